"""`list`: an archive's recordings, ready intervals, gaps and points."""

from pathlib import Path
from typing import Annotated

import typer

from pistonlab.cli import options

app = typer.Typer()


@app.command("list")
def list_archive(
    archive: Annotated[Path, typer.Argument(metavar="ARCHIVE")],
    recording: Annotated[int | None, typer.Option(metavar="N", help="Only this recording.")] = None,
    unit: options.Unit = None,
    as_json: options.AsJson = False,
) -> None:
    """List an archive's recordings, with their ready intervals, gaps and points."""
    from pistonlab.archive.contents import read_contents
    from pistonlab.cli.listing_view import show_contents

    show_contents(read_contents(archive, recording), unit, as_json)
