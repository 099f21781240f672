"""First-order propagation of uncertainty (JCGM 100, sections 5 and G.4)."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pistonlab.errors import InputError
from pistonlab.uncertainty.correlation import Correlations, check_correlations, ensembles
from pistonlab.uncertainty.dual import Dual, Tape
from pistonlab.uncertainty.quantity import Quantity

__all__ = ["Component", "Correlations", "Model", "Propagated", "propagate", "propagate_readings"]

Model = Callable[[Mapping[str, Any]], Any]

CHUNK_READINGS = 4096
# Where correlated terms cancel, a smaller part of their variance than this is rounding error.
_CANCELLED = 1e-15


class NoSlopeError(InputError):
    """The model has a value at the inputs, but no finite first-order uncertainty."""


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
    """Evaluate `model` at the inputs' values, with a line for every input.

    Raises InputError for impossible correlations, or a result that is not finite.
    """
    check_correlations(inputs, correlations or {})
    terms = _Terms(model, inputs, correlations or {})
    return Propagated(terms.value, terms.u, terms.dof, terms.components(units or {}))


@dataclass(frozen=True, slots=True)
class PropagatedReadings:
    value: Any
    u: Any
    dof: Any
    components: Sequence[Component]


def propagate_readings(
    model: Model,
    inputs: Mapping[str, Quantity],
    correlations: Correlations,
    units: Mapping[str, str],
) -> Propagated | PropagatedReadings:
    """As `propagate`, a chunk at a time, for a model that treats each array element apart.

    The lines of a long array take twenty times the memory of its results, so they are worked
    out when first used.
    """
    shape = shape_of(inputs)
    if math.prod(shape) <= CHUNK_READINGS:
        return propagate(model, inputs, correlations, units)
    check_correlations(inputs, correlations)

    def chunked() -> Iterator[tuple[slice, _Terms]]:
        for part, some in chunks(inputs):
            yield part, _Terms(model, some, correlations)

    value, u, dof = (np.empty(shape) for _ in range(3))
    for part, terms in chunked():
        for whole, found in ((value, terms.value), (u, terms.u), (dof, terms.dof)):
            whole.reshape(-1)[part] = found
    return PropagatedReadings(value, u, dof, _LateLines(chunked, inputs, units))


def shape_of(inputs: Mapping[str, Quantity]) -> tuple[int, ...]:
    numbers = (number for given in inputs.values() for number in (given.value, given.u))
    shapes = [number.shape for number in numbers if type(number) is np.ndarray]
    return np.broadcast_shapes(*shapes) if shapes else ()


def chunks(inputs: Mapping[str, Quantity]) -> Iterator[tuple[slice, Mapping[str, Quantity]]]:
    """The inputs for each run of readings, and its place in the flattened results."""
    shape = shape_of(inputs)

    def cut(number: Any, part: slice) -> Any:
        return np.broadcast_to(number, shape).flat[part] if np.ndim(number) else number

    varying = {
        name: q for name, q in inputs.items() if shape and (np.ndim(q.value) or np.ndim(q.u))
    }
    for start in range(0, math.prod(shape), CHUNK_READINGS):
        part = slice(start, start + CHUNK_READINGS)
        some = {
            n: replace(q, value=cut(q.value, part), u=cut(q.u, part)) for n, q in varying.items()
        }
        yield part, {**inputs, **some}


def sensitivities(model: Model, values: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The model's value, and its derivative for each input."""
    tape: Tape = []
    result = model({name: Dual(tape, value) for name, value in values.items()})
    if type(result) is not Dual:
        return result, dict.fromkeys(values, 0.0)
    slopes = zip(values, result.derivatives(), strict=False)
    return result.value, {name: 0.0 if slope is None else slope for name, slope in slopes}


class _Terms:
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
        lines = []
        for name, given in self.inputs.items():
            contribution = abs(self.signed.get(name, 0.0))
            share = self.variances.get(name, 0.0) * self.per_variance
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
                    negligible=(10 * contribution < self.u) & (abs(share) < 0.01),
                )
            )
        return tuple(lines)


class _LateLines(Sequence[Component]):
    _FIELDS = ("sensitivity", "contribution", "share", "negligible")

    def __init__(
        self,
        chunked: Callable[[], Iterator[tuple[slice, _Terms]]],
        inputs: Mapping[str, Quantity],
        units: Mapping[str, str],
    ) -> None:
        self._chunked, self._inputs, self._units = chunked, inputs, units

    def __len__(self) -> int:
        return len(self._inputs)

    def __getitem__(self, index: Any) -> Any:
        return self._lines[index]

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (self._lines,)

    @functools.cached_property
    def _lines(self) -> tuple[Component, ...]:
        shape = shape_of(self._inputs)
        lines: dict[str, Component] = {}
        for part, terms in self._chunked():
            for line in terms.components(self._units):
                if line.name not in lines:
                    given = self._inputs[line.name]
                    room: dict[str, Any] = {
                        field: np.empty(shape, np.result_type(getattr(line, field)))
                        for field in self._FIELDS
                    }
                    lines[line.name] = replace(line, value=given.value, u=given.u, **room)
                for field in self._FIELDS:
                    getattr(lines[line.name], field).reshape(-1)[part] = getattr(line, field)
        return tuple(lines.values())


def _finite(number: Any) -> bool:
    return bool(np.isfinite(number).all()) if type(number) is np.ndarray else math.isfinite(number)


def _reciprocal(number: Any, at_zero: float) -> Any:
    if type(number) is not np.ndarray:
        return 1 / float(number) if number else at_zero
    return np.divide(1.0, number, out=np.full(number.shape, at_zero), where=number != 0)
