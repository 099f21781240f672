"""`check`: recompute an archive."""

from pathlib import Path
from typing import Annotated

import typer

from pistonlab.cli import options

app = typer.Typer()


@app.command()
def check(
    archive: Annotated[Path, typer.Argument(metavar="ARCHIVE")], as_json: options.AsJson = False
) -> None:
    """Recompute every reading of an archive from its raw codes, by both paths."""
    from pistonlab.archive.check import check_archive
    from pistonlab.cli.summary import finish

    found = check_archive(archive)
    for damage in found.damage:
        found.tally.add_mismatch(damage)
    finish(found.tally, found.runtime, as_json)
