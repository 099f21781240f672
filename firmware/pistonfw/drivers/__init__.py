"""One chip a file. Buses and pins are arguments.

A driver's `run` is an endless generator. It yields the milliseconds to wait, so it never blocks,
and puts what it measures in a Slot. It raises SensorFault or OSError when the chip fails; the
sampler then names the fault and starts it afresh.
"""

from pistoncore.faults import MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Slot:
    """The latest raw value of one sensor, or the kind of its fault."""

    def __init__(self, sensor: int, stale_after_ms: int) -> None:
        self.sensor = sensor
        self.stale_after_ms = stale_after_ms
        self.raw: Any = None
        self.fault: int | None = MISSING
        self.is_new = False
        self.taken_ms = 0

    def put(self, raw: object) -> None:
        self.raw, self.fault, self.is_new = raw, None, True

    def fail(self, kind: int) -> None:
        self.raw, self.fault = None, kind
