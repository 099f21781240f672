"""The mass to which a weight is made, and the mass that its certificate states."""

from pistonlab.physics import Number
from pistonlab.physics.pressure import Convention, true_mass_kg


def stated_mass_kg(true_kg: Number, density_kg_m3: Number, convention: Convention) -> Number:
    """The inverse of `true_mass_kg`."""
    return true_kg / true_mass_kg(1.0, density_kg_m3, convention)


def mass_to_make_kg(
    pressure_pa: Number,
    area_m2: Number,
    gravity_m_s2: Number,
    density_kg_m3: Number,
    air_density_kg_m3: Number,
) -> Number:
    """True mass, by formula 8 of JJG 1086-2013, which takes buoyancy to first order."""
    return pressure_pa * area_m2 * (1 + air_density_kg_m3 / density_kg_m3) / gravity_m_s2
