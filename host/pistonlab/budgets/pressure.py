"""The pressure that a load makes, with its full budget."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pistonlab.budgets.inputs import INPUT_UNITS, Problem, pose
from pistonlab.errors import InputError
from pistonlab.files.quantities import Limits
from pistonlab.physics import Number, gases
from pistonlab.rig.model import Rig
from pistonlab.rig.schema import TEMPERATURE
from pistonlab.uncertainty.coverage import DEFAULT_COVERAGE, DEFAULT_K, Coverage
from pistonlab.uncertainty.monte_carlo import FirstOrder, MonteCarlo, Sampling, simulate
from pistonlab.uncertainty.propagation import Component
from pistonlab.uncertainty.quantity import Quantity
from pistonlab.uncertainty.readings import chunks, propagate_readings

COVERAGE_FACTOR = DEFAULT_K
# A load may pass the top of the range by this factor, as it does when a gauge is checked.
OVERLOAD = 1.1
TRIM = Limits("mass", "0 kg", "100 kg")


@dataclass(frozen=True, kw_only=True)
class PressureBudget:
    """Floats for one reading, arrays for many. Contributions are in pascals."""

    pressure_pa: Any
    u_pa: Any
    dof: Any
    k: Any
    components: Sequence[Component]
    warnings: tuple[str, ...] = ()
    monte_carlo: MonteCarlo | None = None

    @property
    def U_pa(self) -> Any:
        return self.k * self.u_pa


def budget(
    rig: Rig,
    load: str | Iterable[str] = (),
    *,
    trim_kg: float = 0.0,
    temperature_c: ArrayLike | None = None,
    k: float | None = None,
    coverage: float | None = None,
    monte_carlo: Sampling | None = None,
) -> PressureBudget:
    """The pressure at the device with the tare and the pieces in `load` on the piston.

    `temperature_c` replaces the rig's typed piston temperature, and keeps its uncertainty.
    U is 2 u, or `k` u, or covers the probability `coverage` by Student's t.
    `monte_carlo` adds that method's result, for one reading. Raises InputError.
    """
    if monte_carlo and type(monte_carlo) is not Sampling:
        raise InputError("monte_carlo: give pistonlab.Sampling()")
    problem = pose(
        rig,
        rig.stack(load),
        trim_kg=_checked("trim", trim_kg, TRIM),
        temperature_c=_checked("temperature", temperature_c, TEMPERATURE),
    )
    problem = replace(problem, balance=problem.balance.merged())
    covered = Coverage(k, coverage)
    found = budget_of(rig, problem, covered)
    return _with_monte_carlo(found, problem, covered, monte_carlo) if monte_carlo else found


def budget_of(rig: Rig, problem: Problem, coverage: Coverage = DEFAULT_COVERAGE) -> PressureBudget:
    """Raises InputError if no pressure can float the load."""
    warnings = rig.warnings
    if not rig.takes_trim:
        warnings += ("the rig gives no area, so the budget's mass and area are stand-ins",)
    parts = (replace(problem, inputs=some) for _, some in chunks(problem.inputs))
    if sum(_any(piston_pressure_pa(part) > OVERLOAD * rig.top_pa) for part in parts):
        warnings += ("the load is over 10 % beyond the top of the rig's range",)
    for name, given in problem.inputs.items():
        for warning in given.warnings:
            warnings += (f"{name}: {warning}",)
    found = propagate_readings(
        problem.balance.pressure_pa, problem.inputs, problem.correlations, INPUT_UNITS
    )
    return PressureBudget(
        pressure_pa=_plain(found.value),
        u_pa=_plain(found.u),
        dof=_plain(found.dof),
        k=coverage.factor(found.dof),
        components=found.components,
        warnings=warnings,
    )


def _with_monte_carlo(
    found: PressureBudget, problem: Problem, coverage: Coverage, sampling: Sampling
) -> PressureBudget:
    if np.ndim(found.pressure_pa):
        raise InputError("Monte Carlo is for one reading; give one temperature")
    # Draws of the tilt already go through its cosine, for which that line stands in.
    inputs = {**problem.inputs, "tilt_second_order": Quantity(1.0)}
    tested = FirstOrder(found.pressure_pa, found.u_pa, found.U_pa, coverage.nominal_probability)
    drawn = simulate(problem.balance.pressure_pa, inputs, problem.correlations, tested, sampling)
    return replace(found, monte_carlo=drawn, warnings=found.warnings + drawn.warnings)


def piston_pressure_pa(problem: Problem) -> Number:
    """P, across the piston. Raises InputError if no pressure can float the load."""
    balance, values = problem.balance, problem.values
    with np.errstate(all="ignore"):
        piston_pa = balance.solve(values)[1]
    if _any((piston_pa <= 0) | (piston_pa != piston_pa)):
        raise InputError("no pressure floats this load; check submerged_volume and distortion")
    line_pa = balance.line_pressure_pa(values, piston_pa)
    if _any(line_pa <= 0):
        raise InputError("load: more than the atmosphere can lift in negative-gauge mode")
    if balance.gas and _any(line_pa > gases.HIGHEST_PA):
        raise InputError("load: makes over 100 MPa, beyond which the gas's density is not known")
    return piston_pa


def _checked(name: str, given: ArrayLike | None, limits: Limits) -> Number:
    if given is None:
        return None
    try:
        if type(given) is float:
            return limits.check(given)
        values = np.array(given, dtype=float)  # A copy, since lines may be worked out later.
        if values.size:
            limits.check(float(values.min()))
            limits.check(float(values.max()))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: {error}") from None
    return _plain(values)


def _any(flags: Number) -> bool:
    return bool(flags.any() if type(flags) is np.ndarray else flags)


def _plain(number: Number) -> Number:
    return number if type(number) is np.ndarray and number.ndim else float(number)
