"""Whether a reading may be used, and if not, why."""

from pistoncore.messages import History
from pistoncore.motion import FallRate

# In the order in which an operator should deal with them. The bits are part of the protocol.
REASONS = (
    "sensor_fault",
    "load_unconfirmed",
    "load_impossible",
    "over_range",
    "position_low",
    "position_high",
    "rotation_slow",
    "rotation_fast",
    "settling",
    "falling_fast",
    "rising",
)
SENSOR_FAULT = 1 << 0
LOAD_UNCONFIRMED = 1 << 1
LOAD_IMPOSSIBLE = 1 << 2
OVER_RANGE = 1 << 3
POSITION_LOW = 1 << 4
POSITION_HIGH = 1 << 5
ROTATION_SLOW = 1 << 6
ROTATION_FAST = 1 << 7
SETTLING = 1 << 8
FALLING_FAST = 1 << 9
RISING = 1 << 10

LONGEST_FLOATING_MS = 3_600_000


def names(reasons: int) -> "list[str]":
    return [name for index, name in enumerate(REASONS) if reasons >> index & 1]


def is_off_stop(limits: "dict[str, int]", position_nm: "int | None") -> bool:
    """On a stop, the weights say nothing about the pressure. A blind sensor cannot tell."""
    return position_nm is not None and abs(position_nm) < limits["stop_nm"]


def motion_reasons(
    limits: "dict[str, int]",
    position_nm: "int | None",
    rotation_mrpm: "int | None",
    history: History,
) -> int:
    """The reasons that concern the piston. A quantity that is None has a fault of its own."""
    reasons = 0 if history.confirmed else LOAD_UNCONFIRMED
    if rotation_mrpm is not None:
        if rotation_mrpm < limits["slowest_mrpm"]:
            reasons |= ROTATION_SLOW
        elif rotation_mrpm > limits["fastest_mrpm"]:
            reasons |= ROTATION_FAST
    if position_nm is None:
        return reasons
    if abs(position_nm) > limits["window_nm"]:
        return reasons | (POSITION_LOW if position_nm < 0 else POSITION_HIGH)
    if history.fall_um_min is None or history.floating_ms < limits["settling_ms"]:
        return reasons | SETTLING
    if history.fall_um_min > limits["fall_um_min"]:
        return reasons | FALLING_FAST
    # A piston sinks by nature, but rises only while something feeds it.
    return reasons | RISING if -10 * history.fall_um_min > limits["fall_um_min"] else reasons


class Watch:
    """Follows the piston from sample to sample, and keeps the History."""

    def __init__(self, limits: "dict[str, int]") -> None:
        self._limits = limits
        self._fall = FallRate()
        self._confirmed = False
        self._has_moved = False
        self._floating_since_ms: int | None = None

    def confirm(self) -> None:
        """The operator has said what is loaded. It holds until the piston next comes to rest."""
        self._confirmed = True
        self._has_moved = False

    def unsettle(self) -> None:
        self._floating_since_ms = None

    def update(
        self, uptime_ms: int, position_nm: "int | None", rotation_mrpm: "int | None"
    ) -> History:
        on_stop = not is_off_stop(self._limits, position_nm)
        floating = position_nm is not None and abs(position_nm) <= self._limits["window_nm"]
        if floating or rotation_mrpm:
            self._has_moved = True
        elif on_stop and self._has_moved:
            self._confirmed = False

        if position_nm is None or on_stop:
            self._fall.clear()
        else:
            self._fall.add(uptime_ms, position_nm)

        if not floating:
            self._floating_since_ms = None
        elif self._floating_since_ms is None:
            self._floating_since_ms = uptime_ms
        floating_ms = 0 if self._floating_since_ms is None else uptime_ms - self._floating_since_ms
        return History(
            self._confirmed,
            self._fall.rate_um_min(),
            self._fall.samples,
            min(floating_ms, LONGEST_FLOATING_MS),
        )
