"""The jacket pressure p_z that would close the gap, from fall rates.

The leak goes as the cube of the gap, so the fall rate's cube root is linear in jacket pressure.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pistonlab.area.clearance.series import JACKET, PRESSURE, mpa, read_series
from pistonlab.area.regression import StraightLine, line_weights
from pistonlab.errors import InputError
from pistonlab.files.quantities import Limits
from pistonlab.files.tables import Column
from pistonlab.physics import Number
from pistonlab.uncertainty.quantity import Quantity

_FALL_RATE = Column(
    "fall rate", "speed", check=Limits("speed", "0.0001 mm/min", "1000 mm/min").check
)


@dataclass(frozen=True, kw_only=True)
class Closing:
    """The fall rates at one pressure. `line` is their cube root against jacket pressure."""

    pressure_pa: float
    jacket_pa: Number
    fall_m_s: Number
    line: StraightLine
    zero_clearance_pa: float
    u_pa: float


@dataclass(frozen=True)
class ZeroClearance:
    """p_z = intercept + slope p."""

    line: StraightLine
    series: tuple[Closing, ...]

    @property
    def intercept_pa(self) -> Quantity:
        return Quantity(self.line.intercept, self.line.u_of(1, 0), dof=self.line.dof)

    @property
    def slope(self) -> Quantity:
        return Quantity(self.line.slope, self.line.u_of(0, 1), dof=self.line.dof)

    @property
    def correlation(self) -> float:
        both = math.sqrt(self.line.covariance[0, 0] * self.line.covariance[1, 1])
        return float(self.line.covariance[0, 1] / both) if both else 0.0


def zero_clearance(path: Path, warnings: list[str]) -> ZeroClearance:
    """Raises InputError."""
    table = read_series(path, (PRESSURE, JACKET, _FALL_RATE), warnings)
    series = tuple(_closing(path, pressure_pa, *columns) for pressure_pa, columns in table.items())
    if len(series) < 2:
        raise InputError(
            f"{path}: the fall rates are at one pressure only, which cannot show how p_z "
            "depends on pressure; measure them at another"
        )
    pressure_pa = np.array([one.pressure_pa for one in series])
    line = StraightLine.through(pressure_pa, np.array([one.zero_clearance_pa for one in series]))
    # The residuals hold each series' own error. But a few may lie closer than that by chance.
    weights = line_weights(pressure_pa)
    carried = weights * np.array([one.u_pa for one in series]) ** 2 @ weights.T
    if carried[0, 0] >= line.covariance[0, 0]:
        line = StraightLine(line.intercept, line.slope, carried, sum(s.line.dof for s in series))
    return ZeroClearance(line, series)


def _closing(path: Path, pressure_pa: float, jacket_pa: Number, fall_m_s: Number) -> Closing:
    if len(set(jacket_pa)) < 3:
        raise InputError(
            f"{path}: too few points at {mpa(pressure_pa)}; p_z needs three jacket pressures or "
            "more in rows whose pressure is written alike"
        )
    line = StraightLine.through(jacket_pa, np.cbrt(fall_m_s))
    if -line.slope <= 3 * line.u_of(0, 1) or not np.ptp(fall_m_s):
        raise InputError(
            f"{path}: at {mpa(pressure_pa)} the fall rate does not drop steadily as the jacket "
            "pressure rises, so it points to no p_z; check those rows, and look for a leak"
        )
    zero_pa = -line.intercept / line.slope
    return Closing(
        pressure_pa=pressure_pa,
        jacket_pa=jacket_pa,
        fall_m_s=fall_m_s,
        line=line,
        zero_clearance_pa=zero_pa,
        u_pa=line.u_of(1 / line.slope, zero_pa / line.slope),
    )
