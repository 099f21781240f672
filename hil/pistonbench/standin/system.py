"""The stand-in for `machine`."""

from .hardware import I2C, SPI, Pin


class Machine:
    Pin, SPI, I2C = Pin, SPI, I2C

    @staticmethod
    def disable_irq() -> int:
        return 0  # Edges arrive only during a sleep.

    @staticmethod
    def enable_irq(_state: int) -> None:
        pass
