"""The jacket coefficient, d = -dW / (W dp_j), from rebalancing at constant pressure."""

import math
import statistics
from dataclasses import dataclass
from pathlib import Path

from pistonlab.area.clearance.series import JACKET, PRESSURE, mpa, read_series
from pistonlab.area.regression import StraightLine
from pistonlab.errors import InputError
from pistonlab.files.quantities import Limits
from pistonlab.files.tables import Column
from pistonlab.physics import Number
from pistonlab.uncertainty.quantity import Quantity

_MASS = Column("mass", "mass", check=Limits("mass", "1 g", "20000 kg").check)
_LARGEST_PER_PA = 1e-10


@dataclass(frozen=True, kw_only=True)
class Rebalancing:
    """The balances at one pressure, and the coefficient that they give."""

    pressure_pa: float
    jacket_pa: Number
    mass_kg: Number
    line: StraightLine
    coefficient_per_pa: float
    u_per_pa: float


@dataclass(frozen=True)
class JacketCoefficient:
    per_pa: Quantity
    series: tuple[Rebalancing, ...]


def jacket_coefficient(path: Path, warnings: list[str]) -> JacketCoefficient:
    """Raises InputError."""
    series = tuple(
        _rebalancing(path, pressure_pa, *columns)
        for pressure_pa, columns in read_series(path, (PRESSURE, JACKET, _MASS), warnings).items()
    )
    values = [one.coefficient_per_pa for one in series]
    # d may depend on the pressure, and is used at one at a time. So its u is that of one series.
    spreads = [(statistics.stdev(values), len(values) - 1)] if values[1:] else []
    if fitted := [one for one in series if one.line.dof]:
        within = math.sqrt(statistics.fmean(one.u_per_pa**2 for one in fitted))
        spreads.append((within, sum(one.line.dof for one in fitted)))
    if not spreads:
        raise InputError(f"{path}: too few points; two balances give d, but no uncertainty for it")
    if len(series) == 1:
        warnings.append(f"{path}: d is from one pressure only, and may differ at others")
    u, dof = max(spreads)
    return JacketCoefficient(Quantity(statistics.fmean(values), u, dof=dof), series)


def _rebalancing(path: Path, pressure_pa: float, jacket_pa: Number, mass_kg: Number) -> Rebalancing:
    if len(set(jacket_pa)) < 2:
        raise InputError(
            f"{path}: too few points at {mpa(pressure_pa)}; d needs two jacket pressures or more "
            "in rows whose pressure is written alike"
        )
    line = StraightLine.through(jacket_pa, mass_kg)
    coefficient = -line.slope / float(mass_kg.mean())
    if not 0 < coefficient <= _LARGEST_PER_PA:
        raise InputError(
            f"{path}: at {mpa(pressure_pa)} d comes to {coefficient * 1e6:.3g} /MPa; the whole "
            "mass on the piston must fall, by a few ppm for each MPa of jacket pressure"
        )
    return Rebalancing(
        pressure_pa=pressure_pa,
        jacket_pa=jacket_pa,
        mass_kg=mass_kg,
        line=line,
        coefficient_per_pa=coefficient,
        u_per_pa=line.u_of(0, 1 / float(mass_kg.mean())),
    )
