import math
import pickle

import GTC
import numpy as np
import pytest

from pistonlab import InputError
from pistonlab.uncertainty import readings
from pistonlab.uncertainty.propagation import propagate
from pistonlab.uncertainty.quantity import Quantity
from pistonlab.uncertainty.readings import propagate_readings
from pistonlab.uncertainty.rounding import round_result


def test_every_operation_against_gtc():
    def model(a, b, c, lib):
        waves = lib.sin(a) * lib.cos(b) - lib.tan(c) / lib.sqrt(a) + lib.exp(-b) * lib.log(a)
        return waves + lib.log10(b) + a**b + 2**c + c**3 + 3 / a - (1 - b) + np.float64(2) * c

    given = {
        "a": Quantity(1.3, 0.1, dof=4),
        "b": Quantity(0.7, 0.02),
        "c": Quantity(0.2, 0.05, dof=9),
    }
    found = propagate(lambda x: model(x["a"], x["b"], x["c"], np), given)
    expected = model(*(GTC.ureal(q.value, q.u, q.dof) for q in given.values()), GTC)
    assert (found.value, found.u, found.dof) == pytest.approx((expected.x, expected.u, expected.df))
    assert sum(line.share for line in found.components) == pytest.approx(1)


def total(x):
    return sum(x.values())


def test_a_reused_input_counts_once():
    given = {"a": Quantity(3.0, 0.1, dof=4)}
    twice, gone = (
        propagate(m, given) for m in (lambda x: x["a"] + x["a"], lambda x: x["a"] - x["a"])
    )
    assert (twice.u, twice.dof, gone.u, gone.dof) == pytest.approx((0.2, 4, 0, math.inf))


def test_fully_correlated_terms_cancel_to_nothing():
    given = {
        "a": Quantity(1.0, 0.1, dof=3),
        "b": Quantity(1.0, 0.2, dof=3),
        "c": Quantity(1.0, 0.3, dof=3),
    }
    pairs = {("a", "b"): 1, ("a", "c"): -1, ("b", "c"): -1}
    found = propagate(total, given, pairs)
    assert (found.u, found.dof, [line.share for line in found.components]) == (0, math.inf, [0] * 3)


def test_dof_of_correlated_inputs_whose_u_were_estimated_apart():
    """GTC has no answer here. The dof are 2 E(v)^2 / var(v), for estimates v of the variance."""
    given = {"a": Quantity(0.0, 1.0, dof=20), "b": Quantity(0.0, 2.0, dof=200)}
    rng = np.random.default_rng(1)
    a, b = (q.u * np.sqrt(rng.chisquare(q.dof, 100_000) / q.dof) for q in given.values())
    variances = a * a + b * b + 2 * 0.6 * a * b
    expected = 2 * variances.mean() ** 2 / variances.var()
    assert propagate(total, given, {("a", "b"): 0.6}).dof == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ({("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}, "a, b, c are impossible"),
        ({("a", "b"): 1, ("b", "c"): 1}, "impossible"),
        ({("a", "b"): 1.01}, "-1 to 1"),
        ({("a", "b"): math.nan}, "-1 to 1"),
        ({("a", "a"): 0.5}, "different inputs"),
        ({("a", "z"): 0.5}, "different inputs"),
        ({("a", "b"): 0.5, ("b", "a"): 0.5}, "twice"),
    ],
)
def test_impossible_correlations(pairs, message):
    with pytest.raises(InputError, match=message):
        propagate(total, dict.fromkeys("abc", Quantity(1.0, 1.0)), pairs)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda x: 1 / x["a"], "no finite value"),
        (lambda x: np.log(x["a"] - 1), "no finite value"),
        (lambda x: np.exp(x["a"] + 1000), "no finite value"),
        (lambda x: np.sqrt(x["a"]), "sensitivity to a"),
        (lambda x: np.sqrt(x["a"] * x["a"]), "sensitivity to a"),
        (lambda x: x["a"] * 1e200, "sensitivity to a"),
    ],
)
@pytest.mark.parametrize("zero", [0.0, np.zeros(2)])
def test_what_is_not_finite_is_refused(model, message, zero):
    with pytest.raises(InputError, match=message):
        propagate(model, {"a": Quantity(zero, 1.0)})


def test_a_kink_or_an_exact_inputs_infinite_slope_loses_no_uncertainty():
    given = {"a": Quantity(0.0, 0.5), "zero": Quantity(0.0), "two": Quantity(2.0)}
    found = propagate(lambda x: abs(x["a"]) + np.sqrt(x["zero"]) + (x["a"] - 1) ** x["two"], given)
    assert found.u == abs(1 - 2) * 0.5


def test_a_small_term_is_not_negligible_if_it_is_correlated_with_a_large_one():
    given = {"a": Quantity(0.0, 1.0), "b": Quantity(0.0, 0.09), "c": Quantity(0.0, 0.09)}
    lines = propagate(total, given, {("a", "b"): 1}).components
    assert [line.negligible for line in lines] == [False, False, True]


def test_chunks_give_what_one_pass_gives(monkeypatch):
    monkeypatch.setattr(readings, "CHUNK_READINGS", 4)
    given = {
        "a": Quantity(np.arange(1.0, 16).reshape(5, 3).T, 0.1, dof=4),
        "b": Quantity(2.0, np.linspace(0, 3, 5)),
        "c": Quantity(3.0),
    }
    arguments = (lambda x: x["a"] ** 2 * x["b"] / x["c"], given, {("a", "b"): -0.4}, {"a": "m"})
    whole, chunked = (
        propagate(*arguments),
        pickle.loads(pickle.dumps(propagate_readings(*arguments))),
    )
    for name in ("value", "u", "dof"):
        np.testing.assert_allclose(getattr(chunked, name), getattr(whole, name), 1e-14)
    for line, expected in zip(chunked.components, whole.components, strict=True):
        assert (line.name, line.unit) == (expected.name, expected.unit)
        for name in ("value", "u", "sensitivity", "contribution", "share", "negligible"):
            np.testing.assert_allclose(getattr(line, name), getattr(expected, name), 1e-14)


@pytest.mark.parametrize(
    ("value", "expanded", "shown"),
    [
        (1.2345, 0.0125, ("1.234", "0.012")),  # Half to even, by GB/T 8170.
        (2.675, 0.135, ("2.68", "0.14")),  # In binary, 2.675 lies below the half.
        (1697906.1, 46.3, ("1697906", "46")),
        (68018506.8, 3557.5, ("68018500", "3600")),
        (5.04321, 0.0996, ("5.04", "0.10")),
        (-0.001, 0.5, ("0.00", "0.50")),
    ],
)
def test_rounding(value, expanded, shown):
    assert round_result(value, expanded) == shown
