"""Quantities as a command's arguments, where the shell splits 500 kPa and -50 looks like a flag."""

from collections.abc import Sequence
from fractions import Fraction

from pistonlab.errors import InputError
from pistonlab.files import units
from pistonlab.files.quantities import split

# With -h among the options, the h of "-50 hPa" would ask for help.
SIGNED = {"ignore_unknown_options": True, "help_option_names": ["--help"]}


def quantities_in(name: str, words: Sequence[str], kind: str) -> tuple[list[float], str]:
    """The values in SI, and the last unit. A unit holds for the bare numbers before it."""
    values: list[float] = []
    numbers: list[Fraction] = []
    unit = ""
    try:
        for word in words:
            if word.startswith("-") and word.lstrip("-")[:1].isalpha():
                raise InputError(f"there is no option {word}; see --help")
            if numbers and (word[:1].isalpha() or units.find(word, kind)):
                unit = word
            else:
                number, unit = split(word)
                numbers.append(number)
            if unit:
                values += [units.to_si(number, unit, kind) for number in numbers]
                numbers = []
        if not words:
            raise InputError(f"is missing; give one, such as 1.5 {units.si_unit(kind)}")
        return values, units.known_unit(unit, kind)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
