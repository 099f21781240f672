"""`check`: verify and recompute an archive."""

import re
from pathlib import Path
from typing import Annotated

import typer

from pistonlab import InputError
from pistonlab.cli import options

app = typer.Typer()


@app.command()
def check(
    archive: Annotated[Path, typer.Argument(metavar="ARCHIVE")],
    seal: Annotated[
        str | None,
        typer.Option(metavar="HEX", help="A seal printed earlier, or 16 or more of its digits."),
    ] = None,
    rig_path: Annotated[
        Path | None,
        typer.Option("--rig", metavar="RIG", help="Also report what this corrected rig changes."),
    ] = None,
    recording: Annotated[
        int | None, typer.Option(metavar="N", help="With --rig: correct only this recording.")
    ] = None,
    unit: options.Unit = None,
    as_json: options.AsJson = False,
) -> None:
    """Verify an archive's hash chain, and recompute every reading from its raw codes."""
    from pistonlab import load_rig
    from pistonlab.archive.check import check_archive
    from pistonlab.archive.rebudget import rebudget
    from pistonlab.cli.check_view import show_check
    from pistonlab.cli.progress import progress_bar

    if seal is not None and not re.fullmatch("[0-9a-f]{16,64}", seal := seal.strip().lower()):
        raise InputError(
            "--seal: give the 64 hexadecimal digits of a seal, or its first 16 or more"
        )
    if recording is not None and rig_path is None:
        raise InputError("--recording needs --rig; the check itself is of the whole archive")
    rig = load_rig(rig_path) if rig_path else None
    with progress_bar("Checking") as progress:
        found = check_archive(archive, seal, progress)
        moved = rebudget(archive, rig, recording) if rig and not found.damage else None
    show_check(found, moved, unit, as_json, sealed=seal is not None)
