"""Density of the working gas, from a table of compressibility."""

from pistoncore import gas_tables
from pistoncore.air import GAS_CONSTANT_NJ_MOL_K, ZERO_CELSIUS_UK
from pistoncore.arithmetic import divide, interpolate, parabola
from pistoncore.tables import COLDEST_UDEGC

HIGHEST_UPA = (gas_tables.PRESSURE_COUNT - 1) * gas_tables.PRESSURE_STEP_KPA * 10**9

_STEP_MDEGC = gas_tables.TEMPERATURE_STEP_MDEGC
_loaded: "dict[str, tuple[int, tuple[int, ...]]]" = {}


def density_mg_m3(gas: str, absolute_upa: int, temperature_udegc: int) -> int:
    if gas not in _loaded:
        _loaded[gas] = gas_tables.load(gas)
    molar_mass_ug, table = _loaded[gas]
    # Kilopascals and millikelvin are fine enough for Z, and keep the numbers short.
    kpa = absolute_upa // 10**9
    offset_mdegc = (temperature_udegc - COLDEST_UDEGC) // 1000
    row = min(max(divide(offset_mdegc, _STEP_MDEGC), 1), gas_tables.TEMPERATURE_COUNT - 2)
    count, step = gas_tables.PRESSURE_COUNT, gas_tables.PRESSURE_STEP_KPA
    z_ppm = parabola(
        interpolate(table, (row - 1) * count, count, kpa, step),
        interpolate(table, row * count, count, kpa, step),
        interpolate(table, (row + 1) * count, count, kpa, step),
        offset_mdegc - row * _STEP_MDEGC,
        _STEP_MDEGC,
    )
    return divide(
        absolute_upa * molar_mass_ug * 10**12,
        z_ppm * GAS_CONSTANT_NJ_MOL_K * (temperature_udegc + ZERO_CELSIUS_UK),
    )
