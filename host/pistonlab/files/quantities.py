"""Quantities as users write them: "250 mm", or a table with a value and its uncertainty."""

import difflib
import math
import unicodedata
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, get_args

from pistonlab.errors import InputError
from pistonlab.files import units
from pistonlab.files.numbers import read_number, shown
from pistonlab.uncertainty.quantity import DIVISORS, Distribution, Quantity

_WIDTHS = ("u", "U", "half_width")
_KEYS = ("value", *_WIDTHS, "k", "distribution", "dof")


def fold(name: str) -> str:
    """A name without its case, width, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def keyword(written: object, known: Iterable[str]) -> str | None:
    """The one known word that this is, however it is typed."""
    names = list(known)
    if written in names:
        return str(written)
    alike = [name for name in names if fold(name) == fold(str(written)[:200]) != ""]
    return alike[0] if len(alike) == 1 else None


def unknown_name(what: str, name: str, known: Iterable[str]) -> str:
    """A message for a name that is not known, with the nearest one that is."""
    names = list(known)
    nearest = keyword(name, names) or next(iter(difflib.get_close_matches(name[:200], names)), "")
    if nearest:
        return f"unknown {what} {shown(name)}; did you mean '{nearest}'?"
    more = ", ..." * (len(names) > 20)
    return f"unknown {what} {shown(name)}; use {', '.join(names[:20])}{more}"


def split(written: object) -> tuple[Fraction, str]:
    """The number, exactly as written, and its unit. On its own, a point marks decimals."""
    number = read_number(written)
    if number.is_ambiguous and "," in number.digits:
        raise InputError(number.doubt)
    return next(iter(number.readings.values())), number.unit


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
    dof = math.inf if written.get("dof", math.inf) == math.inf else _positive(written, "dof")
    return Quantity(value, u, distribution, dof)


def _divisor(table: Mapping[str, Any], width: str) -> tuple[float, Distribution]:
    named = table.get("distribution", "rectangular" if width == "half_width" else "normal")
    distribution: Any = keyword(named, get_args(Distribution))
    if distribution is None:
        raise InputError(unknown_name("distribution", str(named), get_args(Distribution)))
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
    number, unit = split(written.lstrip("± ") if isinstance(written, str) else written)
    if number < 0:
        raise InputError(f"an uncertainty cannot be negative, but this is {written}")
    if units.spell(unit) not in units.RELATIVE or kind == "ratio":
        return units.to_si(number, unit, kind, difference=True)
    if kind == "temperature" or value == 0:
        raise InputError(f"{written} of this value means nothing; give a unit instead")
    return units.finite(number * units.RELATIVE[units.spell(unit)] * abs(Fraction(value)))


def _positive(table: Mapping[str, Any], key: str) -> float:
    try:
        number = parse_value(table[key], "number")
    except InputError as error:
        raise InputError(f"{key} must be a positive number, but {error}") from None
    if number <= 0:
        raise InputError(f"{key} must be a positive number, not {number:g}")
    return number


class Limits:
    """The values of one kind that make physical sense, written as a user would write them."""

    def __init__(self, kind: str, least: str, most: str) -> None:
        self.kind = kind
        self.least, self.most = parse_value(least, kind), parse_value(most, kind)
        self._span = f"{least} to {most}"

    def check(self, value: float) -> float:
        if not self.least <= value <= self.most:
            given = f"{value:.9g} {units.si_unit(self.kind)}".strip()
            raise InputError(f"{given} is outside {self._span}; check the number and its unit")
        return value

    def given(self, name: str, value: float) -> float:
        """An argument of the library, in SI. Raises InputError, naming it."""
        try:
            return self.check(float(value))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        except (TypeError, ValueError, OverflowError):
            unit = units.si_unit(self.kind)
            raise InputError(f"{name}: give one number{f', in {unit}' if unit else ''}") from None

    def value(self, written: object) -> float:
        return self.check(parse_value(written, self.kind))

    def quantity(self, written: object) -> Quantity:
        quantity = parse_quantity(written, self.kind)
        self.check(quantity.value)
        if quantity.u > self.most - self.least:
            raise InputError(f"the uncertainty is wider than {self._span}; check its unit")
        return quantity
