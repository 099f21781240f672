"""Seeded random models, written once as text, through the product and through GTC."""

import itertools
import math
import random

import GTC
import numpy as np
import pytest

from pistonlab.uncertainty.formula import FUNCTIONS, Formula
from pistonlab.uncertainty.propagation import propagate
from pistonlab.uncertainty.quantity import Quantity

# Each is defined for any operand.
FORMS = [
    *("({0} + {1})", "({0} - {1})", "({0} * {1})", "({0} / (2 + sin({1})))", "(-{0})"),
    *("(3 / (2 + cos({0})))", "(1.5 - {0})", "({0} * 0.7)", "({0} / 4)", "({0})**2"),
    *("(2 + sin({0}))**tanh({1})", "2**atan({0})", "sqrt(1 + ({0})**2)", "abs({0} - 0.123)"),
    *("exp(sin({0}))", "ln(2 + cos({0}))", "log(3 + sin({0}))", "log10(2 + tanh({0}))"),
    *("tan(sin({0}))", "asin(sin({0}) / 2)", "acos(cos({0}) / 2)", "cbrt(2 + sin({0}))"),
    *("sinh(cos({0}))", "cosh(atan({0}))"),
]
IN_GTC = {
    **{name: getattr(GTC, name, None) for name in FUNCTIONS},
    "abs": lambda x: x if GTC.value(x) > 0 else -x,
    "ln": GTC.log,
    "cbrt": lambda x: x ** (1 / 3),
}


def random_formula(rng, names, depth):
    if depth == 0:
        return rng.choice(names)
    form = rng.choice(FORMS[:4] if rng.random() < 0.5 else FORMS)
    return form.format(*(random_formula(rng, names, depth - 1) for _ in range(2)))


def random_inputs(rng, names):
    """Ours and GTC's: independent, exact, or in correlated groups that share their dof."""
    ours, theirs, correlations = {}, {}, {}
    left = list(names)
    while left:
        size = rng.choice([1, 1, 2, 3])
        group, left = left[:size], left[size:]
        dof = rng.choice([math.inf, rng.randint(1, 30), rng.uniform(1, 30)])
        values, sizes = ([rng.uniform(low, 2) for _ in group] for low in (-2, 0.01))
        if len(group) == 1:
            sizes = [rng.choice([0, sizes[0], sizes[0]])]
            theirs[group[0]] = GTC.ureal(values[0], sizes[0], dof)
        else:
            theirs.update(zip(group, GTC.multiple_ureal(values, sizes, dof), strict=True))
            # Cosines between unit vectors are always a possible matrix. In a plane, a singular one.
            angles = {name: rng.choice([0, math.pi, *[rng.uniform(0, 7)] * 4]) for name in group}
            shrink = rng.choice([1, rng.random()])
            for a, b in itertools.combinations(group, 2):
                correlations[a, b] = shrink * math.cos(angles[a] - angles[b])
                GTC.set_correlation(correlations[a, b], theirs[a], theirs[b])
        ours.update(
            {n: Quantity(x, u, dof=dof) for n, x, u in zip(group, values, sizes, strict=True)}
        )
    return ours, theirs, correlations


def test_value_u_and_dof_of_1500_random_models():
    rng = random.Random(1)
    seen = dict.fromkeys(("correlated", "reused", "exact", "finite dof"), 0)
    for _ in range(1500):
        names = [f"x{n}" for n in range(rng.randint(1, 7))]
        text = random_formula(rng, names, rng.randint(1, 4))
        ours, theirs, correlations = random_inputs(rng, names)
        formula = Formula(text, names)
        found = propagate(formula, ours, correlations)
        expected = eval(text, {**IN_GTC, **theirs})
        assert found.value == pytest.approx(GTC.value(expected), rel=1e-11, abs=1e-13), text
        assert found.u == pytest.approx(GTC.uncertainty(expected), rel=1e-9, abs=1e-13), text
        if found.u > 1e-9:  # Below, inputs have cancelled and the dof are those of rounding error.
            assert 1 / found.dof == pytest.approx(1 / GTC.dof(expected), rel=1e-8, abs=1e-14), text
            assert sum(line.share for line in found.components) == pytest.approx(1)
            seen["correlated"] += any(set(pair) <= formula.inputs for pair in correlations)
            seen["reused"] += any(text.count(name) > 1 for name in names)
            seen["exact"] += any(ours[name].u == 0 for name in formula.inputs)
            seen["finite dof"] += found.dof < math.inf
    assert min(seen.values()) > 200, seen


def test_arrays_give_what_gtc_gives_for_each_element():
    rng = random.Random(2)
    for _ in range(100):
        text = f"x0 + {random_formula(rng, ['x0', 'x1', 'x2'], 3)}"
        ours, theirs, correlations = random_inputs(rng, ["x1", "x2"])
        values = np.array([rng.uniform(-2, 2) for _ in range(3)])
        ours["x0"] = Quantity(values, abs(values) / 10, dof=5)
        found = propagate(Formula(text, ours), ours, correlations)
        expected = [
            eval(text, {**IN_GTC, **theirs, "x0": GTC.ureal(x, abs(x) / 10, 5)})
            for x in values.tolist()
        ]
        assert found.u == pytest.approx([each.u for each in expected], rel=1e-9), text
        assert 1 / found.dof == pytest.approx([1 / each.df for each in expected], rel=1e-8), text
