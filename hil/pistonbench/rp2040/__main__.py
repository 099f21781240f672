"""An emulated Pico beside the virtual gauge, for any command to connect to. Prints its port."""

import argparse
import contextlib
import signal
import sys
from pathlib import Path

from pistonbench.gauge import Gauge
from pistonbench.operator import Operator
from pistonbench.rp2040.image import blank_flash
from pistonbench.rp2040.target import Rp2040Target, missing_tools
from pistonbench.truth import Truth
from pistonbench.wiring import Wiring
from pistonlab import InputError, load_rig


def main() -> None:
    parser = argparse.ArgumentParser("python -m pistonbench.rp2040", description=__doc__)
    parser.add_argument("rig", help="the gauge to simulate")
    parser.add_argument("uf2", type=Path, help="MicroPython for the Pico")
    parser.add_argument("flash", type=Path, help="keeps the flash; made from the image if absent")
    arguments = parser.parse_args()
    if missing := missing_tools():
        sys.exit(missing)
    try:
        gauge, blank = Gauge(Truth(load_rig(arguments.rig), 1)), blank_flash(arguments.uf2)
    except InputError as error:
        parser.error(str(error))
    if not arguments.flash.exists():
        arguments.flash.write_bytes(blank)
    elif arguments.flash.read_bytes()[:4096] != blank[:4096]:
        parser.error(f"{arguments.flash}: was not made from this image; name a new file")

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    operator = Operator(gauge)
    with (
        Rp2040Target(Wiring(gauge), arguments.flash) as target,
        contextlib.suppress(KeyboardInterrupt),
    ):
        target.port.listeners.append(operator.overhear)
        target.watchers.append(operator.attend)
        print(target.port.url, flush=True)
        while True:
            target.run_paced()


if __name__ == "__main__":
    main()
