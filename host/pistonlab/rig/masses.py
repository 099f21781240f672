"""The table of weights."""

import re
from dataclasses import dataclass

from pistonlab.errors import InputError
from pistonlab.files.numbers import shown
from pistonlab.files.quantities import Limits, fold
from pistonlab.files.tables import Column, Row, Table, read_table
from pistonlab.rig.schema import Masses
from pistonlab.uncertainty.quantity import Quantity

MOST_PIECES = 100
_LONGEST_ID_BYTES = 24

# Headers that say which kind of mass they hold.
_CONVENTIONS = {
    "true mass": "true",
    "真空质量": "true",
    "conventional mass": "conventional",
    "折算质量": "conventional",
    "约定质量": "conventional",
}
_MASS = Limits("mass", "0.1 mg", "2000 kg")
_MASS_U = Limits("mass", "0 kg", "1 kg")
_DENSITY = Limits("density", "500 kg/m3", "23000 kg/m3")
_DENSITY_U = Limits("density", "0 kg/m3", "2000 kg/m3")
_COLUMNS = (
    Column("id", aliases=("编号", "砝码编号")),
    Column("mass", "mass", check=_MASS.check, aliases=("质量", *_CONVENTIONS)),
    Column(
        "U",
        "mass",
        False,
        _MASS_U.check,
        aliases=("U mass", "expanded uncertainty", "扩展不确定度"),
        coverage=True,
        relative_to="mass",
    ),
    Column("density", "density", check=_DENSITY.check, aliases=("密度",)),
    Column("u density", "density", False, _DENSITY_U.check, coverage=True, relative_to="density"),
)


@dataclass(frozen=True)
class Piece:
    """One weight. Its mass is as stated, in the set's convention."""

    id: str
    mass_kg: Quantity
    density_kg_m3: Quantity


def split_ids(text: str) -> list[str]:
    """The ids in a load as typed: separated by commas, semicolons, spaces or " + "."""
    return [part for part in re.split(r"[\s,;，；、]+", text) if part not in ("", "+")]


def read_pieces(
    name: str, content: bytes, masses: Masses
) -> tuple[dict[str, Piece], tuple[str, ...]]:
    """By id, in the table's order, and warnings. Raises InputError."""
    table = read_table(name, content, _COLUMNS, most_rows=MOST_PIECES)
    title = table.headers["mass"].title
    for header, convention in _CONVENTIONS.items():
        if fold(header) == fold(title) and convention != masses.convention:
            raise InputError(
                f"{name}: the column '{title}' contradicts masses.convention, "
                f"which is '{masses.convention}'; see the weights' certificate"
            )
    coverage_factor = _coverage_factor(name, table, masses)
    pieces: dict[str, Piece] = {}
    for row in table:
        piece = Piece(_id(row), _mass(row, coverage_factor), _density(row, table))
        if piece.id in pieces:
            raise InputError(f"{row.place}: the id '{piece.id}' is used twice; ids must differ")
        pieces[piece.id] = piece
    return pieces, table.warnings


def _coverage_factor(name: str, table: Table, masses: Masses) -> float | None:
    stated = table.headers["U"].k if "U" in table.headers else None
    if stated and masses.k and stated != masses.k:
        raise InputError(f"{name}: the header says k = {stated:g}, but masses.k is {masses.k:g}")
    return stated or masses.k


def _id(row: Row) -> str:
    piece: str = row.cells["id"]
    if split_ids(piece) != [piece] or len(piece.encode()) > _LONGEST_ID_BYTES:
        raise InputError(
            f"{row.place}: the id {shown(piece)} must have no spaces, commas or semicolons, "
            f"and {_LONGEST_ID_BYTES} bytes at most"
        )
    return piece


def _mass(row: Row, coverage_factor: float | None) -> Quantity:
    cells = row.cells
    if "U" not in cells:
        return Quantity.bare(cells["mass"])
    if coverage_factor is None:
        raise InputError(f"{row.place}: U needs its coverage factor; set masses.k in the rig")
    if cells["U"] > cells["mass"]:
        raise InputError(f"{row.place}: U is larger than the mass; check the units")
    return Quantity(cells["mass"], cells["U"] / coverage_factor)


def _density(row: Row, table: Table) -> Quantity:
    cells = row.cells
    if "u density" not in cells:
        return Quantity.bare(cells["density"])
    return Quantity(cells["density"], cells["u density"] / (table.headers["u density"].k or 1))
