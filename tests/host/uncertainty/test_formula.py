import math
import random

import numpy as np
import pytest

from pistonlab import InputError
from pistonlab.uncertainty.formula import Formula

VALUES = {"a": 2.0, "b": 3.0, "lambda": 5.0, "ρ_1": 7.0, "质量": 11.0, "two": 13.0}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + a^b * 2", 17),
        ("-a**2", -4),
        ("a^b^2", 512),
        ("a^-1", 0.5),
        ("a - b - 1", -2),
        ("12 / a / b", 2),
        ("lambda * ρ_1 + 质量", 46),
        ("（a² − b³）× two ÷ 2", -149.5),
        ("010 + .5e1 +\n\t1.", 16),
        ("cos(pi) + ln(exp(a)) + log10(1e3)", 4),
        ("+".join("a" * 500), 1000),
        ("9^9^9^9", math.inf),
    ],
)
def test_a_formula_means_what_it_does_on_paper(text, expected):
    with np.errstate(over="ignore"):
        assert Formula(text, VALUES)(VALUES) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("open(a)", "unknown function 'open'"),
        ("a.real", "'.' is not allowed"),
        ("a[0]", "not allowed"),
        ("'a'", "not allowed"),
        ("a % b", "not allowed"),
        ("a # b", "not allowed"),
        ("a if a else b", "unknown input 'if'"),
        ("a // b", "cannot be read near"),
        ("1,5 * a", "decimals with a point"),
        ("y = a", "right-hand side"),
        ("A + b", "did you mean 'a'"),
        ("2 a", "cannot be read near '2 a'"),
        ("2(a)", r"write \*"),
        ("(a)(b)", "lacks a sign"),
        ("sin(*a)", "lacks a sign"),
        ("sin()", "empty brackets"),
        ("sin + a", "is a function"),
        ("(a", "brackets do not match"),
        ("a²³", "not allowed"),
        ("a +", "cannot be read"),
        (" ", "empty"),
        ("1e999", "finite"),
        ("(" * 400 + "a" + ")" * 400, "too deeply"),
        ("-" * 1001 + "a", "limit of 1000"),
        ("a" * 4001, "limit of 4000"),
    ],
)
def test_anything_else_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        Formula(text, VALUES)


def test_any_jumble_of_symbols_is_a_formula_or_an_input_error():
    rng = random.Random(1)
    symbols = [*"ab()()+-*/^²1. ,\0", "**", "sin", "sqrt(", "lambda", "1e", "pi"]
    read = 0
    for _ in range(5000):
        try:
            formula = Formula("".join(rng.choices(symbols, k=rng.randint(1, 6))), VALUES)
        except InputError:
            continue
        with np.errstate(all="ignore"):
            read += isinstance(formula(VALUES), float)
    assert read > 100
