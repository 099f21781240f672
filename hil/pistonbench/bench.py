"""A whole virtual bench for a rig."""

import time
from collections.abc import Callable

from pistonbench.gauge import Gauge
from pistonbench.operator import Operator
from pistonbench.truth import Truth
from pistonbench.unix_target import UnixTarget
from pistonbench.wiring import Wiring
from pistonlab.rig.model import Rig

_STEP_S = 0.1


def attended_bench(rig: Rig, seed: int = 1) -> UnixTarget:
    """Gauge, chips and firmware, with an operator who follows the host's loads."""
    gauge = Gauge(Truth(rig, seed))
    target = UnixTarget(Wiring(gauge, seed))
    operator = Operator(gauge)
    target.port.listeners.append(operator.overhear)
    target.watchers.append(operator.attend)
    return target


def paced(target: UnixTarget, speed: float) -> Callable[[], None]:
    """A function that runs the bench a step, at no more than `speed` times real time."""
    due = time.monotonic()

    def step() -> None:
        nonlocal due
        started_s = target.time_s
        target.run(_STEP_S)
        now = time.monotonic()
        # A delay is made up for a little, but never by a long burst.
        due = max(due + (target.time_s - started_s) / speed, now - 0.2)
        time.sleep(max(due - now, 0.0))

    return step
