"""Quantities as a command's arguments, where the shell splits 500 kPa and -50 looks like a flag."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from typer.core import TyperCommand

from pistonlab.errors import InputError
from pistonlab.files import units
from pistonlab.files.quantities import split


class SignedCommand(TyperCommand):
    """Passes negative numbers on with a typographic minus, which no option starts with."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, [re.sub(r"^-(?=[.,]?\d)", "−", word) for word in args])


def quantities_in(name: str, words: Sequence[str], kind: str) -> tuple[list[float], str]:
    """The values in SI, and the last unit. A unit holds for the bare numbers before it."""
    values: list[float] = []
    numbers: list[Fraction] = []
    unit = ""
    try:
        for word in words:
            if numbers and (word[:1].isalpha() or units.find(word, kind)):
                unit = word
            else:
                number, unit = split(word)
                numbers.append(number)
            if unit:
                values += [units.to_si(number, unit, kind) for number in numbers]
                numbers = []
        if not words:
            raise InputError("is missing; give a number with its unit")
        return values, units.known_unit(unit, kind)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def one_quantity(name: str, words: Sequence[str], kind: str) -> float:
    values, _ = quantities_in(name, words, kind)
    if len(values) > 1:
        raise InputError(f"{name}: give one value, not {len(values)}")
    return values[0]
