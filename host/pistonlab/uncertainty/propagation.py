"""First-order propagation of uncertainty (JCGM 100, sections 5 and G.4)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pistonlab.errors import InputError
from pistonlab.uncertainty.correlation import Correlations, check_correlations, ensembles
from pistonlab.uncertainty.dual import Dual, Tape
from pistonlab.uncertainty.quantity import Quantity

__all__ = ["Component", "Correlations", "Model", "Propagated", "propagate", "sensitivities"]

Model = Callable[[Mapping[str, Any]], Any]

# Where correlated terms cancel, a smaller part of their variance than this is rounding error.
_CANCELLED = 1e-15


class NoSlopeError(InputError):
    """The model has a value at the inputs, but no finite first-order uncertainty."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Component:
    """One line of a budget. `contribution` is |sensitivity| u, in the result's unit.

    `share` is its part of the variance, with half of each covariance that it is in.
    `negligible` marks a contribution under a tenth of the result's u, which still counts. An
    input whose uncertainty is not stated is never known to be negligible.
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
    """Evaluate `model` at the inputs' values, with a line for every input.

    Raises InputError for impossible correlations, or a result that is not finite.
    """
    check_correlations(inputs, correlations or {})
    terms = Terms(model, inputs, correlations or {})
    return Propagated(terms.value, terms.u, terms.dof, terms.components(units or {}))


def sensitivities(model: Model, values: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The model's value, and its derivative for each input."""
    tape: Tape = []
    result = model({name: Dual(tape, value) for name, value in values.items()})
    if type(result) is not Dual:
        return result, dict.fromkeys(values, 0.0)
    slopes = zip(values, result.derivatives(), strict=False)
    return result.value, {
        name: slope if type(slope) is np.ndarray else float(slope or 0.0) for name, slope in slopes
    }


class Terms:
    """One evaluation of a model, and the variance that each input gives it."""

    def __init__(
        self, model: Model, inputs: Mapping[str, Quantity], correlations: Correlations
    ) -> None:
        self.inputs = inputs
        with np.errstate(all="ignore"):
            try:
                values = {name: given.value for name, given in inputs.items()}
                self.value, self.slopes = sensitivities(model, values)
            except (ZeroDivisionError, OverflowError):
                self.value = math.nan
            if not _finite(self.value):
                raise InputError("the model has no finite value at these inputs; check them")
            # An exact input adds nothing, even where the slope is infinite.
            self.signed = {
                name: self.slopes[name] * given.u
                for name, given in inputs.items()
                if type(given.u) is np.ndarray or given.u
            }
            self.variances = {name: term * term for name, term in self.signed.items()}
            self.variance = sum(self.variances.values(), 0.0)
            if not _finite(self.variance):
                steep = [name for name, part in self.variances.items() if not _finite(part)]
                raise NoSlopeError(
                    f"the sensitivity to {', '.join(steep) or 'the inputs'} is not finite here, "
                    "so there is no first-order uncertainty"
                )
            if correlations:
                self._add_covariances(correlations)
            self.u = self.variance**0.5
            self.per_variance = _reciprocal(self.variance, 0.0)
            self.dof = self._effective_dof(correlations)

    def _add_covariances(self, correlations: Correlations) -> None:
        variances, signed = self.variances, self.signed
        for (first, second), coefficient in correlations.items():
            if first in signed and second in signed:
                covariance = coefficient * signed[first] * signed[second]
                variances[first] = variances[first] + covariance
                variances[second] = variances[second] + covariance
        total = sum(variances.values(), 0.0)
        self.variance = abs(total) * (total > _CANCELLED * self.variance)

    def _effective_dof(self, correlations: Correlations) -> Any:
        """Welch-Satterthwaite on the shares. An ensemble is one term (Willink, 2007)."""
        parts = {n: part for n, part in self.variances.items() if self.inputs[n].dof < math.inf}
        for group in ensembles(self.inputs, correlations) if parts else ():
            if self.inputs[group[0]].dof < math.inf:
                parts[group[0]] = sum(parts.pop(name, 0.0) for name in group)
        inverse: Any = 0.0
        for name, part in parts.items():
            inverse = inverse + (part * self.per_variance) ** 2 / self.inputs[name].dof
        return _reciprocal(inverse, math.inf)

    def components(self, units: Mapping[str, str]) -> tuple[Component, ...]:
        lines, tenth = [], self.u / 10
        for name, given in self.inputs.items():
            contribution = abs(self.signed.get(name, 0.0))
            share = self.variances[name] * self.per_variance if name in self.signed else 0.0
            lines.append(
                Component(
                    name=name,
                    value=given.value,
                    u=given.u,
                    unit=units.get(name, ""),
                    distribution=given.distribution,
                    dof=given.dof,
                    u_stated=given.u_stated,
                    sensitivity=self.slopes[name],
                    contribution=contribution,
                    share=share,
                    # Through a correlation, a small term can still have a large share.
                    negligible=given.u_stated and (contribution < tenth) & (abs(share) < 0.01),
                )
            )
        return tuple(lines)


def _finite(number: Any) -> bool:
    return bool(np.isfinite(number).all()) if type(number) is np.ndarray else math.isfinite(number)


def _reciprocal(number: Any, at_zero: float) -> Any:
    if type(number) is not np.ndarray:
        return 1 / float(number) if number else at_zero
    return np.divide(1.0, number, out=np.full(number.shape, at_zero), where=number != 0)
