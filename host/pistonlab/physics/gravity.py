"""Local gravity where none has been measured."""

import numpy as np

from pistonlab.physics import Number

CITY_U_M_S2 = 3e-4
FORMULA_U_M_S2 = 5e-4

# WGS 84 (NIMA TR8350.2, chapter 4).
_EQUATOR_M_S2 = 9.7803253359
_SOMIGLIANA_K = 0.00193185265241
_ECCENTRICITY_SQUARED = 0.00669437999014
_SEMI_MAJOR_AXIS_M = 6378137.0
_FLATTENING = 1 / 298.257223563
_GRAVITY_RATIO = 0.00344978650684


def free_air_gradient_per_m(latitude_rad: Number) -> Number:
    """The relative loss of normal gravity for each metre of height."""
    shape = 1 + _FLATTENING + _GRAVITY_RATIO - 2 * _FLATTENING * np.sin(latitude_rad) ** 2
    return 2 * shape / _SEMI_MAJOR_AXIS_M


def normal_gravity_m_s2(latitude_rad: Number, height_m: Number) -> Number:
    """WGS 84 normal gravity with the free-air term."""
    sine_squared = np.sin(latitude_rad) ** 2
    sea_level = (
        _EQUATOR_M_S2
        * (1 + _SOMIGLIANA_K * sine_squared)
        / np.sqrt(1 - _ECCENTRICITY_SQUARED * sine_squared)
    )
    loss = free_air_gradient_per_m(latitude_rad) * height_m
    return sea_level * (1 - loss + 3 * (height_m / _SEMI_MAJOR_AXIS_M) ** 2)


def jjg_gravity_m_s2(latitude_rad: Number, height_m: Number) -> Number:
    """JJG 1086-2013 formula C.1, which lies 34 to 48 ppm above WGS 84 at sea level."""
    return 9.80665 * (1 - 0.00265 * np.cos(2 * latitude_rad)) / (1 + 2 * height_m / 6371000)


FORMULAS = {"wgs84": normal_gravity_m_s2, "jjg1086": jjg_gravity_m_s2}
