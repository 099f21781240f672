"""`bench`: the virtual gauge, for other commands to connect to."""

import contextlib
import signal
import sys
from typing import Annotated

import typer

from pistonlab import load_rig
from pistonlab.cli import options, output

app = typer.Typer()


@app.command()
def bench(
    rig_path: options.RigPath,
    speed: Annotated[
        float, typer.Option(callback=options.positive, help="Times real time, at most.")
    ] = 1.0,
    as_json: options.AsJson = False,
) -> None:
    """Run a simulated gauge and board until stopped. The first line printed is its port."""
    from pistonbench.bench import attended_bench, paced
    from pistonbench.unix_target import FirmwareStopped

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with attended_bench(load_rig(rig_path)) as target, contextlib.suppress(KeyboardInterrupt):
        step = paced(target, speed)
        step()
        if as_json:
            output.print_json({"port": target.port.url})
        else:
            print(target.port.url, flush=True)
        runtime = "MicroPython" if target.runtime.is_micropython else "CPython, not MicroPython"
        print(
            f"A simulated gauge, with the firmware on {runtime}. "
            "It takes on whatever load the host states. Ctrl-C stops.",
            file=sys.stderr,
        )
        while True:
            try:
                step()
            except FirmwareStopped as stopped:
                output.warn([f"{stopped}\nstarting it again"])
