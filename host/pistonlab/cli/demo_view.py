"""What `demo` shows."""

import math
from pathlib import Path
from typing import Any

from pistonbench.demo import Point, run_demo
from pistonlab import examples, load_rig
from pistonlab.cli import output
from pistonlab.cli.budget_view import one, print_budget
from pistonlab.cli.readout import Readout
from pistonlab.cli.summary import finish
from pistonlab.device.recorder import Recorder

_SPEED_TO_WATCH = 5.0


def show_demo(archive: Path, seconds: float, as_json: bool) -> None:
    rig = load_rig(examples.FOLDER / "rig.toml")
    unit = output.unit_for(rig.top_pa)
    with Readout(unit, beside_json=as_json) as readout:
        readout.say("This gauge and its sensors are SIMULATED. The firmware is the real one.")
        speed = _SPEED_TO_WATCH if readout.console.is_terminal and not as_json else math.inf
        recorder, points = run_demo(rig, archive, seconds, speed, readout.show)
    runtime = recorder.greeting["runtime"]
    reports = [_report(recorder, point) for point in points if point.checked.ready]
    if not as_json:
        out = output.console()
        if points[-1].checked.ready:
            out.print(f"\nBudget of the last reading of '{rig.name}':")
            print_budget(recorder.checker.budget([points[-1].checked.reading]), unit)
        out.print()
        for report in reports:
            out.print(
                f"{output.pressure_text(report['pressure_pa'], report['U_pa'], unit)}: "
                f"the board's bound is {report['board_bound_pa']:.1f} Pa, and the simulated truth "
                f"is {report['true_pressure_pa'] - report['pressure_pa']:+.1f} Pa away."
            )
        missing = "" if runtime.startswith("micropython") else ", as no MicroPython was found"
        out.print(f"The firmware ran on {runtime}{missing}.")
    finish(recorder.tally, runtime, as_json, simulated=True, points=reports)


def _report(recorder: Recorder, point: Point) -> dict[str, Any]:
    reading = point.checked.reading
    return {
        "pressure_pa": point.checked.pressure_pa,
        "U_pa": one(recorder.checker.budget([reading]).U_pa),
        "board_bound_pa": reading.result.bound_upa / 1e6,
        "true_pressure_pa": point.true_pressure_pa,
    }
