"""A watchdog that can be stopped, which MicroPython's cannot: it would cut mpremote short."""

import machine
from micropython import const

TIMEOUT_MS = const(8000)  # Near the RP2040's longest, and well above any stall of USB or flash.

_SCRATCH = const(0x0C)
_ARMED = const(0x12345A5A)  # Any pattern that power-on does not leave.
_A_WEEK_MS = const(7 * 86_400_000)


class Rp2Watchdog:
    """machine.reset() also goes through it, so a scratch register tells the two apart."""

    def __init__(self, registers: int) -> None:
        self._control, self._scratch = registers, registers + _SCRATCH
        self.caused_reset = machine.mem32[self._scratch] == _ARMED

    def start(self) -> "machine.WDT":
        machine.mem32[self._scratch] = _ARMED
        return machine.WDT(timeout=TIMEOUT_MS)

    def stop(self) -> None:
        # No branch comes first: MicroPython delivers a second Ctrl-C only at a jump.
        machine.mem32[self._control] = 0
        machine.mem32[self._scratch] = 0


class Esp32Watchdog:
    def __init__(self) -> None:
        self.caused_reset = machine.reset_cause() == machine.WDT_RESET

    def start(self) -> "machine.WDT":
        return machine.WDT(timeout=TIMEOUT_MS)

    def stop(self) -> None:
        machine.WDT(timeout=_A_WEEK_MS)
