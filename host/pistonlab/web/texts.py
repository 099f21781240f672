"""Pressures and masses as the page prints and reads them."""

import re

from pistonlab.errors import InputError
from pistonlab.files import units
from pistonlab.files.quantities import parse_value
from pistonlab.uncertainty.rounding import round_result

_ROUGH_DIGITS = 3
_HAS_UNIT = re.compile(r"[^\d\s.,+−eE-]")


def in_unit(pressure_pa: float, unit: str) -> float:
    return pressure_pa / float(units.UNITS["pressure"][unit])


def rounded(pressure_pa: float, expanded_pa: float, unit: str) -> tuple[str, str]:
    """The value and its uncertainty, to what the uncertainty supports."""
    return round_result(in_unit(pressure_pa, unit), in_unit(expanded_pa, unit))


def result_text(pressure_pa: float, expanded_pa: float, unit: str) -> str:
    return "{} ± {} {}".format(*rounded(pressure_pa, expanded_pa, unit), unit)


def rough(pressure_pa: float, unit: str) -> str:
    """Enough to pump by, and too coarse to pass for a result."""
    value = in_unit(pressure_pa, unit)
    return f"≈ {round_result(value, abs(value), _ROUGH_DIGITS)[0]}"


def two_digits(uncertainty: float) -> str:
    return round_result(0.0, uncertainty)[1]


def trim_text(trim_kg: float) -> str:
    return f"{trim_kg * 1e3:.9f}".rstrip("0").rstrip(".") + " g" if trim_kg else ""


def typed(field: str, written: str, kind: str, usual_unit: str) -> float:
    """What was typed into a field, in SI. A bare number is in the unit that the field shows."""
    try:
        return parse_value(
            written if _HAS_UNIT.search(written) else f"{written} {usual_unit}", kind
        )
    except InputError as error:
        raise InputError(f"{field}: {error}") from None
