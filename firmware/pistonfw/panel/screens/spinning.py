"""What the panel says during a spin-down run."""

from pistoncore import spin_down

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pistonfw.panel import Panel
    from pistonfw.panel.home import Screen


def run(panel: "Panel", found: "Any") -> "Screen":
    """A new run, and a function that gives its instruction, number and remark."""
    config = panel.instrument.config
    timed = spin_down.Run(config)

    def describe(reading: "Any") -> "tuple[str, str, str]":
        if timed.started_ms is not None:
            seconds = str((reading.uptime_ms - timed.started_ms) // 1000)
            return "Timing: hands off", seconds, "s, at least %d" % found.spin_down_s
        position_nm = reading.result.position_nm
        if position_nm is None or abs(position_nm) > config["ready"]["window_nm"]:
            return "Float the piston", "0", "s"
        return "Hands off" if timed.fast_turn else "Spin above 120 rpm", "0", "s"

    yield None
    return timed, describe
