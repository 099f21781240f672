"""Correlation coefficients between inputs. A pair that is not listed has none."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pistonlab.errors import InputError
from pistonlab.uncertainty.quantity import Quantity

Correlations = Mapping[tuple[str, str], float]

# Rounding alone can put a singular matrix's least eigenvalue this far below zero.
_NOISE = 1e-12


def check_correlations(inputs: Mapping[str, Quantity], correlations: Correlations) -> None:
    """Raises InputError unless some set of quantities could have these coefficients."""
    for (first, second), coefficient in correlations.items():
        if first not in inputs or second not in inputs or first == second:
            raise InputError(f"correlations: {first} and {second} must be two different inputs")
        if (second, first) in correlations:
            raise InputError(f"correlations: {first} and {second} are listed twice")
        if not abs(coefficient) <= 1 + _NOISE:
            raise InputError(f"correlations: {first} and {second}: must be from -1 to 1")
    if len(correlations) > 1:
        for names in linked(pair for pair, coefficient in correlations.items() if coefficient):
            if np.linalg.eigvalsh(matrix(names, correlations))[0] < -_NOISE * len(names):
                raise InputError(
                    f"correlations: those of {', '.join(names)} are impossible together "
                    "(not positive semi-definite); check signs, digits and pairs left out"
                )


def linked(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, ...]]:
    """The groups of names that a chain of pairs connects."""
    groups: dict[str, tuple[str, ...]] = {}
    for first, second in pairs:
        if second not in (own := groups.get(first, (first,))):
            merged = own + groups.get(second, (second,))
            groups.update(dict.fromkeys(merged, merged))
    return list(dict.fromkeys(groups.values()))


def ensembles(inputs: Mapping[str, Quantity], correlations: Correlations) -> list[tuple[str, ...]]:
    """Correlated inputs with equal dof. They count as estimated from one sample, as in a fit."""
    return linked(
        (first, second)
        for (first, second), coefficient in correlations.items()
        if coefficient and inputs[first].dof == inputs[second].dof
    )


def matrix(names: tuple[str, ...], correlations: Correlations) -> Any:
    places = {name: place for place, name in enumerate(names)}
    found = np.eye(len(names))
    for (first, second), coefficient in correlations.items():
        if first in places and second in places:
            found[places[first], places[second]] = coefficient
            found[places[second], places[first]] = coefficient
    return found
