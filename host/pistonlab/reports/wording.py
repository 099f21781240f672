"""Words and numbers as a certificate prints them."""

import datetime
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from pistonlab.errors import InputError
from pistonlab.files.units import UNITS
from pistonlab.uncertainty.comparison import Real, exact

Language = Literal["zh", "en"]

_TYPESET = {"H2O": "H₂O", "cm2": "cm²", "uPa": "μPa", "uA": "μA", "uV": "μV"}


@dataclass(frozen=True)
class Say:
    """Picks one of two wordings, so that both stand side by side in the source."""

    language: Language

    def __post_init__(self) -> None:
        if self.language not in ("zh", "en"):
            raise InputError(f"language: must be 'zh' or 'en', not {self.language!r}")

    def __call__(self, english: str, chinese: str) -> str:
        return chinese if self.language == "zh" else english

    def date(self, day: datetime.date) -> str:
        return self(day.isoformat(), f"{day.year}年{day.month}月{day.day}日")

    def span(self, lowest: Real, highest: Real, unit: str) -> str:
        if lowest == highest:
            return f"{plain(lowest)} {unit}"
        return f"({plain(lowest)}{self(' to ', '～')}{plain(highest)}) {unit}"

    def series(self, names: list[str]) -> str:
        return self(", ", "、").join(names)


def typeset(unit: str) -> str:
    for written, printed in _TYPESET.items():
        unit = unit.replace(written, printed)
    return unit


def in_unit(value: Real, kind: str, unit: str) -> Fraction:
    return exact(value) / UNITS[kind][unit]


def fixed(value: Real, decimals: int, *, signed: bool = False) -> str:
    """Half to even on the decimal value. Negative `decimals` round to tens and hundreds."""
    steps = round(exact(value) * Fraction(10) ** decimals)
    return f"{Decimal(steps).scaleb(-decimals):{'+' if signed and steps else ''}f}"


def plain(value: Real) -> str:
    """A typed value, with no more digits than it has."""
    return f"{Decimal(f'{float(value):.10g}'):f}"


def beside_limit(value: Real, limit: Real, decimals: int, *, signed: bool = False) -> str:
    """With more decimals where rounding would put the value's size on or across the limit."""
    size, bound = abs(exact(value)), exact(limit)
    for places in range(decimals, decimals + 9):
        shown = round(size, places)
        sides = [(shown > each, shown < each) for each in (bound, round(bound, places))]
        if size == bound or sides == [(size > bound, size < bound)] * 2:
            break
    return fixed(value, places, signed=signed)
