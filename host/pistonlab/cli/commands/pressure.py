"""`pressure`: the pressure that a load makes, and its budget."""

from typing import Annotated

import typer

from pistonlab import budget, load_rig
from pistonlab.cli import options, output
from pistonlab.cli.budget_view import budget_json, print_budget

app = typer.Typer()


@app.command()
def pressure(
    rig_path: options.RigPath,
    load: options.Load = None,
    trim: options.Trim = "0 g",
    temperature: Annotated[
        str | None, typer.Option(help='The piston\'s temperature, such as "21.3 degC".')
    ] = None,
    unit: options.Unit = None,
    as_json: options.AsJson = False,
) -> None:
    """The pressure that a load makes, with its full uncertainty budget."""
    rig = load_rig(rig_path)
    result = budget(
        rig,
        load or (),
        trim_kg=options.quantity("--trim", trim, "mass"),
        temperature_c=None
        if temperature is None
        else options.quantity("--temperature", temperature, "temperature"),
    )
    output.warn(result.warnings)
    if as_json:
        output.print_json(budget_json(result))
    else:
        output.console().print(f"{rig.name}, {rig.mode} mode")
        print_budget(result, unit or output.unit_for(rig.top_pa))
