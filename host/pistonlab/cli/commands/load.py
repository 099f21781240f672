"""`load`: the pieces and trim that make a pressure, or a series of them."""

import dataclasses
from typing import TYPE_CHECKING, Annotated

import typer

from pistonlab import InputError, load_rig
from pistonlab.cli import options, output
from pistonlab.cli.arguments import SignedCommand, quantities_in

if TYPE_CHECKING:
    from pistonlab.planning.planner import LoadPlan

app = typer.Typer()


@app.command(cls=SignedCommand)
def load(
    rig_path: options.RigPath,
    pressures: Annotated[
        list[str] | None,
        typer.Argument(metavar="PRESSURE...", help="Such as 500 kPa, or 100 200 300 kPa."),
    ] = None,
    points: Annotated[
        int | None,
        typer.Option(
            min=2, max=500, help="So many points in equal steps, between two pressures given."
        ),
    ] = None,
    and_back: Annotated[
        bool, typer.Option("--and-back", help="Return through the same points.")
    ] = False,
    loaded: Annotated[
        str, typer.Option(metavar="IDS", help="The pieces now on, to change few of them.")
    ] = "",
    no_trim: Annotated[
        bool, typer.Option("--no-trim", help="Give the nearest load of whole pieces.")
    ] = False,
    temperature: Annotated[
        str | None, typer.Option(help='The piston\'s temperature, such as "21.3 degC".')
    ] = None,
    unit: options.Unit = None,
    as_json: options.AsJson = False,
) -> None:
    """The pieces and trim that make a pressure, or a series of pressures."""
    from pistonlab.planning.planner import Planner

    targets_pa, typed_unit = quantities_in("PRESSURE", pressures or [], "pressure")
    if points:
        if len(targets_pa) != 2:
            raise InputError("--points: give the first and the last pressure, and no others")
        first_pa, last_pa = targets_pa
        targets_pa = [first_pa + (last_pa - first_pa) * n / (points - 1) for n in range(points)]
    if and_back:
        targets_pa += targets_pa[-2::-1]
    rig, unit = load_rig(rig_path), unit or typed_unit
    temperature_c = None
    if temperature is not None:
        temperature_c = options.quantity("--temperature", temperature, "temperature")
    planner = Planner(rig, temperature_c=temperature_c, trim=not no_trim, unit=unit)
    plans = planner.series(targets_pa, loaded)

    output.warn(dict.fromkeys(warning for plan in plans for warning in plan.warnings))
    if as_json:
        listed = [dataclasses.asdict(plan) for plan in plans]
        output.print_json({**(listed[0] if len(plans) == 1 else {}), "points": listed})
        return
    output.console().print(f"{rig.name}, {rig.mode} mode. Always on: {' '.join(rig.masses.tare)}")
    if len(plans) == 1:
        _print_one(plans[0], unit, changes=bool(loaded))
    else:
        _print_series(plans, unit)


def _number(pressure_pa: float, unit: str) -> str:
    from pistonlab.files.units import from_si

    return f"{from_si(pressure_pa, unit, 'pressure'):.8g}"


def _trim_g(plan: "LoadPlan") -> str:
    return f"{plan.trim_kg * 1e3:.6f}".removesuffix("000") if plan.trim_kg else ""


def _print_one(plan: "LoadPlan", unit: str, *, changes: bool) -> None:
    lines = (
        {"Take off": " ".join(plan.take_off), "Put on": " ".join(plan.put_on)} if changes else {}
    )
    lines["Pieces"] = " ".join(plan.pieces)
    lines["Trim"] = f"{_trim_g(plan)} g" if plan.trim_kg else ""
    lines["Makes"] = f"{_number(plan.pressure_pa, unit)} {unit}"
    for title, text in lines.items():
        output.console().print(f"{title:<9} {text or 'none'}")


def _print_series(plans: list["LoadPlan"], unit: str) -> None:
    from pistonlab.cli.lines_view import print_table

    titles = [f"target ({unit})", "take off", "put on", "pieces", "trim (g)", f"makes ({unit})"]
    rows = [
        [
            _number(plan.target_pa, unit),
            *map(" ".join, (plan.take_off, plan.put_on, plan.pieces)),
            _trim_g(plan),
            _number(plan.pressure_pa, unit),
        ]
        for plan in plans
    ]
    print_table(titles, rows, left=(1, 2, 3))
