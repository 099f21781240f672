"""Time since boot, which does not wrap as ticks do."""

import time


class Clock:
    """Read it at least once in six days, or a wrap is missed."""

    def __init__(self) -> None:
        self._ticks = time.ticks_ms()
        self._uptime_ms = 0

    def uptime_ms(self) -> int:
        ticks = time.ticks_ms()
        self._uptime_ms += time.ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        return self._uptime_ms
