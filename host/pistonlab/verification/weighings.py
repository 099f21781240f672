"""The weighing of the piston and of each weight (JJG 1086, 6.3.10)."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from pistonlab.errors import InputError
from pistonlab.files.quantities import Limits, unknown_name
from pistonlab.files.tables import Column, read_table
from pistonlab.files.text import read_bytes
from pistonlab.physics.pressure import true_mass_kg
from pistonlab.rig.masses import ID_COLUMN, MASS, MOST_PIECES, Piece, plain_id
from pistonlab.rig.model import Rig
from pistonlab.uncertainty.comparison import deviation

_COLUMNS = (
    ID_COLUMN,
    Column("mass", "mass", check=MASS.check, aliases=("质量",)),
    Column("marked", "pressure", False, Limits("pressure", "1 Pa", "10 MPa").check),
)
# Beyond this a row is a slip of the pen or of the unit, not a worn weight.
_LARGEST_ERROR = 0.05


@dataclass(frozen=True, kw_only=True)
class Weighing:
    """Masses are in the rig's convention. `pressure_pa` is as `marked`, or else by formula 8."""

    id: str
    tare: bool
    marked: bool
    pressure_pa: float
    required_kg: float
    mass_kg: float

    @property
    def error(self) -> Fraction:
        return deviation(self.mass_kg, self.required_kg)


def read_weighings(path: Path, rig: Rig, area_m2: float) -> tuple[list[Weighing], tuple[str, ...]]:
    """In the rig's order, and warnings. Raises InputError unless each piece is there once."""
    table = read_table(str(path), read_bytes(path), _COLUMNS, most_rows=MOST_PIECES)
    found: dict[str, Weighing] = {}
    for row in table:
        name, marked_pa = plain_id(row.cells["id"]), row.cells.get("marked")
        if name not in rig.pieces:
            raise InputError(f"{row.place}: {unknown_name('piece', name, rig.pieces)}")
        if name in found:
            raise InputError(f"{row.place}: '{name}' is weighed twice; keep one row")
        piece = rig.pieces[name]
        kg_per_pa = _kg_per_pa(rig, piece, area_m2)
        found[name] = weighing = Weighing(
            id=name,
            tare=name in rig.masses.tare,
            marked=marked_pa is not None,
            pressure_pa=marked_pa or piece.mass_kg.value / kg_per_pa,
            required_kg=marked_pa * kg_per_pa if marked_pa else piece.mass_kg.value,
            mass_kg=row.cells["mass"],
        )
        if abs(weighing.error) > _LARGEST_ERROR:
            raise InputError(
                f"{row.place}: '{name}' should weigh {weighing.required_kg:.6g} kg, not "
                f"{weighing.mass_kg:.6g} kg; check the id and the units"
            )
    if missing := [name for name in rig.pieces if name not in found]:
        raise InputError(
            f"{path}: no verdict, as not weighed: {', '.join(missing)}; add their rows"
        )
    return [found[name] for name in rig.pieces], table.warnings


def _kg_per_pa(rig: Rig, piece: Piece, area_m2: float) -> float:
    """Formula 8, which gives a true mass, brought into the rig's convention."""
    density = piece.density_kg_m3.value
    true_kg = area_m2 / rig.gravity_m_s2.value * (1 + rig.air_density_kg_m3.value / density)
    return float(true_kg / true_mass_kg(1.0, density, rig.masses.convention))
