"""`record`: a live readout, archived."""

import contextlib
import math
from pathlib import Path
from typing import Annotated

import typer

from pistonlab import InputError, budget, load_rig
from pistonlab.cli import options, output

app = typer.Typer()


@app.command()
def record(
    rig_path: options.RigPath,
    port: options.Port,
    archive_path: Annotated[
        Path, typer.Option("--archive", help="The archive to create or add to.")
    ],
    load: options.Load = None,
    trim: options.Trim = "0 g",
    seconds: Annotated[
        float | None,
        typer.Option(callback=options.positive, help="Stop after this much of the board's time."),
    ] = None,
    unit: options.Unit = None,
    as_json: options.AsJson = False,
) -> None:
    """Show a board's readings, check each by both paths, and archive them. Ctrl-C stops."""
    from pistonlab.archive.store import Archive
    from pistonlab.cli.load_prompt import LoadPrompt
    from pistonlab.cli.readout import Readout
    from pistonlab.cli.summary import finish
    from pistonlab.device.link import Link
    from pistonlab.device.recorder import Recorder

    rig = load_rig(rig_path)
    trim_kg = options.quantity("--trim", trim, "mass")
    if load is None and trim_kg:
        raise InputError('--trim needs --load; for the tare alone, give --load ""')
    # A load that cannot be is refused before anything is opened.
    temperature_c = rig.piston.reference_temperature
    output.warn(budget(rig, load or (), trim_kg=trim_kg, temperature_c=temperature_c).warnings)

    with Link(port) as link, Archive(archive_path, writing=True) as archive:
        recorder = Recorder(rig, link, archive)
        if load is not None:
            recorder.state_load(load, trim_kg)
        readout = Readout(unit or output.unit_for(rig.top_pa), beside_json=as_json)
        with readout, contextlib.suppress(KeyboardInterrupt):
            prompt = LoadPrompt(recorder, readout)
            while recorder.tally.readings < 10 * (seconds or math.inf):
                if recorder.poll():
                    readout.show(recorder)
                prompt.poll()
        recorder.stop()
    finish(recorder.tally, recorder.greeting["runtime"], as_json)
