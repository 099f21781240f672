"""MAX31865 (datasheet rev. 3) with a 4-wire RTD.

One conversion a second, with the bias off in between: left on, it warms a Pt100 by 1.5 mW.
"""

from micropython import const

from pistoncore.faults import MISSING, OPEN, RANGE, STALE, SensorFault
from pistonfw.drivers import Slot
from pistonfw.drivers.spi_device import SpiDevice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from machine import Pin

_BIAS = const(0x80)
_ONE_SHOT = const(0x20)
_FAULT_CYCLE = const(0x04)
_CLEAR_FAULTS = const(0x02)
_NOTCH_50_HZ = const(0x01)

_OPEN_FAULTS = const(0xB8)
_SUPPLY_FAULT = const(0x04)

_READ_ALL = bytes(9)
# There is no id register. A pattern in the thresholds shows that the chip is there, unreset.
_THRESHOLDS = b"\xff\xa4\x00\x00"


def run(chip: SpiDevice, ready: "Pin", slot: Slot, mains_hz: int) -> "Iterator[int]":
    idle = _NOTCH_50_HZ if mains_hz == 50 else 0

    def configure(bits: int) -> None:
        chip.exchange(bytes((0x80, idle | bits)))

    configure(0)
    chip.exchange(b"\x83" + _THRESHOLDS)
    chip.exchange(_READ_ALL)  # Reading the result raises DRDY.
    while True:
        configure(_BIAS | _CLEAR_FAULTS)
        yield 11
        stuck_low = not ready.value()
        configure(_BIAS | _ONE_SHOT)
        yield 68
        late = ready.value()
        configure(_BIAS | _FAULT_CYCLE)
        yield 2
        registers = chip.exchange(_READ_ALL)[1:]
        configure(0)
        if registers[3:7] != _THRESHOLDS:
            raise SensorFault(MISSING)
        if registers[7] & _SUPPLY_FAULT:
            raise SensorFault(RANGE)
        if registers[7] & _OPEN_FAULTS:
            raise SensorFault(OPEN)
        if late or stuck_low:
            raise SensorFault(STALE)
        slot.put(registers[1] << 7 | registers[2] >> 1)
        yield 919
