"""How long the loop's passes take."""

import time

from pistoncore.messages import READING_PERIOD_MS


class _FlashWrites:
    """Goes round every write to flash, whose time is the chip's and not the loop's."""

    def __init__(self) -> None:
        self.in_pass_us = 0
        self._depth = 0
        self._began = time.ticks_us()

    def __enter__(self) -> None:
        if not self._depth:
            self._began = time.ticks_us()
        self._depth += 1

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        if not self._depth:
            self.in_pass_us += time.ticks_diff(time.ticks_us(), self._began)


flash_write = _FlashWrites()


class Meter:
    def __init__(self, now_ms: int) -> None:
        self.restart(now_ms)
        flash_write.in_pass_us = 0

    def restart(self, now_ms: int) -> None:
        self._since_ms = now_ms
        self._busy_us = self._longest_us = 0

    def add_pass(self, duration_us: int) -> None:
        self._busy_us += duration_us
        duration_us -= flash_write.in_pass_us
        flash_write.in_pass_us = 0
        if duration_us > self._longest_us:
            self._longest_us = duration_us

    def figures(self, now_ms: int) -> "dict[str, int]":
        measured_ms = now_ms - self._since_ms
        return {
            "measured_ms": measured_ms,
            "busy_us_per_reading": self._busy_us * READING_PERIOD_MS // max(measured_ms, 1),
            "longest_pass_us": self._longest_us,
        }
