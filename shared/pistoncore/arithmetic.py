"""Integer stand-ins for the few real functions that the core needs."""

TERA = 10**12
_LN_10_E12 = 2302585092994


def divide(numerator: int, denominator: int) -> int:
    """The nearest integer to the quotient, for a positive denominator."""
    return (numerator + (denominator >> 1)) // denominator


def square_root(square: int, above: int) -> int:
    """The floor of the root, by Newton's method from a guess that is not below it."""
    root = above
    while root * root > square:
        root = (root + square // root) >> 1
    return root


def hypot_above(*terms: int) -> int:
    """A root sum of squares of terms that are not negative, rounded up."""
    square = sum([term * term for term in terms])
    root = square_root(square, sum(terms))
    return root if root * root == square else root + 1


def power_of_ten(exponent_e12: int) -> int:
    """10 ** (exponent_e12 / 1e12), to the nearest integer or 1e-10 of itself."""
    whole, fraction = divmod(exponent_e12, TERA)
    if whole < -1:
        return 0
    argument = fraction * _LN_10_E12 // TERA
    total, term, order = 0, TERA, 0
    while term:
        total += term
        order += 1
        term = term * argument // (order * TERA)
    return divide(total * 10 ** (whole + 1), 10 * TERA)


def interpolate(table: "tuple[int, ...]", first: int, count: int, offset: int, step: int) -> int:
    """A parabola through the three nearest of `count` entries that start at table[first].

    Entries lie `step` apart, and `offset` is measured from the first.
    """
    middle = min(max(divide(offset, step), 1), count - 2)
    at = first + middle
    return parabola(table[at - 1], table[at], table[at + 1], offset - middle * step, step)


def parabola(before: int, middle: int, after: int, offset: int, step: int) -> int:
    """The parabola through three values `step` apart, at `offset` from the middle one."""
    slope = (after - before) * step + (after - 2 * middle + before) * offset
    return middle + divide(slope * offset, 2 * step * step)
