"""The two-term form u <= u_rel |p| + u_abs of a pressure budget (Cen's formula 7).

Each line lies under a straight line of its own. Slopes and intercepts are summed in quadrature
apart, which by the triangle inequality can only overstate the full budget.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pistonlab.budgets.pressure import PressureBudget
from pistonlab.rig.model import Rig

# The lines whose size depends on which pieces make the pressure.
_BY_PIECE = ("mass", "mass_density", "air_density")
# The lines that do not grow in proportion to the pressure.
_ABSOLUTE = (
    *("trim", "friction", "surface_tension", "circumference", "submerged_volume"),
    *("fluid_density", "gas_law", "air_pressure", "head", "float_position"),
    *("reference_pressure", "scatter"),
)
_CORRELATED = ("area", "distortion")
_STEPS_BETWEEN_LOADS = 50


@dataclass(frozen=True)
class TwoTerm:
    """`terms` has each line's part of `u_rel`, and of `u_abs_pa`."""

    terms: Mapping[str, tuple[float, float]]

    @property
    def u_rel(self) -> float:
        return math.hypot(*(relative for relative, _ in self.terms.values()))

    @property
    def u_abs_pa(self) -> float:
        return math.hypot(*(absolute for _, absolute in self.terms.values()))

    def u_pa(self, pressure_pa: float) -> float:
        return self.u_rel * abs(pressure_pa) + self.u_abs_pa


def at_point(rig: Rig, budget: PressureBudget) -> TwoTerm:
    """It holds for this load alone."""
    size_pa = abs(budget.pressure_pa)
    return TwoTerm(
        {
            name: (0.0, u_pa) if name in _ABSOLUTE or not size_pa else (u_pa / size_pa, 0.0)
            for name, u_pa in _contributions_pa(rig, budget).items()
        }
    )


def over_range(
    rig: Rig,
    points: Sequence[PressureBudget],
    tare: PressureBudget,
    singles: Iterable[PressureBudget],
) -> TwoTerm:
    """It holds for any load up to the highest of `points`, at their temperature.

    `tare` is the budget of the tare alone, and `singles` those of each piece alone on it.
    """
    budgets = [tare, *points]
    # The part of a pressure that the weights make, which is what relative terms act on.
    made_pa = np.array([_made_pa(found) for found in budgets])
    top = int(np.argmax(made_pa))
    found = [_contributions_pa(rig, budget) for budget in budgets]
    singles = list(singles)
    # Where the device sees less than the weights make, a slope on |p| needs making up.
    shortfall_pa = max(0.0, *(made_pa - [abs(budget.pressure_pa) for budget in budgets]))
    # Distortion bends each line a little between the loads tried.
    margin = 1 + 3 * abs(rig.piston.distortion.value) * float(made_pa[top])
    terms = {}
    for name in found[0]:
        sizes_pa = np.array([each[name] for each in found])
        slope = 0.0 if name in _ABSOLUTE else float(sizes_pa[top] / made_pa[top])
        if name not in (*_ABSOLUTE, *_BY_PIECE, "gravity"):
            slope = float(np.max(sizes_pa / made_pa))
        intercept_pa = float(np.max(sizes_pa - slope * made_pa))
        if name in _BY_PIECE:
            worst = _worst_loads(rig, name, tare, singles, made_pa[top])
            intercept_pa = max(intercept_pa, float(np.max(worst[1] - slope * worst[0])))
        # Less than this is rounding error.
        intercept_pa *= intercept_pa > 1e-12 * sizes_pa[top]
        terms[name] = (margin * slope, float(margin * (intercept_pa + slope * shortfall_pa)))
    return TwoTerm(terms)


def _made_pa(budget: PressureBudget) -> float:
    return float(abs(_sensitivity(budget, "repeatability")))


def _sensitivity(budget: PressureBudget, name: str) -> float:
    return float(next(line.sensitivity for line in budget.components if line.name == name))


def _contributions_pa(rig: Rig, budget: PressureBudget) -> dict[str, float]:
    """Of lines that are independent of each other: correlated ones are joined."""
    found = {line.name: float(line.contribution) for line in budget.components}
    if rig.piston.area_distortion_correlation:
        share = sum(line.share for line in budget.components if line.name in _CORRELATED)
        found[_CORRELATED[0]] = math.sqrt(max(share, 0.0)) * budget.u_pa
        del found[_CORRELATED[1]]
        return {" and ".join(_CORRELATED) if n in _CORRELATED else n: u for n, u in found.items()}
    return found


def _worst_loads(
    rig: Rig, name: str, tare: PressureBudget, singles: Sequence[PressureBudget], top_pa: float
) -> tuple[np.ndarray, np.ndarray]:
    """Pressures, and the most that the line can be at each: the worst pieces go on first."""
    power = 1 if rig.masses.correlated or name == "air_density" else 2

    def size(budget: PressureBudget) -> float:
        line = next(line for line in budget.components if line.name == name)
        return float((line.sensitivity * line.u) ** power)

    steps = [(_made_pa(one) - _made_pa(tare), abs(size(one) - size(tare))) for one in singles]
    steps.sort(key=lambda step: -step[1] / step[0])
    made_pa, sizes = np.cumsum([(_made_pa(tare), abs(size(tare))), *steps], axis=0).T
    between_pa = np.linspace(made_pa[:-1], made_pa[1:], _STEPS_BETWEEN_LOADS).ravel()
    tried_pa = np.minimum(np.append(between_pa, made_pa[0]), top_pa)
    return tried_pa, np.interp(tried_pa, made_pa, sizes) ** (1 / power)
