"""Type B evaluation (JCGM 100 4.3 and G.4.2; T/AMET 4604 7.2.2). Divisors are in quantity.py."""

import math

from pistonlab.errors import InputError
from pistonlab.uncertainty.quantity import Quantity


def dof_from_doubt(relative_doubt: float) -> float:
    """The degrees of freedom of a u that may itself be wrong by this fraction."""
    if not 1e-100 < relative_doubt <= 1:
        raise InputError("the doubt in u must be above 0 and at most 100 %")
    return 1 / (2 * relative_doubt**2)


def by_class(value: float, class_percent: float, span: float) -> Quantity:
    """An instrument used by its class: rectangular in that percentage of `span`."""
    return Quantity.rectangular(value, class_percent / 100 * abs(span))


def with_drift(certified: Quantity, half_width: float) -> Quantity:
    """An instrument used by its certificate, which may since have drifted by `half_width`."""
    drift = Quantity.rectangular(0.0, half_width)
    if drift.u == 0:
        return certified
    if certified.u == 0:
        return drift.at(certified.value)
    u = math.hypot(certified.u, drift.u)
    share = (certified.u / u) ** 4
    return Quantity(certified.value, u, dof=certified.dof / share if share else math.inf)
