"""The spin-down test."""

from pistoncore import spin_down
from pistonfw.panel.screens import runs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pistonfw.panel import Panel
    from pistonfw.panel.home import Screen


def run(panel: "Panel", kind: str, found: "Any") -> "Screen":
    config = panel.instrument.config

    def describe(run: spin_down.Run, reading: "Any") -> "tuple[str, str, str]":
        if run.started_ms is not None:
            seconds = str((reading.uptime_ms - run.started_ms) // 1000)
            return "Timing: hands off", seconds, "s, at least %d" % found.spin_down_s
        position_nm = reading.result.position_nm
        if position_nm is None or abs(position_nm) > config["ready"]["window_nm"]:
            return "Float the piston", "0", "s"
        return "Hands off" if run.fast_turn else "Spin above 120 rpm", "0", "s"

    return (yield from runs.series(panel, kind, found, lambda: spin_down.Run(config), describe))
