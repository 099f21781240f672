"""Fit the host's gas law to CoolProp and write physics/gas_coefficients.py. See `make tables`."""

from pathlib import Path

import numpy as np
from CoolProp.CoolProp import PropsSI

from pistonlab.physics import COLDEST_C, HOTTEST_C, ZERO_CELSIUS_K, gases
from pistonlab.physics.air import GAS_CONSTANT_J_MOL_K

TARGET = Path(__file__).parents[1] / "host/pistonlab/physics/gas_coefficients.py"
PRESSURE_DEGREE = 8
TEMPERATURE_DEGREE = 3

HEADER = '''"""Written by tools/fit_gases.py, from CoolProp's reference equations of state."""

# Molar mass in kg/mol, then the coefficients of `gases.compressibility`, highest powers first.
GASES: dict[str, tuple[float, tuple[tuple[float, float, float, float], ...]]] = {
'''


def fit(gas: str) -> str:
    pressure_pa, temperature_c = (
        grid.ravel()
        for grid in np.meshgrid(
            gases.HIGHEST_PA * np.linspace(0.03, 1, 120) ** 2, np.linspace(COLDEST_C, HOTTEST_C, 13)
        )
    )
    kelvin = temperature_c + ZERO_CELSIUS_K
    molar_mass = PropsSI("M", gas)
    density = PropsSI("D", "P", pressure_pa, "T", kelvin, gas)
    z = pressure_pa * molar_mass / (density * GAS_CONSTANT_J_MOL_K * kelvin)
    x, y = gases.reduced(pressure_pa, temperature_c)
    powers = np.polynomial.polynomial.polyvander2d(x, y, [PRESSURE_DEGREE, TEMPERATURE_DEGREE])
    weight = np.where(pressure_pa <= 12e6, 10.0, 1.0) / z
    design = powers * (weight * pressure_pa / gases.HIGHEST_PA)[:, None]
    solution = np.linalg.lstsq(design, weight * (z - 1))[0][::-1]
    rows = solution.reshape(PRESSURE_DEGREE + 1, TEMPERATURE_DEGREE + 1)
    lines = "".join(f"            ({', '.join(f'{c:.7f}' for c in row)}),\n" for row in rows)
    return f'    "{gas}": (\n        {molar_mass:.9g},\n        (\n{lines}        ),\n    ),\n'


if __name__ == "__main__":
    fits = "".join(fit(gas) for gas in ("nitrogen", "air", "helium", "argon"))
    TARGET.write_text(HEADER + fits + "}\n", encoding="utf-8", newline="\n")
