"""BME280 registers to temperature, pressure and humidity.

These are the datasheet's floating-point formulas (rev. 1.24, section 8.1) in 32-bit binary
fractions. Its own integer formulas drop a few millikelvin, which the host would see.
"""

import struct

from pistoncore.faults import RANGE, STALE, SensorFault
from pistoncore.tables import COLDEST_UDEGC, HOTTEST_UDEGC

_ONE = 1 << 32
_NOT_MEASURED_20_BITS = 0x80000
_NOT_MEASURED_16_BITS = 0x8000
_LOWEST_MPA = 50_000_000
_HIGHEST_MPA = 110_000_000


def conditions(registers: bytes) -> "tuple[int, int, int]":
    """(temperature_udegc, pressure_mpa, humidity_ppm). Raises SensorFault.

    `registers` holds 88-A1, E1-E7 and F7-FE.
    """
    raw_pressure = int.from_bytes(registers[33:36], "big") >> 4
    raw_temperature = int.from_bytes(registers[36:39], "big") >> 4
    raw_humidity = int.from_bytes(registers[39:41], "big")
    # The reset values would pass for a room. Each alone can also be a true code.
    if raw_pressure == _NOT_MEASURED_20_BITS or (
        raw_temperature == _NOT_MEASURED_20_BITS and raw_humidity == _NOT_MEASURED_16_BITS
    ):
        raise SensorFault(STALE)

    t1, t2, t3 = struct.unpack("<Hhh", registers[:6])
    excess = raw_temperature - 16 * t1
    fine = (excess * t2 << 18) + (excess * excess * t3 >> 2)
    temperature_udegc = fine * 10**6 // 5120 >> 32
    if not COLDEST_UDEGC <= temperature_udegc <= HOTTEST_UDEGC:
        raise SensorFault(RANGE)
    pressure_mpa = _pressure(registers, fine, raw_pressure) * 1000 >> 32
    humidity_ppm = _humidity(registers, fine, raw_humidity) * 10**4 >> 32
    # The maker's clamps would hide a fault, so only the humidity's tolerance is forgiven.
    if not (_LOWEST_MPA <= pressure_mpa <= _HIGHEST_MPA and -50_000 <= humidity_ppm <= 1_050_000):
        raise SensorFault(RANGE)
    return temperature_udegc, pressure_mpa, min(max(humidity_ppm, 0), 10**6)


def _pressure(registers: bytes, fine: int, raw: int) -> int:
    p1, p2, p3, p4, p5, p6, p7, p8, p9 = struct.unpack("<Hhhhhhhhh", registers[6:24])
    warmth = (fine >> 1) - 64000 * _ONE
    square = warmth * warmth >> 32
    offset = (square * p6 >> 17) + (warmth * p5 >> 1) + (p4 << 48)
    span = (_ONE + ((square * p3 >> 19) + warmth * p2 >> 34)) * p1
    if span <= 0:
        raise SensorFault(RANGE)
    linear = (((1048576 - raw << 32) - (offset >> 12)) * 6250 << 32) // span
    return int(linear + ((p9 * linear * linear >> 63) + (linear * p8 >> 15) + (p7 << 32) >> 4))


def _humidity(registers: bytes, fine: int, raw: int) -> int:
    h1, h2, h3, h4_high, nibbles, h5_high, h6 = struct.unpack("<BhBbBbb", registers[25:33])
    h4 = 16 * h4_high + (nibbles & 0x0F)
    h5 = 16 * h5_high + (nibbles >> 4)
    warmth = fine - 76800 * _ONE
    gain = _ONE + (h6 * warmth * (_ONE + (h3 * warmth >> 26)) >> 58)
    linear = ((raw - 64 * h4 << 32) - (h5 * warmth >> 14)) * h2 * gain >> 48
    return int(linear * (_ONE - (h1 * linear >> 19)) >> 32)
