"""BME280 (Bosch datasheet rev. 1.24), in forced mode at a low rate so that it stays cool."""

from micropython import const

from pistoncore.faults import MISSING, STALE, SensorFault
from pistonfw.drivers import Slot

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from machine import I2C

ADDRESSES = (0x76, 0x77)
PERIOD_MS = 5000

_CHIP_ID = const(0xD0)
_RESET = const(0xE0)
_HUMIDITY_CONTROL = const(0xF2)
_STATUS = const(0xF3)
_CONTROL = const(0xF4)
_DATA = const(0xF7)

_BUSY = const(0x09)
_ONCE_EACH = const(0x24)
_FORCED = const(0x01)


def run(i2c: "I2C", slot: Slot) -> "Iterator[int]":
    address = find(i2c)
    while True:
        # A reset marks the data as not measured, so old data cannot pass for new.
        i2c.writeto_mem(address, _RESET, b"\xb6")
        yield 5
        if i2c.readfrom_mem(address, _STATUS, 1)[0] & _BUSY:
            raise SensorFault(STALE)
        calibration = i2c.readfrom_mem(address, 0x88, 26) + i2c.readfrom_mem(address, 0xE1, 7)
        i2c.writeto_mem(address, _HUMIDITY_CONTROL, b"\x01")
        i2c.writeto_mem(address, _CONTROL, bytes((_ONCE_EACH | _FORCED,)))
        yield 12
        status, control = i2c.readfrom_mem(address, _STATUS, 2)
        if status & _BUSY or control != _ONCE_EACH:
            raise SensorFault(STALE)
        slot.put(calibration + i2c.readfrom_mem(address, _DATA, 8))
        yield PERIOD_MS


def find(i2c: "I2C") -> int:
    """The chip's address. A BMP280, which has no humidity, does not count."""
    for address in ADDRESSES:
        try:
            if i2c.readfrom_mem(address, _CHIP_ID, 1) == b"\x60":
                return address
        except OSError:
            pass
    raise SensorFault(MISSING)
