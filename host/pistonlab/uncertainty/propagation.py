"""First-order propagation of uncertainty (JCGM 100, sections 5 and G.4)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pistonlab.uncertainty.dual import Dual
from pistonlab.uncertainty.quantity import Quantity

Model = Callable[[Mapping[str, Any]], Any]
Correlations = Mapping[tuple[str, str], float]


@dataclass(frozen=True, slots=True, kw_only=True)
class Component:
    """One line of a budget. `contribution` is |sensitivity| u, in the result's unit.

    `share` is its part of the variance, with half of each covariance that it is in.
    `negligible` marks a contribution under a tenth of the result's u, which still counts.
    """

    name: str
    value: Any
    u: Any
    unit: str
    distribution: str
    dof: float
    u_stated: bool
    sensitivity: Any
    contribution: Any
    share: Any
    negligible: Any = False


@dataclass(frozen=True, slots=True)
class Propagated:
    value: Any
    u: Any
    dof: Any
    components: tuple[Component, ...]


def propagate(
    model: Model,
    inputs: Mapping[str, Quantity],
    correlations: Correlations | None = None,
    units: Mapping[str, str] | None = None,
) -> Propagated:
    """Evaluate `model` at the inputs' values, with a line for every input."""
    result = model({name: Dual(given.value, {name: 1.0}) for name, given in inputs.items()})
    if not isinstance(result, Dual):
        result = Dual(result, {})
    signed = {name: result.partials.get(name, 0.0) * given.u for name, given in inputs.items()}
    variances = {name: term * term for name, term in signed.items()}
    for (first, second), coefficient in (correlations or {}).items():
        covariance = coefficient * signed[first] * signed[second]
        variances[first] = variances[first] + covariance
        variances[second] = variances[second] + covariance
    variance = np.maximum(sum(variances.values()), 0.0)
    per_variance = _ratio(1.0, variance, 0.0)
    shares = {name: part * per_variance for name, part in variances.items()}
    components = tuple(
        Component(
            name=name,
            value=given.value,
            u=given.u,
            unit=units.get(name, "") if units else "",
            distribution=given.distribution,
            dof=given.dof,
            u_stated=given.u_stated,
            sensitivity=result.partials.get(name, 0.0),
            contribution=abs(signed[name]),
            share=shares[name],
            negligible=100 * signed[name] ** 2 < variance,
        )
        for name, given in inputs.items()
    )
    dof = _effective_dof(inputs, shares, correlations or {})
    return Propagated(result.value, np.sqrt(variance), dof, components)


def _effective_dof(
    inputs: Mapping[str, Quantity], shares: Mapping[str, Any], correlations: Correlations
) -> Any:
    """Welch-Satterthwaite. Correlated inputs count as one term, with their fewest dof."""
    groups = {name: frozenset([name]) for name in inputs}
    for (first, second), coefficient in correlations.items():
        if coefficient:
            merged = groups[first] | groups[second]
            groups.update(dict.fromkeys(merged, merged))
    inverse: Any = 0.0
    for group in dict.fromkeys(groups.values()):
        dof = min(inputs[name].dof for name in group)
        if dof < math.inf:
            inverse = inverse + sum(shares[name] for name in sorted(group)) ** 2 / dof
    return _ratio(1.0, inverse, math.inf)


def _ratio(numerator: float, denominator: Any, at_zero: float) -> Any:
    if not isinstance(denominator, np.ndarray):
        return numerator / float(denominator) if denominator else at_zero
    filled = np.full(denominator.shape, at_zero)
    return np.divide(numerator, denominator, out=filled, where=denominator != 0)
