"""Rounding for reports (GB/T 8170): once, half to even, on the decimal value."""

from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal

_WIDE = Context(prec=700, rounding=ROUND_HALF_EVEN)


def decimal_of(value: float) -> Decimal:
    """The decimal that a float stands for: 15 digits leave out the noise of binary arithmetic."""
    return Decimal(f"{value:.15g}")


def last_place(number: float, digits: int = 2) -> Decimal:
    """The size of the last digit kept when a number, not zero, is rounded to `digits`."""
    rounded = Context(prec=digits, rounding=ROUND_HALF_EVEN).plus(decimal_of(number))
    return Decimal(1).scaleb(rounded.adjusted() - digits + 1)


def round_to(value: float, place: Decimal) -> str:
    return f"{_WIDE.plus(_WIDE.quantize(decimal_of(value), place)):f}"


def round_result(value: float, expanded: float, digits: int = 2) -> tuple[str, str]:
    """The uncertainty to `digits` significant digits, and the value to the same place."""
    if expanded == 0:
        return f"{_WIDE.plus(decimal_of(value)):f}", "0"
    place = last_place(expanded, digits)
    return round_to(value, place), round_to(expanded, place)


def round_up(bound: float, digits: int = 2) -> float:
    """For a bound, which would stop being one if it were rounded down."""
    return float(Context(prec=digits, rounding=ROUND_CEILING).plus(decimal_of(bound)))
