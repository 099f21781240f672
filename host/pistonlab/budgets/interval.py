"""The budget of the mean pressure over a recorded interval."""

from dataclasses import dataclass, replace

import numpy as np

from pistonlab.budgets.inputs import Problem
from pistonlab.budgets.pressure import PressureBudget, budget_of
from pistonlab.errors import InputError
from pistonlab.rig.model import Rig
from pistonlab.uncertainty.coverage import DEFAULT_COVERAGE, Coverage
from pistonlab.uncertainty.quantity import Quantity
from pistonlab.uncertainty.readings import chunks, shape_of
from pistonlab.uncertainty.series import series_mean

_FEWEST_INDEPENDENT = 10


@dataclass(frozen=True, kw_only=True)
class IntervalBudget(PressureBudget):
    """The scatter of the `readings` is worth `independent_readings` uncorrelated ones."""

    readings: int
    independent_readings: float


def interval_budget(
    rig: Rig, problem: Problem, coverage: Coverage = DEFAULT_COVERAGE
) -> IntervalBudget:
    """`problem` has an array element for each reading, in time order. Raises InputError.

    A sensor's error is the same in every reading, so no input's uncertainty averages away. Only
    the line `scatter`, the Type A uncertainty of the mean, shrinks as the interval grows.
    """
    pressures_pa = np.empty(shape_of(problem.inputs)).reshape(-1)
    if not pressures_pa.size:
        raise InputError("the interval has no readings")
    with np.errstate(all="ignore"):
        for part, some in chunks(problem.inputs):
            pressures_pa[part] = problem.balance.pressure_pa(replace(problem, inputs=some).values)

    scatter, independent = Quantity.bare(0.0), 1.0
    if pressures_pa.size > 1:
        series = series_mean(pressures_pa)
        scatter, independent = Quantity(0.0, series.u, dof=series.dof), series.independent
    means = {
        name: replace(given, value=float(np.mean(given.value)), u=float(np.mean(given.u)))
        for name, given in problem.inputs.items()
    }
    found = budget_of(rig, replace(problem, inputs={**means, "scatter": scatter}), coverage)
    warnings = found.warnings
    if independent < _FEWEST_INDEPENDENT and not found.components[-1].negligible:
        warnings += ("the readings are too few, or drift, so their scatter is poorly known",)
    return IntervalBudget(
        **{**vars(found), "pressure_pa": float(pressures_pa.mean()), "warnings": warnings},
        readings=pressures_pa.size,
        independent_readings=independent,
    )
