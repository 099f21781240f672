"""The table of balance points."""

from dataclasses import dataclass

from pistonlab.area.crossfloat.job import Job
from pistonlab.budgets.pressure import TRIM
from pistonlab.errors import InputError
from pistonlab.files.quantities import Limits
from pistonlab.files.tables import Column, Row, read_table
from pistonlab.files.text import read_bytes
from pistonlab.rig.model import Rig
from pistonlab.rig.schema import TEMPERATURE

_POSITION = Limits("length", "-50 mm", "50 mm")
_AIR = Limits("density", "0.5 kg/m3", "1.5 kg/m3")
_PRESSURE = Limits("pressure", "-110 kPa", "2 GPa")
_RESIDUAL = Limits("pressure", "0 Pa", "1 kPa")
_MOST_POINTS = 1000


@dataclass(frozen=True, kw_only=True)
class Loading:
    """One gauge at a balance. None leaves the rig's value, or mid-float, in force."""

    load: tuple[str, ...]
    trim_kg: float = 0.0
    temperature_c: float | None = None
    position_m: float | None = None
    residual_pa: float | None = None


@dataclass(frozen=True, kw_only=True)
class Point:
    """One balance. It has `reference` or, against another standard, `pressure_pa`.

    `by_boards` says that the rigs' sensors read it, so that their uncertainties apply.
    `u_balance_kg` is an error in the test gauge's trim that has the same sign at every point.
    """

    place: str
    test: Loading
    reference: Loading | None = None
    pressure_pa: float | None = None
    air_density_kg_m3: float | None = None
    u_balance_kg: float = 0.0
    by_boards: bool = False


def read_points(job: Job) -> tuple[list[Point], tuple[str, ...]]:
    """(The points, warnings). Raises InputError, naming the file, row and cause."""
    name = str(job.points_path)
    standard = [Column("pressure", "pressure", check=_PRESSURE.check)]
    columns = [
        *(_gauge_columns("reference") if job.reference else standard),
        *_gauge_columns("test"),
        Column("air density", "density", False, _AIR.check),
        Column("u balance", "mass", False, TRIM.check),
        Column("read by", required=False, choices=("hand", "boards")),
    ]
    rows = read_table(name, read_bytes(job.points_path), columns, most_rows=_MOST_POINTS)
    # An empty load or trim is none, but a blank among measured values is an oversight.
    for column in columns:
        blank = [row for row in rows if column.name not in row.cells]
        if column.kind not in (None, "mass") and 0 < len(blank) < len(rows):
            raise InputError(
                f"{blank[0].place}, column '{column.name}': the cell is empty; "
                "fill the whole column, or none of it"
            )
    return [_point(row, job) for row in rows], rows.warnings


def _gauge_columns(side: str) -> list[Column]:
    return [
        Column(f"{side} load", blank=True),
        Column(f"{side} trim", "mass", False, TRIM.check),
        Column(f"{side} temperature", "temperature", False, TEMPERATURE.check),
        Column(f"{side} position", "length", False, _POSITION.check),
        Column(f"{side} residual", "pressure", False, _RESIDUAL.check),
    ]


def _point(row: Row, job: Job) -> Point:
    return Point(
        place=row.place,
        test=_loading(row, "test", job.test),
        reference=_loading(row, "reference", job.reference) if job.reference else None,
        pressure_pa=row.cells.get("pressure"),
        air_density_kg_m3=row.cells.get("air density"),
        u_balance_kg=row.cells.get("u balance", 0.0),
        by_boards=row.cells.get("read by") == "boards",
    )


def _loading(row: Row, side: str, rig: Rig) -> Loading:
    try:
        added = rig.stack(row.cells.get(f"{side} load", ""))[len(rig.masses.tare) :]
        if row.cells.get(f"{side} trim"):
            rig.require_area("trim")
    except InputError as error:
        raise InputError(f"{row.place}: {side} {error}") from None
    temperature_c = row.cells.get(f"{side} temperature")
    if temperature_c is None and rig.piston.temperature is None:
        raise InputError(
            f"{row.place}: the {side} temperature is not known; "
            f"add the column '{side} temperature (degC)'"
        )
    if f"{side} residual" in row.cells and rig.mode != "absolute":
        raise InputError(
            f"{row.place}, column '{side} residual': has no effect in {rig.mode} mode; remove it"
        )
    return Loading(
        load=tuple(piece.id for piece in added),
        trim_kg=row.cells.get(f"{side} trim", 0.0),
        temperature_c=temperature_c,
        position_m=row.cells.get(f"{side} position"),
        residual_pa=row.cells.get(f"{side} residual"),
    )
