"""The table of points that a live cross-float writes, whole after every point."""

import csv
import io
from pathlib import Path

from pistonlab.area.crossfloat.job import Job
from pistonlab.area.crossfloat.points import Loading, Point, read_points
from pistonlab.errors import InputError
from pistonlab.files.text import decode, read_bytes
from pistonlab.outputs.atomic import check_target, replacing

_OF_A_GAUGE = ("load", "trim (g)", "temperature (degC)", "position (mm)", "residual (Pa)")
_HEADERS = [
    *(f"{side} {column}" for side in ("reference", "test") for column in _OF_A_GAUGE),
    *("air density (kg/m3)", "u balance (mg)", "read by"),
]


def points_so_far(job: Job) -> list[Point]:
    """Those of an earlier sitting. Raises InputError if the file is any other table."""
    check_target(job.points_path, (".csv",), overwrite=True)
    return read_points(job)[0] if len(_rows(job.points_path)) > 1 else []


def add_point(path: Path, point: Point) -> None:
    """Raises InputError, StorageError."""
    assert point.reference
    row = [
        *_cells(point.reference),
        *_cells(point.test),
        _number(point.air_density_kg_m3, 1, 5),
        _number(point.u_balance_kg, 1e6, 2),
        "boards",
    ]
    text = io.StringIO()
    csv.writer(text).writerows([*_rows(path), row])
    with replacing(path, overwrite=True) as file:
        file.write(text.getvalue().encode("utf-8-sig"))


def _rows(path: Path) -> list[list[str]]:
    """Read anew each time, so that a row that the user deletes meanwhile stays deleted."""
    if not path.exists():
        return [_HEADERS]
    try:
        text = io.StringIO(decode(str(path), read_bytes(path)), newline="")
        rows = [row for row in csv.reader(text) if row]
    except csv.Error:
        rows = []
    if rows[:1] != [_HEADERS]:
        raise InputError(
            f"{path}: exists, and is not as a live cross-float writes it; "
            "give the job's points a new file name"
        )
    return rows


def _cells(loading: Loading) -> list[str]:
    return [
        " ".join(loading.load),
        _number(loading.trim_kg, 1e3, 6),
        _number(loading.temperature_c, 1, 4),
        _number(loading.position_m, 1e3, 4),
        _number(loading.residual_pa, 1, 4),
    ]


def _number(value: float | None, scale: float, places: int) -> str:
    return "" if value is None else f"{value * scale:.{places}f}"
