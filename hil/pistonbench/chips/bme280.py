"""BME280. Its raw codes are found by inverting the datasheet's compensation."""

import bisect
import struct
from collections.abc import Callable

from pistonbench.chips import I2cChip
from pistonlab.physics.sensors import bme280_conditions

# Temperature and pressure are those of the worked example in the BMP280 datasheet.
CALIBRATION = struct.pack(
    "<H2hH8hxBhBbBbb",
    *(27504, 26435, -1000),
    *(36477, -10685, 3024, 2855, 140, -7, 15500, -14600, 6000),
    *(75, 362, 0, 313 // 16, 313 % 16 + 50 % 16 * 16, 50 // 16, 30),
)
_NOT_MEASURED = bytes.fromhex("800000 800000 8000")
_SAMPLES = (0, 1, 2, 4, 8, 16, 16, 16)


def data_bytes(pressure: int, temperature: int, humidity: int) -> bytes:
    return (pressure << 4).to_bytes(3) + (temperature << 4).to_bytes(3) + humidity.to_bytes(2)


class Bme280(I2cChip):
    def __init__(self, conditions: Callable[[], tuple[float, float, float]]) -> None:
        """`conditions` gives temperature in C, pressure in Pa and humidity from 0 to 1."""
        self.chip_id = 0x60
        self._conditions = conditions
        self._pointer = 0
        self.reset()

    def reset(self) -> None:
        self._memory = bytearray(256)
        self._memory[0x88:0xA2], self._memory[0xE1:0xE8] = CALIBRATION[:26], CALIBRATION[26:]
        self._memory[0xF7:0xFF] = _NOT_MEASURED
        self._samples = (0, 0, 0)
        self._ends_s: float | None = None
        self._copied_s = 0.0

    def write(self, data: bytes, time_s: float) -> None:
        self._catch_up(time_s)
        self._pointer = data[0] if data else self._pointer
        for register, value in zip(data[::2], data[1::2], strict=False):
            if (register, value) == (0xE0, 0xB6):
                self.reset()
                self._copied_s = time_s + 2e-3
            elif register in (0xF2, 0xF4, 0xF5):
                self._memory[register] = value
            if register == 0xF4 and value & 3:
                settings = (value >> 2 & 7, value >> 5, self._memory[0xF2] & 7)
                pressure, temperature, humidity = (_SAMPLES[setting] for setting in settings)
                self._samples = pressure, temperature, humidity
                extra_ms = 0.575 * (bool(pressure) + bool(humidity))
                self._ends_s = time_s + (1.25 + 2.3 * sum(self._samples) + extra_ms) / 1e3

    def read(self, count: int, time_s: float) -> bytes:
        self._catch_up(time_s)
        self._memory[0xD0] = self.chip_id
        self._memory[0xF3] = 0x08 * (self._ends_s is not None) | (time_s < self._copied_s)
        return bytes(self._memory[(self._pointer + offset) % 256] for offset in range(count))

    def _catch_up(self, time_s: float) -> None:
        if self._ends_s is None or time_s < self._ends_s or self.frozen:
            return
        temperature_c, pressure_pa, humidity = self._conditions()

        def reads(p: int, t: int, h: int) -> tuple[float, float, float]:
            return bme280_conditions(CALIBRATION + data_bytes(p, t, h))

        t = bisect.bisect(range(2**20 - 1), temperature_c, key=lambda t: reads(0, t, 0)[0])
        p = bisect.bisect(range(2**20 - 1), -pressure_pa, key=lambda p: -reads(p, t, 0)[1])
        h = bisect.bisect_left(range(2**16 - 1), humidity, key=lambda h: reads(0, t, h)[2])
        h = max(h, bisect.bisect(range(2**16 - 1), 0.0, key=lambda h: reads(0, t, h)[2]))
        codes = zip((p, t, h), self._samples, (0x80000, 0x80000, 0x8000), strict=True)
        self._memory[0xF7:0xFF] = data_bytes(*(code if on else off for code, on, off in codes))
        self._memory[0xF4] &= ~3
        self._ends_s = None
