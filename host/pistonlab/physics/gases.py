"""Working gases as real gases, to 100 MPa and from -10 to 50 C."""

from pistonlab.physics import ZERO_CELSIUS_K, Number
from pistonlab.physics.air import GAS_CONSTANT_J_MOL_K
from pistonlab.physics.gas_coefficients import GASES

HIGHEST_PA = 100e6


def reduced(absolute_pa: Number, temperature_c: Number) -> tuple[Number, Number]:
    """The variables of the fit, both within -1 to 1. The first is stretched at low pressure."""
    return 2.6 * absolute_pa / (absolute_pa + 30e6) - 1, (temperature_c - 20) / 30


def compressibility(gas: str, absolute_pa: Number, temperature_c: Number) -> Number:
    """Z = p M / (rho R T)."""
    x, y = reduced(absolute_pa, temperature_c)
    excess: Number = 0.0
    for cubic, square, linear, constant in GASES[gas][1]:
        excess = excess * x + (((cubic * y + square) * y + linear) * y + constant)
    return 1 + excess * absolute_pa / HIGHEST_PA


def gas_density_kg_m3(gas: str, absolute_pa: Number, temperature_c: Number) -> Number:
    molar_volume = GAS_CONSTANT_J_MOL_K * (temperature_c + ZERO_CELSIUS_K) / absolute_pa
    return GASES[gas][0] / (molar_volume * compressibility(gas, absolute_pa, temperature_c))
