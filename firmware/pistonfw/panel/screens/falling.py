"""What the panel says during a fall-rate run."""

from pistoncore import fall_rate, limits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pistonfw.panel import Panel
    from pistonfw.panel.home import Screen


def run(panel: "Panel", found: "Any") -> "Screen":
    """A new run, and a function that gives its instruction, number and remark."""
    timed = fall_rate.Run(panel.instrument.config, found.fall_um_min)

    def describe(reading: "Any") -> "tuple[str, str, str]":
        if timed.started_ms is not None:
            left_ms = limits.FALL_TIMED_MS - reading.uptime_ms + timed.started_ms
            return "Timing: hands off", str(max(left_ms + 999, 0) // 1000), "s to go"
        instruction = "Settling" if timed.settling_ms else "Shut valve, then OK"
        if not timed.in_window:
            instruction = "Float the piston"
        elif not timed.in_band:
            instruction = "Spin at 30 to 60 rpm"
        return instruction, str((timed.settling_ms + 999) // 1000), "s to settle"

    yield None
    return timed, describe
