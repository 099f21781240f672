"""The stand-in for `machine`."""

from .hardware import I2C, SPI, Pin, bench


class WDT:
    """It shows a loop that was late. One that hangs stops virtual time, and the bench gives up."""

    def __init__(self, timeout: int) -> None:
        self._timeout_us = 1000 * timeout
        self._fed_us = bench.now_us

    def feed(self) -> None:
        if bench.now_us - self._fed_us > self._timeout_us:
            raise SystemExit("the watchdog was not fed in time")
        self._fed_us = bench.now_us


class Memory:
    """Registers that are all zero after a reset, since a new process starts."""

    def __getitem__(self, _address: int) -> int:
        return 0

    def __setitem__(self, _address: int, _word: int) -> None:
        pass


class Machine:
    Pin, SPI, I2C, WDT = Pin, SPI, I2C, WDT
    mem32 = Memory()

    @staticmethod
    def reset() -> None:
        raise SystemExit

    @staticmethod
    def disable_irq() -> int:
        return 0  # Edges arrive only during a sleep.

    @staticmethod
    def enable_irq(_state: int) -> None:
        pass
