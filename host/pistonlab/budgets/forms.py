"""The forms of a pressure budget, and whether a gauge meets its class (docs/budget.md)."""

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass

from pistonlab.budgets.pressure import PressureBudget
from pistonlab.rig.model import Rig
from pistonlab.uncertainty.comparison import at_most
from pistonlab.uncertainty.coverage import DEFAULT_K
from pistonlab.uncertainty.propagation import Component
from pistonlab.uncertainty.quantity import DIVISORS

# Cen's formulas 11 and 12, which are enough for a class 0.005 gauge in usual conditions.
SHORT_LIST = (
    *("repeatability", "mass", "gravity", "air_density", "area", "temperature", "tilt"),
    *("distortion", "head", "reference_pressure", "friction"),
)
# Without the uncertainty of each of these, a small U shows nothing.
_ESSENTIAL = ("mass", "gravity", "area")


class Form(enum.StrEnum):
    FULL = "full"
    SHORT = "short"
    TWO_TERM = "two-term"


@dataclass(frozen=True)
class Point:
    """A load, and the budget of the pressure that it makes."""

    pieces: tuple[str, ...]
    trim_kg: float
    budget: PressureBudget


def foldable(budgets: Sequence[PressureBudget]) -> list[str]:
    """The lines that are off the short list, and negligible or nil in all these budgets."""
    lines = (line for found in budgets for line in found.components)
    needed = {line.name for line in lines if line.contribution and not line.negligible}
    return [line.name for line in budgets[0].components if line.name not in {*SHORT_LIST, *needed}]


def fold(budget: PressureBudget, names: Sequence[str]) -> list[Component]:
    """The lines, with those named made into one, `others`. The total stays as it was."""
    kept = [line for line in budget.components if line.name not in names]
    if not (folded := [line for line in budget.components if line.name in names]):
        return kept
    u_pa = math.hypot(*(line.contribution for line in folded))
    inverse = sum((line.contribution / u_pa) ** 4 / line.dof for line in folded) if u_pa else 0
    others = Component(
        name="others",
        value=0.0,
        u=u_pa,
        unit="Pa",
        distribution="normal",
        dof=1 / inverse if inverse else math.inf,
        u_stated=True,
        sensitivity=1.0,
        contribution=u_pa,
        share=sum(line.share for line in folded),
        negligible=10 * u_pa < budget.u_pa,
    )
    return [*kept, others]


@dataclass(frozen=True)
class ClassCheck:
    """`met` is None where it cannot be told, and `reason` then says why."""

    limit_pa: float | None
    met: bool | None
    reason: str = ""


def check_class(rig: Rig, budget: PressureBudget) -> ClassCheck:
    """2 u against the maximum error (JJG 1086-2013 table 1 and appendix D), whatever k is."""
    if rig.accuracy_class is None:
        return ClassCheck(None, None, "the rig states no accuracy_class")
    if rig.marks and rig.marks.by_class:
        return ClassCheck(None, None, "the class is itself the uncertainty of the marked weights")
    lines = {line.name: line for line in budget.components}
    limit_pa = rig.accuracy_class / 100 * abs(budget.pressure_pa)
    if rig.mode == "absolute":
        vacuum = lines["reference_pressure"]
        limit_pa += vacuum.u * DIVISORS.get(vacuum.distribution, DEFAULT_K)
    if not at_most(DEFAULT_K * budget.u_pa, limit_pa):
        return ClassCheck(limit_pa, False)
    if unstated := [name for name in _ESSENTIAL if not lines[name].u_stated]:
        return ClassCheck(limit_pa, None, f"no uncertainty is given for {', '.join(unstated)}")
    return ClassCheck(limit_pa, True)
