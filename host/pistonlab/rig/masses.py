"""The table of weights."""

import re
from dataclasses import dataclass

from pistonlab.errors import InputError
from pistonlab.files.quantities import Limits
from pistonlab.files.tables import Column, Row, read_table
from pistonlab.uncertainty.quantity import Quantity

MOST_PIECES = 100
_LONGEST_ID_BYTES = 24

_COLUMNS = (
    Column("id"),
    Column("mass", "mass", check=Limits("mass", "0.1 mg", "2000 kg").check),
    Column("U", "mass", required=False, check=Limits("mass", "0 kg", "1 kg").check),
    Column("density", "density", check=Limits("density", "500 kg/m3", "23000 kg/m3").check),
    Column("u density", "density", False, Limits("density", "0 kg/m3", "2000 kg/m3").check),
)


@dataclass(frozen=True)
class Piece:
    """One weight. Its mass is as stated, in the set's convention."""

    id: str
    mass_kg: Quantity
    density_kg_m3: Quantity


def split_ids(text: str) -> list[str]:
    """The ids in a load as typed: separated by commas, semicolons or spaces."""
    return [part for part in re.split(r"[\s,;，；、]+", text) if part]


def read_pieces(name: str, content: bytes, coverage_factor: float | None) -> dict[str, Piece]:
    """By id, in the table's order. Raises InputError."""
    rows = read_table(name, content, _COLUMNS)
    if len(rows) > MOST_PIECES:
        raise InputError(f"{name}: {len(rows)} pieces, but a set may have {MOST_PIECES} at most")
    pieces: dict[str, Piece] = {}
    for row in rows:
        piece = _piece(row, coverage_factor)
        if piece.id in pieces:
            raise InputError(f"{row.place}: the id '{piece.id}' is used twice; ids must differ")
        pieces[piece.id] = piece
    return pieces


def _piece(row: Row, coverage_factor: float | None) -> Piece:
    cells = row.cells
    if split_ids(cells["id"]) != [cells["id"]] or len(cells["id"].encode()) > _LONGEST_ID_BYTES:
        raise InputError(
            f"{row.place}: the id '{cells['id']}' must have no spaces, commas or semicolons, "
            f"and {_LONGEST_ID_BYTES} bytes at most"
        )
    mass, density = Quantity.bare(cells["mass"]), Quantity.bare(cells["density"])
    if "U" in cells:
        if coverage_factor is None:
            raise InputError(f"{row.place}: U needs its coverage factor; set masses.k in the rig")
        if cells["U"] > cells["mass"]:
            raise InputError(f"{row.place}: U is larger than the mass; check the units")
        mass = Quantity(cells["mass"], cells["U"] / coverage_factor)
    if "u density" in cells:
        density = Quantity(cells["density"], cells["u density"])
    return Piece(cells["id"], mass, density)
