"""`demo`: bench, firmware, recording and budget in one go."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer

from pistonlab.cli import options

app = typer.Typer()


@app.command()
def demo(
    seconds: Annotated[
        float,
        typer.Option(
            callback=options.positive, help="The gauge's time to record. Each pressure takes 20."
        ),
    ] = 75.0,
    archive: Annotated[Path | None, typer.Option(help="Keep the recording in this file.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Record a simulated gauge at three pressures, and show the budget and the agreement."""
    from pistonlab.cli.demo_view import show_demo

    with tempfile.TemporaryDirectory(prefix="pistonlab-") as scratch:
        show_demo(archive or Path(scratch, "demo.db"), seconds, as_json)
