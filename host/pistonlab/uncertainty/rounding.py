"""Rounding for reports (GB/T 8170): once, half to even, on the decimal value."""

from decimal import ROUND_HALF_EVEN, Context, Decimal

_WIDE = Context(prec=700, rounding=ROUND_HALF_EVEN)


def decimal_of(value: float) -> Decimal:
    """The decimal that a float stands for: 15 digits leave out the noise of binary arithmetic."""
    return Decimal(f"{value:.15g}")


def round_result(value: float, expanded: float, digits: int = 2) -> tuple[str, str]:
    """The uncertainty to `digits` significant digits, and the value to the same place."""
    if expanded == 0:
        return f"{decimal_of(value):f}", "0"
    rounded = Context(prec=digits, rounding=ROUND_HALF_EVEN).plus(decimal_of(expanded))
    place = Decimal(1).scaleb(rounded.adjusted() - digits + 1)
    shown = _WIDE.plus(_WIDE.quantize(decimal_of(value), place))
    return f"{shown:f}", f"{_WIDE.quantize(rounded, place):f}"
