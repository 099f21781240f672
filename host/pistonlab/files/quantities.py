"""Quantities as users write them: "250 mm", or a table with a value and its uncertainty."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, get_args

from pistonlab.errors import InputError
from pistonlab.files import units
from pistonlab.uncertainty.quantity import DIVISORS, Distribution, Quantity

_NUMBER = r"[+-]?(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:[eE][+-]?\d{1,2})?"
_NUMBER_AND_UNIT = re.compile(rf"({_NUMBER})(?![\d.,])\s*(.*)")
_WIDTHS = ("u", "U", "half_width")
_KEYS = ("value", *_WIDTHS, "k", "distribution", "dof")


def unknown_name(what: str, name: str, known: Iterable[str]) -> str:
    """A message for a name that is not known, with the nearest one that is."""
    names = list(known)
    nearest = difflib.get_close_matches(name, names, 1)
    if nearest:
        return f"unknown {what} '{name}'; did you mean '{nearest[0]}'?"
    return f"unknown {what} '{name}'; use {', '.join(names[:20])}{', ...' * (len(names) > 20)}"


def split(written: object) -> tuple[Fraction, str]:
    """The number, exactly as written, and its unit."""
    text = str(written).strip().replace("−", "-")
    found = _NUMBER_AND_UNIT.fullmatch(text)
    if not found:
        raise InputError(f"'{text}' is not a finite number with a unit, such as '1.5 mm'")
    return Fraction(found[1]), found[2]


def parse_value(written: object, kind: str, *, difference: bool = False) -> float:
    """In SI; temperatures in C. Raises InputError."""
    return units.to_si(*split(written), kind, difference=difference)


def parse_quantity(written: object, kind: str, implied: float | None = None) -> Quantity:
    """Raises InputError. With `implied`, the table gives only an uncertainty about that value."""
    if not isinstance(written, Mapping):
        if implied is not None:
            raise InputError(f'write a table, such as {{ u = "{written}" }}')
        return Quantity.bare(parse_value(written, kind))
    known = _KEYS if implied is None else _KEYS[1:]
    for key in written:
        if key not in known:
            raise InputError(unknown_name("key", key, known))
    if implied is None and "value" not in written:
        raise InputError("'value' is missing")
    value = parse_value(written["value"], kind) if implied is None else implied

    widths = [key for key in _WIDTHS if key in written]
    if not widths and set(written) == {"value"}:
        return Quantity.bare(value)
    if len(widths) != 1:
        raise InputError("give exactly one of u, U (with k) and half_width")
    divisor, distribution = _divisor(written, widths[0])
    u = _width(written[widths[0]], kind, value) / divisor
    dof = _positive(written, "dof") if "dof" in written else math.inf
    return Quantity(value, u, distribution, dof)


def _divisor(table: Mapping[str, Any], width: str) -> tuple[float, Distribution]:
    distribution = table.get("distribution", "rectangular" if width == "half_width" else "normal")
    if distribution not in get_args(Distribution):
        raise InputError(unknown_name("distribution", str(distribution), get_args(Distribution)))
    if ("k" in table) != (width == "U"):
        raise InputError("U and k go together: give both, or use u or half_width alone")
    if width == "U":
        return _positive(table, "k"), distribution
    if width == "u":
        return 1.0, distribution
    if distribution == "normal":
        raise InputError("a normal distribution has no half_width; give U and k")
    return DIVISORS[distribution], distribution


def _width(written: object, kind: str, value: float) -> float:
    number, unit = split(written)
    if number < 0:
        raise InputError(f"an uncertainty cannot be negative, but this is {written}")
    if unit not in units.RELATIVE or kind == "ratio":
        return units.to_si(number, unit, kind, difference=True)
    if kind == "temperature" or value == 0:
        raise InputError(f"{written} of this value means nothing; give a unit instead")
    return float(number * units.RELATIVE[unit]) * abs(value)


def _positive(table: Mapping[str, Any], key: str) -> float:
    number = table[key]
    if isinstance(number, bool) or not isinstance(number, int | float) or not 0 < number < 1e300:
        raise InputError(f"{key} must be a positive number, not {number!r}")
    return float(number)


class Limits:
    """The values of one kind that make physical sense, written as a user would write them."""

    def __init__(self, kind: str, least: str, most: str) -> None:
        self.kind = kind
        self.least, self.most = parse_value(least, kind), parse_value(most, kind)
        self._span = f"{least} to {most}"

    def check(self, value: float) -> float:
        if not self.least <= value <= self.most:
            shown = f"{value:.9g} {units.si_unit(self.kind)}".strip()
            raise InputError(f"{shown} is outside {self._span}; check the number and its unit")
        return value

    def value(self, written: object) -> float:
        return self.check(parse_value(written, self.kind))

    def quantity(self, written: object) -> Quantity:
        quantity = parse_quantity(written, self.kind)
        self.check(quantity.value)
        if quantity.u > self.most - self.least:
            raise InputError(f"the uncertainty is wider than {self._span}; check its unit")
        return quantity
