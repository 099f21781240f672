"""The host's own path from raw codes to pressure. It shares no arithmetic with the core.

From the board's result it takes only which sensors were usable, and the replay checks that.
"""

import functools
from collections.abc import Sequence

import numpy as np

from pistoncore import faults
from pistonlab.budgets.inputs import Measured, Problem, pose
from pistonlab.device.frames import Reading
from pistonlab.device.settings import Setup
from pistonlab.physics import Number, air, sensors
from pistonlab.rig.sensors import ADS1115_V_PER_CODE, Sensors


def likeness(reading: Reading) -> tuple[bytes, bytes, int, bool]:
    """Readings that are alike in this can go through `pose_readings` together."""
    result = reading.result
    return reading.config_id, reading.settings, result.typed, result.pressure_upa is None


def pose_readings(setup: Setup, readings: Sequence[Reading]) -> Problem:
    """The equation with an array element for each reading. They must be alike, with a pressure."""
    assert setup.stack is not None
    measured = measure(setup.rig.sensors, readings)
    return pose(setup.rig, setup.stack, trim_kg=setup.trim_kg, measured=measured)


def pose_reading(setup: Setup, reading: Reading) -> Problem:
    """The equation of one reading, in floats."""
    assert setup.stack is not None
    arrays = vars(measure(setup.rig.sensors, [reading]))
    floats = {name: None if array is None else float(array[0]) for name, array in arrays.items()}
    return pose(setup.rig, setup.stack, trim_kg=setup.trim_kg, measured=Measured(**floats))


def measure(fitted: Sensors, readings: Sequence[Reading]) -> Measured:
    first = readings[0].result
    typed = faults.sensor_names(first.typed)

    def column(field: str) -> Number:
        return np.array([getattr(reading.sample, field) for reading in readings], dtype=float)

    found: dict[str, Number] = {}
    position_v = column("position_code") * ADS1115_V_PER_CODE
    found["position_m"] = (position_v - fitted.position.mid_float) * fitted.position.sensitivity
    if "temperature" not in typed:
        probe = fitted.temperature
        ohm = column("rtd_code") / probe.codes_per_reference * probe.reference_ohm - probe.offset
        found["temperature_c"] = sensors.rtd_temperature_c(
            ohm / probe.r0, probe.a, probe.b, probe.c
        )
    if "air" not in typed:
        rooms = np.array([_room(reading.sample.air_bytes) for reading in readings])
        found["air_density_kg_m3"], found["air_pressure_pa"] = rooms.T
    if fitted.vacuum and first.reference_upa is not None and "vacuum" not in typed:
        found["vacuum_pa"] = sensors.pirani_pressure_pa(
            column("vacuum_code") * ADS1115_V_PER_CODE,
            fitted.vacuum.one_pascal,
            fitted.vacuum.decade,
        )
    return Measured(**found)


@functools.lru_cache(maxsize=16)
def _room(registers: bytes) -> tuple[float, float]:
    temperature_c, pressure_pa, humidity = sensors.bme280_conditions(registers)
    return air.air_density_kg_m3(temperature_c, pressure_pa, humidity), pressure_pa
