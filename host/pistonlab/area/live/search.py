"""The search for the trim that balances two pistons, from how they answer each trial.

Out of balance, fluid flows from under the heavier piston to the lighter, in proportion to the
imbalance. The proportion depends on the pipes, so it is learnt from two trials.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass

# What a board's fall rate can resolve over its ten seconds: 4 um/min.
RESOLUTION_M_S = 4e-6 / 60
_SMALLEST_PROBE_KG = 3e-6


@dataclass(frozen=True)
class Trial:
    """`excess_kg` is by how much the test gauge is too heavy, by calculation alone.

    `sinking_m_s` is its fall beyond the natural one. It is infinite if a piston ran to its stop.
    """

    excess_kg: float
    sinking_m_s: float
    noise_m_s: float = RESOLUTION_M_S


class Search:
    """`gain` is sinking over excess, once the pistons have shown it under the present pieces.

    Without that proof, a shut valve would pass for a perfect balance.
    """

    def __init__(self) -> None:
        self.gain: float | None = None
        self.trials: dict[Hashable, Trial] = {}
        self._earlier_gain: float | None = None

    def restart(self) -> None:
        self._earlier_gain = self.gain or self._earlier_gain
        self.gain, self.trials = None, {}

    def observe(self, trims: Hashable, trial: Trial) -> None:
        """The latest trial with these trims replaces any before it."""
        self.trials.pop(trims, None)
        for other in reversed(self.trials.values()):
            change_m_s = trial.sinking_m_s - other.sinking_m_s
            clear = 3 * max(trial.noise_m_s, other.noise_m_s) < abs(change_m_s) < math.inf
            if clear and change_m_s * (step_kg := trial.excess_kg - other.excess_kg) > 0:
                self.gain = change_m_s / step_kg
                break
        self.trials[trims] = trial

    def shortfall_kg(self, trial: Trial, probe_kg: float) -> float:
        """What to add to the test gauge next. `probe_kg` is a first step into the unknown."""
        sinking_m_s, trials = trial.sinking_m_s, self.trials.values()
        if math.isfinite(sinking_m_s):
            if self.gain:
                return -sinking_m_s / self.gain
            if self._earlier_gain:
                probe_kg = max(10 * trial.noise_m_s / self._earlier_gain, _SMALLEST_PROBE_KG)
                if abs(sinking_m_s) > 10 * trial.noise_m_s and len(trials) == 1:
                    return -sinking_m_s / self._earlier_gain
        light = [one.excess_kg for one in trials if one.sinking_m_s < -10 * one.noise_m_s]
        heavy = [one.excess_kg for one in trials if one.sinking_m_s > 10 * one.noise_m_s]
        if light and heavy and abs(sinking_m_s) > 10 * trial.noise_m_s:
            return (max(light) + min(heavy)) / 2 - trial.excess_kg
        if abs(trial.excess_kg) > probe_kg and trial.excess_kg * sinking_m_s > 0:
            return -trial.excess_kg
        return -math.copysign(probe_kg * 2 ** max(len(trials) - 1, 0), sinking_m_s)
