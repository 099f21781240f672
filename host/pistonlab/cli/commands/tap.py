"""`tap`: the errors of a wall tap and of a Pitot probe."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from pistonlab.cli import options, output

app = typer.Typer()


@app.command()
def tap(
    job: Annotated[Path, typer.Argument(metavar="FILE", help="The flow, and the tap or probe.")],
    as_json: options.AsJson = False,
) -> None:
    """The error of a wall tap, and the displacement of a Pitot probe in shear."""
    from pistonlab.calibration.taps import tap_errors

    result = tap_errors(job)
    output.warn(result.warnings)
    if as_json:
        output.print_json(asdict(result))
        return
    out = output.console()
    if wall := result.wall:
        out.print(
            f"Pipe Reynolds number {wall.pipe_reynolds:.4g}, friction factor "
            f"{wall.friction_factor:.4g}, hole Reynolds number {wall.hole_reynolds:.4g}."
        )
        out.print(
            f"The wall tap reads high by {wall.error_pa:.3g} Pa, "
            f"{wall.error_over_dynamic_pressure * 100:.3g} % of the dynamic pressure.",
            style="bold",
        )
    if pitot := result.pitot:
        out.print(
            f"Probe Reynolds number {pitot.probe_reynolds:.4g}, "
            f"shear parameter {pitot.shear_parameter:.3g}."
        )
        out.print(
            f"The probe reads as if it stood {abs(pitot.displacement_m) * 1e3:.3g} mm "
            f"({abs(pitot.displacement_over_diameter):.3g} diameters) towards the faster flow.",
            style="bold",
        )
