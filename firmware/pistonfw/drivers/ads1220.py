"""ADS1220 (TI SBAS501) with a 4-wire RTD: 500 uA from AIN3, sensed on AIN1-AIN0 at gain 16.

The chip has no fault register, and a broken lead can leave a believable code. So a code counts
only after two more conversions have shown that the wiring is still whole (TI SBAA483).
"""

from micropython import const

from pistoncore.faults import MISSING, OPEN, STALE, SensorFault
from pistonfw.drivers import Slot
from pistonfw.drivers.spi_device import SpiDevice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from machine import Pin

_RESET = b"\x06"
_START = b"\x08"
_READ_DATA = b"\x10\x00\x00\x00"
_READ_REGISTERS = b"\x23\x00\x00\x00\x00"
_WRITE_REGISTERS = b"\x43"

_MEASURE = b"\x68\x00\x55\x80"  # 20 SPS, rejecting 50 and 60 Hz.
_MONITOR_REFERENCE = b"\xc1\x00\x55\x80"  # A quarter of it, against 2.048 V.
_BURN_OUT = b"\x68\x01\x55\x80"  # 10 uA pulls an open sense lead to full scale.

_LEAST_REFERENCE_CODE = const(768_000)  # 0.75 V.
_FULL_SCALE_CODE = const(0x7FFFFF)
_CONVERSION_MS = const(56)
_REST_MS = const(330)


def run(chip: SpiDevice, ready: "Pin", slot: Slot) -> "Iterator[int]":
    chip.exchange(_RESET)
    yield 2
    while True:
        _set_up(chip, _MEASURE)
        yield _REST_MS  # The input filter recovers from the burn-out current.
        code = yield from _convert(chip, ready, _MEASURE)
        if (yield from _convert(chip, ready, _MONITOR_REFERENCE)) < _LEAST_REFERENCE_CODE:
            raise SensorFault(OPEN)
        if (yield from _convert(chip, ready, _BURN_OUT)) >= _FULL_SCALE_CODE:
            raise SensorFault(OPEN)
        slot.put(code)


def _set_up(chip: SpiDevice, registers: bytes) -> None:
    chip.exchange(_WRITE_REGISTERS + registers)


def _convert(chip: SpiDevice, ready: "Pin", registers: bytes) -> "Generator[int, None, int]":
    _set_up(chip, registers)
    chip.exchange(_START)
    stuck_low = not ready.value()
    yield _CONVERSION_MS
    late = ready.value()
    data = chip.exchange(_READ_DATA)
    # Read back last, so that a reset at any time during the conversion shows.
    if chip.exchange(_READ_REGISTERS)[1:] != registers:
        raise SensorFault(MISSING)
    if late or stuck_low:
        raise SensorFault(STALE)
    code = data[1] << 16 | data[2] << 8 | data[3]
    return code - 0x1000000 if code > _FULL_SCALE_CODE else code
