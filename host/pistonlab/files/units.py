"""The closed table of units. Case matters: mPa is not MPa."""

import difflib
import math
import re
import unicodedata
from fractions import Fraction

from pistonlab.errors import InputError

_STANDARD_GRAVITY = Fraction("9.80665")
_INCH = Fraction("0.0254")
_POUND = Fraction("0.45359237")
_METRE_OF_MERCURY = Fraction("13595.1") * _STANDARD_GRAVITY
_METRE_OF_WATER = 1000 * _STANDARD_GRAVITY
_DEGREE = Fraction(math.pi) / 180


def _table(**factors: str | int | Fraction) -> dict[str, Fraction]:
    return {unit.replace("_", "/"): Fraction(factor) for unit, factor in factors.items()}


_PRESSURE = _table(
    Pa=1,
    uPa="1e-6",
    mPa="1e-3",
    hPa=100,
    kPa=1000,
    MPa="1e6",
    GPa="1e9",
    mbar=100,
    bar="1e5",
    kbar="1e8",
    atm=101325,
    Torr=Fraction(101325, 760),
    mTorr=Fraction(101325, 760000),
    psi=_POUND * _STANDARD_GRAVITY / _INCH**2,
    mmHg=_METRE_OF_MERCURY / 1000,
    inHg=_METRE_OF_MERCURY * _INCH,
    kgf_cm2=_STANDARD_GRAVITY * 10**4,
    mmH2O=_METRE_OF_WATER / 1000,
    cmH2O=_METRE_OF_WATER / 100,
    mH2O=_METRE_OF_WATER,
    inH2O=_METRE_OF_WATER * _INCH,
)
_LENGTH = {**_table(m=1, km=1000, cm="1e-2", mm="1e-3", um="1e-6", nm="1e-9"), "in": _INCH}
RELATIVE = {"%": Fraction(1, 100), "ppm": Fraction(1, 10**6)}

# Kind: unit: its size in the kind's first unit. That is SI, but for temperature.
UNITS: dict[str, dict[str, Fraction]] = {
    "pressure": _PRESSURE,
    "length": {**_LENGTH, "ft": 12 * _INCH},
    "area": _table(m2=1, cm2="1e-4", mm2="1e-6", in2=_INCH**2),
    "volume": _table(m3=1, cm3="1e-6", mm3="1e-9", mL="1e-6", ml="1e-6", in3=_INCH**3),
    "mass": _table(kg=1, g="1e-3", mg="1e-6", ug="1e-9", lb=_POUND),
    "density": _table(kg_m3=1, g_cm3=1000, g_mL=1000, kg_L=1000),
    "acceleration": _table(m_s2=1, cm_s2="1e-2", ft_s2=12 * _INCH, Gal="1e-2", mGal="1e-5"),
    "temperature": _table(degC=1, K=1, mK="1e-3", degF=Fraction(5, 9)),
    "expansion": _table(_K=1, _degC=1, _degF=Fraction(9, 5), ppm_K="1e-6", ppm_degC="1e-6"),
    "distortion": {
        f"{numerator}/{unit}": scale / _PRESSURE[unit]
        for numerator, scale in (("", Fraction(1)), ("ppm", RELATIVE["ppm"]))
        for unit in ("Pa", "kPa", "MPa", "GPa", "bar", "psi")
    },
    "angle": _table(rad=1, mrad="1e-3", deg=_DEGREE, arcmin=_DEGREE / 60, arcsec=_DEGREE / 3600),
    "surface tension": _table(N_m=1, mN_m="1e-3", dyn_cm="1e-3"),
    "time": _table(s=1, ms="1e-3", min=60, h=3600),
    "speed": _table(m_s=1, mm_s="1e-3", mm_min=Fraction(1, 60000), um_min=Fraction(1, 6 * 10**7)),
    "rotation": _table(r_s=1, r_min=Fraction(1, 60), rpm=Fraction(1, 60)),
    "voltage": _table(V=1, mV="1e-3"),
    "current": _table(A=1, mA="1e-3"),
    "resistance": _table(ohm=1, mohm="1e-3", kohm=1000),
    "length per volt": _table(m_V=1, mm_V="1e-3", um_V="1e-6"),
    "ratio": {"": Fraction(1), **RELATIVE},
}

# Where a temperature scale has its zero, in C. Differences ignore it.
_ZEROS_C = {"K": Fraction("-273.15"), "mK": Fraction("-273.15"), "degF": Fraction(-160, 9)}

_SPELLINGS = {
    "°C": "degC",
    "°F": "degF",
    "°": "deg",
    "μ": "u",
    "Ω": "ohm",
    "Ohm": "ohm",
    "′′": "arcsec",
    "′": "arcmin",
    "^": "",
    " ": "",
}


def si_unit(kind: str) -> str:
    return next(iter(UNITS[kind]))


def spell(unit: str) -> str:
    """The table's spelling of a unit as typeset: cm², ℃, µm, 1/K."""
    unit = unicodedata.normalize("NFKC", unit.replace("º", "°"))
    for typeset, plain in _SPELLINGS.items():
        unit = unit.replace(typeset, plain)
    return re.sub(r"^1/", "/", unit)


def to_si(number: Fraction, unit: str, kind: str, *, difference: bool = False) -> float:
    """Raises InputError if `unit` is not one of `kind`."""
    known, spelt = UNITS[kind], spell(unit)
    if spelt not in known:
        if not spelt:
            raise InputError(f"the unit is missing; add one, such as {si_unit(kind)}")
        alike = [name for name in known if name.lower() == spelt.lower()]
        alike = alike or difflib.get_close_matches(spelt, known, 1)
        remedy = f"did you mean {' or '.join(alike)}?" if alike else f"use {', '.join(known)}"
        raise InputError(f"'{unit}' is not a unit of {kind}; {remedy}")
    zero = _ZEROS_C.get(spelt, 0) if kind == "temperature" and not difference else 0
    return float(number * known[spelt] + zero)
