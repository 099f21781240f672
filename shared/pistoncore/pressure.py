"""The pressure equation of docs/model.md.

Inside, forces are in zeptonewtons (ng x nm/s2) and factors near one are scaled by 1e12.
"""

from pistoncore import gases
from pistoncore.arithmetic import TERA, divide, square_root

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

GAUGE = "gauge"
NEGATIVE_GAUGE = "negative-gauge"
ABSOLUTE = "absolute"
ABSOLUTE_BY_BAROMETER = "absolute-by-barometer"
MODES = (GAUGE, NEGATIVE_GAUGE, ABSOLUTE, ABSOLUTE_BY_BAROMETER)
ABSOLUTE_MODES = (ABSOLUTE, ABSOLUTE_BY_BAROMETER)

_GIGA = 10**9
_PETA = 10**15
_FOUR_PI_E12 = 12_566_370_614_359
_CONVENTIONAL_AIR_G_M3 = 1200
_TRIM_G_M3 = 8_000_000
_MOST_ROUNDS = 20


class ImpossibleLoad(Exception):
    """No pressure floats this load, or the gas table does not reach it."""


def weigh(config: "dict[str, Any]", pieces: "list[int]", trim_ng: int) -> "tuple[int, int]":
    """(true mass in ng, volume in pl) of the pieces with these indices and the trim."""
    convention_g_m3 = config["convention_g_m3"]
    total_ng, total_pl = trim_ng, divide(trim_ng * 10**6, _TRIM_G_M3)
    for index in pieces:
        mass_ng, density_g_m3 = config["pieces"][index][1:3]
        if convention_g_m3:
            mass_ng = divide(
                mass_ng * (convention_g_m3 - _CONVENTIONAL_AIR_G_M3) * density_g_m3,
                convention_g_m3 * (density_g_m3 - _CONVENTIONAL_AIR_G_M3),
            )
        total_ng += mass_ng
        total_pl += divide(mass_ng * 10**6, density_g_m3)
    return total_ng, total_pl


class Balance:
    """One piston and cylinder in one mode, at one site, with the device at one height."""

    def __init__(self, config: "dict[str, Any]", mode: str, gravity_nm_s2: int, head_nm: int):
        piston, fluid = config["piston"], config["fluid"]
        self._mode = mode
        self._gravity_nm_s2: int = gravity_nm_s2
        self._head_nm: int = head_nm
        self._area_nm2: int = piston["area_nm2"]
        self._reference_udegc: int = piston["reference_udegc"]
        self._expansion_e15: int = piston["expansion_e15_per_k"]
        self._distortion_e21: int = piston["distortion_e21_per_pa"]
        self._submerged_pl: int = piston["submerged_pl"]
        self._gas: str | None = fluid["gas"]
        self._liquid_mg_m3: int = fluid["density_mg_m3"]

        tilt_e18 = piston["tilt_nrad"] ** 2
        self._cosine_e12: int = TERA - tilt_e18 // 2_000_000 + tilt_e18**2 // (24 * TERA * TERA)
        circumference_nm = piston["circumference_nm"]
        if circumference_nm is None:
            circumference_nm = square_root(_FOUR_PI_E12 * self._area_nm2 // TERA, 10**10)
        self._surface_zn: int = fluid["surface_tension_nn_m"] * circumference_nm * 1000

        # The clearance factor is c0 + c1 P.
        self._clearance_e12, self._clearance_e21 = TERA, 0
        clearance = config["clearance"]
        if clearance:
            jacket_e21 = clearance["jacket_e21_per_pa"]
            self._clearance_e12 += divide(jacket_e21 * clearance["margin_upa"], _PETA)
            self._clearance_e21 = divide(jacket_e21 * clearance["slope_e9"], _GIGA)

    def pressures_upa(
        self,
        load: "tuple[int, int]",
        temperature_udegc: int,
        position_nm: int,
        air_mg_m3: int,
        surrounding_upa: int,
    ) -> "tuple[int, int]":
        """(p at the device, P across the piston). Raises ImpossibleLoad.

        `load` comes from `weigh`. `surrounding_upa` is the absolute pressure around the weights.
        """
        mode = self._mode
        sign = -1 if mode == NEGATIVE_GAUGE else 1
        if mode == ABSOLUTE:
            air_mg_m3 = 0
        warming_e12 = self._expansion_e15 * (temperature_udegc - self._reference_udegc) // _GIGA
        area_e12 = self._area_nm2 * (TERA + warming_e12)

        fluid_mg_m3 = self._liquid_mg_m3
        # A gas's density needs P, which in turn needs it only for a submerged volume.
        for _ in range(3 if self._gas and self._submerged_pl else 1):
            displaced = load[1] * air_mg_m3 + self._submerged_pl * (fluid_mg_m3 - air_mg_m3)
            force_zn = (load[0] - divide(displaced, _GIGA)) * self._gravity_nm_s2 + self._surface_zn
            piston_upa = self._distort(divide(force_zn * 1000 * self._cosine_e12, area_e12))
            line_upa = surrounding_upa + sign * piston_upa
            if piston_upa <= 0 or line_upa <= 0 or (self._gas and line_upa > gases.HIGHEST_UPA):
                raise ImpossibleLoad
            if self._gas:
                fluid_mg_m3 = gases.density_mg_m3(self._gas, line_upa, temperature_udegc)

        if mode in ABSOLUTE_MODES:
            level_upa = line_upa
        else:
            level_upa = sign * piston_upa
            fluid_mg_m3 -= air_mg_m3
        column = fluid_mg_m3 * self._gravity_nm_s2 * (self._head_nm + position_nm)
        return level_upa + divide(column, _GIGA * _GIGA), piston_upa

    def _distort(self, undistorted_upa: int) -> int:
        """Solve P (1 + lambda P) (c0 + c1 P) = Q by iteration."""
        numerator = undistorted_upa * _PETA * _PETA
        pressure_upa = undistorted_upa
        for _ in range(_MOST_ROUNDS):
            swelling = _PETA + self._distortion_e21 * pressure_upa // TERA
            clearance = self._clearance_e12 * 1000 + self._clearance_e21 * pressure_upa // TERA
            if swelling <= 0 or clearance <= 0:
                break
            previous, pressure_upa = pressure_upa, divide(numerator, swelling * clearance)
            # What is left is this step times lambda P, so far below 1e-9.
            if abs(pressure_upa - previous) <= (pressure_upa >> 30) + 1:
                return pressure_upa
        raise ImpossibleLoad
