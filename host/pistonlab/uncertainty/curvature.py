"""How much the first order leaves out of a model that bends (JCGM 100 5.1.2, note)."""

import math
from collections.abc import Mapping

import numpy as np

from pistonlab.uncertainty.propagation import Model, sensitivities
from pistonlab.uncertainty.quantity import Quantity


def second_order_u(model: Model, inputs: Mapping[str, Quantity]) -> float:
    """From the change in the slopes over one u of each input, taken as independent and normal.

    Infinite if the model is not defined that far out. A cue to run Monte Carlo, not a result.
    """
    sizes = np.array([given.u for given in inputs.values()])
    steps = np.hstack([np.diag(sizes), -np.diag(sizes)])
    moved = {
        name: given.value + row for (name, given), row in zip(inputs.items(), steps, strict=True)
    }
    variance = 0.0
    with np.errstate(all="ignore"):
        slopes = sensitivities(model, moved)[1]
        centre = sensitivities(model, {n: np.float64(q.value) for n, q in inputs.items()})[1]
        for name, given in inputs.items():
            if given.u:
                # Each side apart: about an inflection, as of x^3 at 0, the two would cancel.
                variance += np.sum(((slopes[name] - centre[name]) * given.u) ** 2) / 4
    return math.sqrt(variance) if math.isfinite(variance) else math.inf
