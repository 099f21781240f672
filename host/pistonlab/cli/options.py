"""Arguments and options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer

from pistonlab.errors import InputError
from pistonlab.files import units
from pistonlab.files.quantities import parse_value


def positive(number: float | None) -> float | None:
    if number is not None and not 0 < number < math.inf:
        raise typer.BadParameter("must be a positive number")
    return number


def _pressure_unit(unit: str | None) -> str | None:
    if unit is None:
        return None
    quantity("--unit", f"1 {unit}", "pressure")
    return units.spell(unit)


def quantity(option: str, written: str, kind: str) -> float:
    """An option's value in SI. Raises InputError, naming the option."""
    try:
        return parse_value(written, kind)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI.")]
RigPath = Annotated[Path, typer.Argument(metavar="RIG", help="The rig file.")]
Load = Annotated[
    str | None,
    typer.Option(metavar="IDS", help='The pieces on the tare, such as 5kg-1,2kg-1; "" for none.'),
]
Trim = Annotated[str, typer.Option(metavar="MASS", help='Trim weights, such as "1.25 g".')]
Unit = Annotated[
    str | None,
    typer.Option(callback=_pressure_unit, help="The unit to show pressures in. JSON stays in SI."),
]
Port = Annotated[
    str | None,
    typer.Option(help="The board's serial port, or any pyserial URL. Default: the one attached."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace files that exist.")]
