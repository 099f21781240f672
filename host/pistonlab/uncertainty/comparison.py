"""Comparison with a limit (GB/T 8170): unrounded, and a value exactly on the limit passes.

A float counts as the decimal that it stands for. Subtraction magnifies binary noise past that,
so take differences of `exact` numbers, as `deviation` does.
"""

from decimal import Decimal
from fractions import Fraction

from pistonlab.uncertainty.rounding import decimal_of

Real = float | Decimal | Fraction


def exact(number: Real) -> Fraction:
    """Raises ValueError or OverflowError if it is not finite, so that no NaN passes a limit."""
    if isinstance(number, int | Decimal | Fraction):
        return Fraction(number)
    return Fraction(decimal_of(number))


def deviation(value: Real, nominal: Real) -> Fraction:
    """(value - nominal) / nominal."""
    return exact(value) / exact(nominal) - 1


def at_most(value: Real, limit: Real) -> bool:
    return exact(value) <= exact(limit)


def at_least(value: Real, limit: Real) -> bool:
    return exact(value) >= exact(limit)


def within(value: Real, centre: Real, half_width: Real) -> bool:
    return abs(exact(value) - exact(centre)) <= exact(half_width)
