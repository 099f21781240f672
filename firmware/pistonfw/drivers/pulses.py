"""The rotation input: a Hall or optical switch that pulls its pin low at each mark."""

import time

from machine import Pin, disable_irq, enable_irq
from micropython import const

from pistoncore.motion import STOPPED_AFTER_MS

_RING = const(32)  # A power of two, above the most marks that a rig may have.
_BOUNCE_US = const(2000)
_COUNT_MASK = const(0xFFFFFFF)  # The handler may not make a long integer.


class Pulses:
    def __init__(self, pin: Pin) -> None:
        self._stamps_us = [time.ticks_us()] * _RING
        self._count = 0
        # Pulses up to this count came before the last stop, and their stamps may have wrapped.
        self._stopped_at = 0
        try:
            pin.irq(self._on_edge, Pin.IRQ_FALLING, hard=True)
        except TypeError:  # The ESP32 has soft handlers only.
            pin.irq(self._on_edge, Pin.IRQ_FALLING)

    def _on_edge(self, _pin: Pin) -> None:
        now_us = time.ticks_us()
        if not 0 <= time.ticks_diff(now_us, self._stamps_us[self._count & _RING - 1]) < _BOUNCE_US:
            self._count = self._count + 1 & _COUNT_MASK
            self._stamps_us[self._count & _RING - 1] = now_us

    def read(self, pulses_per_turn: int) -> "tuple[int, int | None, int | None]":
        """(count, the last whole turn in us, the last pulse's age in ms). Call it often."""
        state = disable_irq()
        count = self._count
        last_us = self._stamps_us[count & _RING - 1]
        turn_ago_us = self._stamps_us[count - pulses_per_turn & _RING - 1]
        enable_irq(state)
        since_stop = count - self._stopped_at & _COUNT_MASK
        age_ms = time.ticks_diff(time.ticks_us(), last_us) // 1000
        if not since_stop or age_ms >= STOPPED_AFTER_MS:
            self._stopped_at = count
            return count, None, None
        turn_us = time.ticks_diff(last_us, turn_ago_us) if since_stop > pulses_per_turn else None
        return count, turn_us, age_ms
