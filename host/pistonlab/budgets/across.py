"""Budgets across a rig's range."""

import contextlib
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pistonlab.budgets import two_term
from pistonlab.budgets.forms import Point
from pistonlab.budgets.pressure import PressureBudget, budget
from pistonlab.errors import InputError
from pistonlab.planning.planner import LoadPlan, OutOfReachError, Planner
from pistonlab.rig.model import Rig
from pistonlab.uncertainty.monte_carlo import Sampling

USUAL_POINTS = 10
MOST_POINTS = 100
# An end of the range that the weights miss by less than this part of it needs no warning.
_NEAR_ENOUGH = 0.01


@dataclass(frozen=True)
class RangeBudget:
    """`points` run from the lightest load to the heaviest. `two_term` holds for any between."""

    points: tuple[Point, ...]
    two_term: two_term.TwoTerm
    warnings: tuple[str, ...]


def range_budget(
    rig: Rig,
    points: int = USUAL_POINTS,
    *,
    temperature_c: float | None = None,
    k: float | None = None,
    coverage: float | None = None,
    monte_carlo: Sampling | None = None,
) -> RangeBudget:
    """At about equal steps, with the loads that the planner gives. Raises InputError."""
    if not 2 <= points <= MOST_POINTS:
        raise InputError(f"points: must be from 2 to {MOST_POINTS}")
    plans, warnings = _plans(rig, points, temperature_c)
    of_load = functools.partial(budget, rig, temperature_c=temperature_c, k=k, coverage=coverage)
    found = tuple(
        Point(p.pieces, p.trim_kg, of_load(p.pieces, trim_kg=p.trim_kg, monte_carlo=monte_carlo))
        for p in plans
    )

    def singles() -> Iterator[PressureBudget]:
        for piece in rig.piece_ids:
            with contextlib.suppress(InputError):  # A piece that nothing floats is in no load.
                yield of_load([piece])

    tried = [point.budget for point in found]
    if rig.takes_trim:  # Its uncertainty counts even if no point happens to need any.
        tried.append(of_load(trim_kg=rig.masses.trim_step))
    bound = two_term.over_range(rig, tried, of_load(), singles())
    warnings += [warning for point in found for warning in point.budget.warnings]
    return RangeBudget(found, bound, tuple(dict.fromkeys(warnings)))


def _plans(rig: Rig, count: int, temperature_c: float | None) -> tuple[list[LoadPlan], list[str]]:
    planner = Planner(rig, temperature_c=temperature_c)

    def nearest(target_pa: float) -> LoadPlan:
        try:
            return planner.plan(target_pa)
        except OutOfReachError as error:
            if not error.nearest:
                raise
            return min(error.nearest, key=lambda plan: abs(plan.pressure_pa - target_pa))

    low_pa, high_pa = rig.range_pa
    if rig.mode == "negative-gauge":
        # Its range may be written without the sign.
        low_pa, high_pa = (-low_pa, -high_pa) if low_pa >= 0 else (min(high_pa, 0.0), low_pa)
    first, last = nearest(low_pa), nearest(high_pa)
    warnings = [
        f"no load makes {end_pa / 1e3:.7g} kPa, an end of the range; "
        f"the nearest is {plan.pressure_pa / 1e3:.7g} kPa"
        for end_pa, plan in ((low_pa, first), (high_pa, last))
        if abs(plan.pressure_pa - end_pa) > _NEAR_ENOUGH * rig.top_pa
    ]
    between_pa, step_pa = np.linspace(first.pressure_pa, last.pressure_pa, count, retstep=True)
    if step_pa:
        between_pa = between_pa.round(-math.floor(math.log10(abs(step_pa) / 5)))
    plans = [first, *map(nearest, between_pa[1:-1].tolist()), last]
    return list({(plan.pieces, plan.trim_kg): plan for plan in plans}.values()), warnings
