"""An input of a model: a value and what is known about its error."""

import math
from dataclasses import dataclass
from typing import Any, Literal

Distribution = Literal["normal", "rectangular", "triangular", "trapezoid", "arcsine", "two-point"]

# Half-width over standard uncertainty. The trapezoid's top is 0.71 of its base.
DIVISORS: dict[str, float] = {
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
    "trapezoid": 2.0,
    "arcsine": math.sqrt(2),
    "two-point": 1.0,
}


@dataclass(frozen=True, slots=True)
class Quantity:
    """`value` and `u` are in SI (temperatures in C), and may be arrays.

    `u_stated` is false where the user gave no uncertainty, so that a report can say so.
    `warnings` are what its reader found, such as an outlier.
    """

    value: Any
    u: Any = 0.0
    distribution: Distribution = "normal"
    dof: float = math.inf
    u_stated: bool = True
    warnings: tuple[str, ...] = ()

    @classmethod
    def bare(cls, value: Any) -> "Quantity":
        return cls(value, u_stated=False)

    @classmethod
    def rectangular(cls, value: Any, half_width: float) -> "Quantity":
        return cls(value, half_width / DIVISORS["rectangular"], "rectangular")

    def at(self, value: Any) -> "Quantity":
        """The same uncertainty about another value."""
        return Quantity(value, self.u, self.distribution, self.dof, self.u_stated)
