"""Two standards on one line: the test gauge's area at each point, and what it depends on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pistonlab.area.crossfloat.job import Job, without_barometer
from pistonlab.area.crossfloat.points import Point
from pistonlab.area.crossfloat.sides import GaugeSide, Room, StandardSide, Values
from pistonlab.errors import InputError
from pistonlab.physics import Number
from pistonlab.uncertainty.propagation import propagate

AREA = "test.area"
# The test rig's area is nominal, but a point this far from it has a wrong load in it.
_FARTHEST_FROM_NOMINAL = 0.2
_MOST_STEPS = 30


@dataclass(frozen=True, kw_only=True)
class Solved:
    """Arrays by point. `sensitivities` are those of the area to each systematic input.

    `span_pa` is the pressure that the area comes from: P, or its rise since the first balance.
    """

    area_m2: Number
    piston_pa: Number
    span_pa: Number
    sensitivities: dict[str, Number]


class Line:
    """`rows` are the points that give an area: all but an initial balance and its repeat."""

    def __init__(self, job: Job, points: Sequence[Point]) -> None:
        self.points = points
        self._from_first = job.method == "initial"
        self.rows = np.arange(len(points))[slice(1, -1) if self._from_first else slice(None)]
        room = Room([p.air_density_kg_m3 for p in points], [p.by_boards for p in points])
        head_m, tested = job.test_below_reference_m, [point.test for point in points]
        self.standard: GaugeSide | StandardSide
        if job.reference:
            loadings = [point.reference for point in points if point.reference]
            reference = without_barometer(job.reference)
            self.standard = GaugeSide("reference", reference, loadings, room, head_m)
            self.test = GaugeSide("test", without_barometer(job.test), tested, room, None)
            tension = reference.fluid.surface_tension
            if tension and tension == job.test.fluid.surface_tension:
                self.standard.share("surface_tension")
                self.test.share("surface_tension")
        else:
            assert job.standard
            self.standard = StandardSide(job.standard, [point.pressure_pa for point in points])
            self.test = GaugeSide("test", job.test, tested, room, head_m)
        # Where both name an input, the reference's rig gives it.
        self.inputs = self.standard.inputs | self.test.inputs | self.standard.inputs
        self.units = self.standard.units | self.test.units
        self.correlations = self.standard.correlations | {
            pair: value for pair, value in self.test.correlations.items() if AREA not in pair
        }
        self.values = {name: quantity.value for name, quantity in self.inputs.items()}

    def standard_pa(self, x: Values, rows: Number) -> Number:
        """The pressure that the standard gives: a gauge's at the test piston, else as read."""
        if isinstance(self.standard, GaugeSide):
            return self.standard.solve(x, rows)[0]
        return self.standard.pressure_pa(x, rows)

    def areas_m2(self, **changed: float) -> Number:
        """The area that balances each point, with some inputs changed. Raises InputError."""
        nominal_m2 = self.values[AREA]
        area_m2 = np.full(len(self.rows), nominal_m2)
        for _ in range(_MOST_STEPS):
            with np.errstate(all="ignore"):
                excess_pa, span_pa = self._imbalance_pa(self.values | changed | {AREA: area_m2})
                step = excess_pa / (span_pa - excess_pa)
                area_m2 = area_m2 * (1 + step)
            if not np.any(abs(step) > 1e-13):
                break
        for row, ratio in zip(self.rows, area_m2 / nominal_m2, strict=True):
            if not abs(ratio - 1) < _FARTHEST_FROM_NOMINAL:
                found = f"{ratio:.3g} times" if 0 < ratio < np.inf else "nothing like"
                raise InputError(
                    f"{self.points[row].place}: this balance gives {found} the test rig's nominal "
                    "area; check the row's loads and units, and piston.area"
                )
        return area_m2

    def solve(self) -> Solved:
        """The areas, differentiated through the balance e = 0: dA/dx = -(de/dx) / (de/dA)."""
        area_m2 = self.areas_m2()
        inputs = self.inputs | {AREA: self.inputs[AREA].at(area_m2)}
        excess = propagate(lambda x: self._imbalance_pa(x)[0], inputs)
        slopes = {line.name: line.sensitivity for line in excess.components}
        per_area = slopes.pop(AREA)
        balanced = self.values | {AREA: area_m2}
        return Solved(
            area_m2=area_m2,
            piston_pa=self.excess_pa(balanced, self.rows)[1],
            span_pa=self._imbalance_pa(balanced)[1],
            sensitivities={
                name: -slope / per_area for name, slope in slopes.items() if not _is_random(name)
            },
        )

    def random_effects(self) -> tuple[float, float]:
        """What the rigs expect of one balance: (u of friction in Pa, relative repeatability)."""
        sides = [side.side for side in (self.standard, self.test) if isinstance(side, GaugeSide)]
        friction_pa = [self.inputs[f"{s}.friction"].u / self.values[f"{s}.area"] for s in sides]
        repeatability = [self.inputs[f"{side}.repeatability"].u for side in sides]
        return math.hypot(*friction_pa), math.hypot(*repeatability)

    def _imbalance_pa(self, x: Values) -> tuple[Number, Number]:
        """(The excess, the part of P that has to balance)."""
        excess_pa, piston_pa = self.excess_pa(x, self.rows)
        if not self._from_first:
            return excess_pa, piston_pa
        first_excess_pa, first_pa = self.excess_pa(x, np.zeros_like(self.rows))
        return excess_pa - first_excess_pa, piston_pa - first_pa

    def excess_pa(self, x: Values, rows: Number) -> tuple[Number, Number]:
        """(How much harder the test piston presses than the standard, P across it)."""
        upwards = isinstance(self.standard, StandardSide)
        test_pa, piston_pa = self.test.solve(x, rows, upwards=upwards)
        return (test_pa - self.standard_pa(x, rows)) * self.test.sign, piston_pa


def _is_random(name: str) -> bool:
    """These change from one balance to the next, so the points' scatter already holds them."""
    return name.endswith((".friction", ".repeatability"))
