"""`manometer`: the pressure that a liquid column shows."""

from pathlib import Path
from typing import Annotated

import typer

from pistonlab.cli import options, output
from pistonlab.cli.budget_view import budget_json, print_budget

app = typer.Typer()


@app.command()
def manometer(
    job: Annotated[Path, typer.Argument(metavar="FILE", help="The manometer and its readings.")],
    unit: options.Unit = None,
    as_json: options.AsJson = False,
) -> None:
    """The pressure on a U-tube, well or inclined manometer, with its budget."""
    from pistonlab.calibration.manometer import manometer

    result = manometer(job)
    output.warn(result.warnings)
    if as_json:
        output.print_json(budget_json(result))
    else:
        print_budget(result, unit or output.unit_for(abs(result.pressure_pa)))
