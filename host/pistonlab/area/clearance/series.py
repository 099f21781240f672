"""Tables whose rows fall into series, one for each value of a column."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pistonlab.files.quantities import Limits
from pistonlab.files.tables import Column, read_table
from pistonlab.files.text import read_bytes
from pistonlab.physics import Number

PRESSURE = Column("pressure", "pressure", check=Limits("pressure", "1 kPa", "2 GPa").check)
JACKET = Column("jacket", "pressure", check=Limits("pressure", "0 Pa", "2 GPa").check)


def read_series(
    path: Path, columns: Sequence[Column], warnings: list[str]
) -> dict[float, tuple[Number, Number]]:
    """The second and third columns, by rising value of the first. Raises InputError."""
    rows = read_table(str(path), read_bytes(path), columns)
    warnings += rows.warnings
    table = np.array([[row.cells[column.name] for column in columns] for row in rows])
    return {
        float(key): (table[table[:, 0] == key, 1], table[table[:, 0] == key, 2])
        for key in np.unique(table[:, 0])
    }


def mpa(pressure_pa: float) -> str:
    return f"{pressure_pa / 1e6:g} MPa"
