import GTC
import numpy as np
import pytest

from pistonlab.uncertainty.propagation import propagate
from pistonlab.uncertainty.quantity import Quantity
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
