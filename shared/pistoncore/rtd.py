"""Platinum resistance thermometers: the Callendar-Van Dusen equation of IEC 60751."""

from pistoncore.arithmetic import TERA, divide
from pistoncore.faults import OPEN, RANGE, SHORT, SensorFault
from pistoncore.tables import COLDEST_UDEGC, HOTTEST_UDEGC

_MICRO = 10**6
_FEMTO = 10**15


def temperature_udegc(code: int, probe: "dict[str, int]") -> int:
    """The probe's temperature for a ratiometric ADC code. Raises SensorFault."""
    resistance_uohm = divide(code * probe["reference_uohm"], probe["codes_per_reference"])
    resistance_uohm -= probe["offset_uohm"]
    r0_uohm = probe["r0_uohm"]
    if resistance_uohm < r0_uohm >> 2:
        raise SensorFault(SHORT)
    if resistance_uohm > 2 * r0_uohm or code >= probe["largest_code"]:
        raise SensorFault(OPEN)

    # t = x / (A + B t + C (t - 100) t^2), iterated: each round gains two digits.
    excess = divide((resistance_uohm - r0_uohm) * _FEMTO, r0_uohm) * _MICRO
    temperature = divide(excess, probe["a_e15"])
    for _ in range(4):
        slope_e15 = probe["a_e15"] + probe["b_e15"] * temperature // _MICRO
        if temperature < 0:
            cube = (temperature - 100 * _MICRO) * temperature * temperature // TERA
            slope_e15 += probe["c_e21"] * cube // TERA
        temperature = divide(excess, slope_e15)
    if not COLDEST_UDEGC <= temperature <= HOTTEST_UDEGC:
        raise SensorFault(RANGE)
    return temperature
