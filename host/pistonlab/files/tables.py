"""Tables whose headers carry their units, such as "mass (kg)"."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from pistonlab.errors import InputError
from pistonlab.files.quantities import parse_value, unknown_name
from pistonlab.files.text import decode

_HEADER = re.compile(r"(.*?)\s*(?:\((.*)\))?", re.DOTALL)


@dataclass(frozen=True)
class Column:
    """`kind` is a kind of unit, or None for text. `check` may refuse a value with InputError."""

    name: str
    kind: str | None = None
    required: bool = True
    check: Callable[[float], float] | None = None


@dataclass(frozen=True)
class Row:
    """`place` names the file and row, for messages. Cells are text or SI; empty ones are absent."""

    place: str
    cells: dict[str, Any]


def read_table(name: str, content: bytes, columns: Sequence[Column]) -> list[Row]:
    """Raises InputError, naming the file, row and cause."""
    try:
        lines = list(csv.reader(io.StringIO(decode(name, content), newline="")))
    except csv.Error as error:
        raise InputError(f"{name}: not a CSV table ({error})") from None
    filled = [(n, cells) for n, cells in enumerate(lines, 1) if any(map(str.strip, cells))]
    if len(filled) < 2:
        raise InputError(f"{name}: the table needs a header and at least one row")
    headers = _read_headers(f"{name}, row {filled[0][0]}", filled[0][1], columns)
    return [_read_row(f"{name}, row {n}", cells, headers) for n, cells in filled[1:]]


def _read_headers(
    place: str, cells: list[str], columns: Sequence[Column]
) -> list[tuple[Column, str]]:
    known = {column.name: column for column in columns}
    headers: list[tuple[Column, str]] = []
    for cell in cells:
        found = _HEADER.fullmatch(cell.strip())
        title, unit = found.groups("") if found else (cell, "")
        if title not in known:
            raise InputError(f"{place}: {unknown_name('column', title, known)}")
        if any(column.name == title for column, _ in headers):
            raise InputError(f"{place}: the column '{title}' appears twice")
        headers.append((known[title], unit))
    for column in columns:
        if column.required and all(column is not present for present, _ in headers):
            raise InputError(f"{place}: the column '{column.name}' is missing")
    return headers


def _read_row(place: str, cells: list[str], headers: list[tuple[Column, str]]) -> Row:
    if len(cells) != len(headers):
        raise InputError(f"{place}: {len(cells)} cells under {len(headers)} headers")
    values: dict[str, Any] = {}
    for cell, (column, unit) in zip(map(str.strip, cells), headers, strict=True):
        try:
            if not cell:
                if column.required:
                    raise InputError("the cell is empty")
            elif column.kind is None:
                values[column.name] = cell
            else:
                value = parse_value(f"{cell} {unit}", column.kind)
                values[column.name] = column.check(value) if column.check else value
        except InputError as error:
            raise InputError(f"{place}, column '{column.name}': {error}") from None
    return Row(place, values)
