"""How a simple piston and cylinder deform under pressure."""

from pistonlab.physics import Number


def distortion_per_pa(
    radius_ratio: Number,
    piston_modulus_pa: Number,
    piston_poisson: Number,
    cylinder_modulus_pa: Number,
    cylinder_poisson: Number,
) -> Number:
    """Formula A.1 of JJG 1086-2013. `radius_ratio` is the cylinder's outside over the piston."""
    wall = (radius_ratio**2 + 1) / (radius_ratio**2 - 1)
    piston = (3 * piston_poisson - 1) / piston_modulus_pa
    return (piston + (wall + cylinder_poisson) / cylinder_modulus_pa) / 2
