"""Random draws of a model's inputs (JCGM 101 6.4)."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from pistonlab.uncertainty.correlation import (
    Correlations,
    check_correlations,
    ensembles,
    linked,
    matrix,
)
from pistonlab.uncertainty.quantity import DIVISORS, Quantity

# In quotes, since numpy imports its random module only when asked, and slowly.
Generator: TypeAlias = "np.random.Generator"

# The trapezoid's top over its base. It makes the divisor exactly 2.
_TOP = math.sqrt(0.5)

# Each from -1 to 1.
_SHAPES: dict[str, Callable[[Generator, int], Any]] = {
    "rectangular": lambda rng, n: 2 * rng.random(n) - 1,
    "triangular": lambda rng, n: rng.random(n) - rng.random(n),
    "trapezoid": lambda rng, n: (1 + _TOP) * rng.random(n) + (1 - _TOP) * rng.random(n) - 1,
    "arcsine": lambda rng, n: np.cos(np.pi * rng.random(n)),
    "two-point": lambda rng, n: np.copysign(1.0, rng.random(n) - 0.5),
}


class Sampler:
    """A normal input with finite dof is drawn from Student's t, scaled by u (6.4.9).

    A bounded one then has a half-width that is itself in doubt (6.4.3). Correlated inputs are
    drawn jointly as normal or t (6.4.8), since coefficients define no other joint distribution.
    """

    def __init__(self, inputs: Mapping[str, Quantity], correlations: Correlations) -> None:
        check_correlations(inputs, correlations)
        self._values = {name: given.value for name, given in inputs.items()}
        self._uncertain = {name: given for name, given in inputs.items() if given.u}
        pairs = {
            pair: coefficient
            for pair, coefficient in correlations.items()
            if coefficient and all(name in self._uncertain for name in pair)
        }
        self._groups = [(names, _square_root(matrix(names, pairs))) for names in linked(pairs)]
        self._ensembles = {name: group for group in ensembles(inputs, pairs) for name in group}
        joint = [name for names, _ in self._groups for name in names]
        self.warnings: tuple[str, ...] = ()
        if reshaped := [name for name in joint if inputs[name].distribution != "normal"]:
            self.warnings += (f"{', '.join(reshaped)}: correlated, so drawn as normal",)
        if wild := [
            name
            for name, given in self._uncertain.items()
            if given.dof <= 2 and (given.distribution == "normal" or name in joint)
        ]:
            self.warnings += (
                f"{', '.join(wild)}: with 2 degrees of freedom or fewer, the draws have no "
                "variance; use the Monte Carlo interval, not its value or u",
            )

    def draw(self, rng: Generator, count: int) -> dict[str, Any]:
        """An array for each uncertain input, and the value of each exact one."""
        normals: dict[str, Any] = {}
        for names, root in self._groups:
            normals.update(zip(names, root @ rng.standard_normal((len(names), count)), strict=True))
        widenings: dict[object, Any] = {}
        drawn = dict(self._values)
        for name, given in self._uncertain.items():
            if name in normals or given.distribution == "normal":
                errors = normals[name] if name in normals else rng.standard_normal(count)
                if given.dof < math.inf:
                    sample = self._ensembles.get(name, name)
                    if sample not in widenings:
                        widenings[sample] = np.sqrt(given.dof / rng.chisquare(given.dof, count))
                    errors *= widenings[sample]
                errors *= given.u
            else:
                errors = _SHAPES[given.distribution](rng, count)
                if given.dof < math.inf:
                    doubt = min(1 / math.sqrt(2 * given.dof), 1.0)
                    errors *= rng.uniform(1 - doubt, 1 + doubt, count)
                errors *= given.u * DIVISORS[given.distribution]
            errors += given.value
            drawn[name] = errors
        return drawn


def _square_root(correlations: Any) -> Any:
    """Unlike Cholesky's factor, it exists for a coefficient of 1."""
    eigenvalues, vectors = np.linalg.eigh(correlations)
    return (vectors * np.sqrt(np.where(eigenvalues > 1e-13, eigenvalues, 0.0))) @ vectors.T
