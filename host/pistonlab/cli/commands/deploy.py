"""`deploy`: the firmware and a rig's configuration, onto a board or into a folder."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated

import typer

from pistonlab import InputError, load_rig
from pistonlab.cli import options, output

app = typer.Typer()


@app.command()
def deploy(
    rig_path: options.RigPath,
    port: options.Port = None,
    folder: Annotated[
        Path | None,
        typer.Option("--to", metavar="DIR", help="Write the board's files to a folder instead."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Put the firmware and the rig on a board that has MicroPython. Its records are kept."""
    from pistonlab.commissioning import bundle, deployment

    if port is not None and folder is not None:
        raise InputError("give --port or --to, not both")
    rig = load_rig(rig_path)
    output.warn(rig.warnings)
    if folder is not None:
        files = bundle.board_files(rig)
        bundle.write_folder(files, folder)
        if as_json:
            output.print_json({"folder": str(folder), "written": list(files)})
        else:
            print(f"{len(files)} files are in {folder}. Copy all of it to the board's top folder.")
        return

    try:
        with _progress() as show:
            done = deployment.deploy(rig, port, show)
    except KeyboardInterrupt:
        output.warn(["the deployment was stopped; run it again to finish it"])
        raise
    changes = done.installation
    output.warn(changes.warnings)
    if as_json:
        output.print_json(
            {
                "port": done.port,
                "board": done.interpreter.machine,
                "runtime": str(done.interpreter),
                "written": changes.written,
                "unchanged": changes.unchanged,
                "removed": changes.removed,
                "readings": done.readings,
                "faults": done.faults,
            }
        )
        return
    print(f"{done.port}: {done.interpreter.machine}, {done.interpreter}")
    print(
        f"{len(changes.written)} files written, {len(changes.unchanged)} unchanged, "
        f"{len(changes.removed)} removed; all verified by SHA-256. Readings arrive."
    )
    if done.faults:
        print(f"Sensor faults: {', '.join(done.faults)}. `pistonlab selftest` says where to look.")


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal, and a line for each step in a log."""
    from rich.progress import Progress

    steps: list[str] = []
    on_terminal = sys.stderr.isatty()
    console = output.console(stderr=True)
    with Progress(
        console=console, transient=True, disable=not on_terminal, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=None)

        def show(step: str, sent_bytes: int, total_bytes: int) -> None:
            if step not in steps and not on_terminal:
                print(step, file=sys.stderr, flush=True)
                steps.append(step)
            bar.update(task, description=step)
            if total_bytes:
                bar.update(task, completed=sent_bytes, total=total_bytes)

        yield show
