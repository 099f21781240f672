"""The fall-rate test."""

from pistoncore import fall_rate, limits
from pistonfw.panel.screens import runs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pistonfw.panel import Panel
    from pistonfw.panel.home import Screen


def run(panel: "Panel", kind: str, found: "Any") -> "Screen":
    def new_run() -> fall_rate.Run:
        return fall_rate.Run(panel.instrument.config, found.fall_um_min)

    return (yield from runs.series(panel, kind, found, new_run, _describe))


def _describe(run: fall_rate.Run, reading: "Any") -> "tuple[str, str, str]":
    if run.started_ms is not None:
        left_ms = limits.FALL_TIMED_MS - reading.uptime_ms + run.started_ms
        return "Timing: hands off", str(max(left_ms + 999, 0) // 1000), "s to go"
    instruction = "Settling" if run.settling_ms else "Shut valve, then OK"
    if not run.in_window:
        instruction = "Float the piston"
    elif not run.in_band:
        instruction = "Spin at 30 to 60 rpm"
    return instruction, str((run.settling_ms + 999) // 1000), "s to settle"
