"""The two sensors on the ADS1115: float position and the Pirani gauge."""

from pistoncore.arithmetic import TERA, divide, power_of_ten
from pistoncore.faults import OPEN, RANGE, SHORT, SensorFault

_NV_PER_CODE = 62500  # The 2.048 V range.
_LARGEST_CODE = 0x7FFF
_DEAD_NV = 10_000_000


def _input_nv(code: int, channel: "dict[str, int]") -> int:
    input_nv = code * _NV_PER_CODE
    if code >= _LARGEST_CODE:
        raise SensorFault(SHORT)  # To a supply. A short to ground looks like an open wire.
    if not channel["lowest_nv"] <= input_nv <= channel["highest_nv"]:
        raise SensorFault(OPEN if input_nv < _DEAD_NV else RANGE)
    return input_nv


def position_nm(code: int, channel: "dict[str, int]") -> int:
    """The piston's height above mid-float. Raises SensorFault."""
    return divide((_input_nv(code, channel) - channel["mid_float_nv"]) * channel["nm_per_v"], 10**9)


def vacuum_upa(code: int, channel: "dict[str, int]") -> int:
    """The residual pressure from a logarithmic gauge. Raises SensorFault."""
    above_one_pa_pv = _input_nv(code, channel) * 1000 - channel["one_pa_pv"]
    return power_of_ten(divide(above_one_pa_pv * TERA, channel["decade_pv"]) + 6 * TERA)
