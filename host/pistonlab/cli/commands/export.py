"""`export`: an archive as CSV, xlsx or Parquet."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from pistonlab.cli import options, output

app = typer.Typer()


@app.command()
def export(
    archive: Annotated[Path, typer.Argument(metavar="ARCHIVE")],
    target: Annotated[
        Path | None,
        typer.Option(
            "--output",
            metavar="FILE",
            help="A .csv, .xlsx or .parquet file. Default: the archive's name with .csv.",
        ),
    ] = None,
    table: Annotated[
        Literal["readings", "intervals", "points", "events"] | None,
        typer.Option(help="Default: all four for xlsx, else the readings."),
    ] = None,
    recording: Annotated[int | None, typer.Option(metavar="N", help="Only this recording.")] = None,
    ready: Annotated[bool, typer.Option("--ready", help="Only the ready readings.")] = False,
    rig_path: Annotated[
        Path | None,
        typer.Option("--rig", metavar="RIG", help="Add pressure and U under this corrected rig."),
    ] = None,
    unit: options.Unit = None,
    salvage: Annotated[
        bool, typer.Option("--salvage", help="From a damaged archive, the readings that are sound.")
    ] = False,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Write an archive's readings, ready intervals, points or events as a table."""
    from pistonlab import load_rig
    from pistonlab.archive.export import export_archive
    from pistonlab.cli.progress import progress_bar

    target = target or archive.parent / f"{archive.stem}.csv"
    with progress_bar("Exporting") as progress:
        done = export_archive(
            archive,
            target,
            table=table,
            recording=recording,
            ready_only=ready,
            unit=unit or "Pa",
            corrected=load_rig(rig_path) if rig_path else None,
            salvage=salvage,
            overwrite=force,
            progress=progress,
        )
    output.warn(done.warnings)
    if as_json:
        output.print_json({"file": str(target), "rows": done.rows, "warnings": done.warnings})
    else:
        counts = ", ".join(f"{name}: {rows}" for name, rows in done.rows.items())
        output.console().print(f"Wrote {target} ({counts}).", soft_wrap=True)
