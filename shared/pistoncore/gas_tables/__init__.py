"""The grid of the gases' tables. Written by tools/make_tables.py."""

# fmt: off
TEMPERATURE_COUNT = 7
TEMPERATURE_STEP_MDEGC = 10000
PRESSURE_COUNT = 41
PRESSURE_STEP_KPA = 2500


def load(gas: str) -> "tuple[int, tuple[int, ...]]":
    """(molar mass, Z). Only a gas that is used takes up the board's memory."""
    if gas == "nitrogen":
        from pistoncore.gas_tables import nitrogen
        return nitrogen.MOLAR_MASS_UG, nitrogen.Z_PPM
    if gas == "air":
        from pistoncore.gas_tables import air
        return air.MOLAR_MASS_UG, air.Z_PPM
    if gas == "helium":
        from pistoncore.gas_tables import helium
        return helium.MOLAR_MASS_UG, helium.Z_PPM
    if gas == "argon":
        from pistoncore.gas_tables import argon
        return argon.MOLAR_MASS_UG, argon.Z_PPM
    raise KeyError(gas)
