"""Four push buttons that close to ground, and bounce."""

import collections

NAMES = ("up", "down", "ok", "back")
# Written apart from the firmware's pin map, so that a wrong pin there shows.
PINS = dict(zip(NAMES, (10, 11, 12, 13), strict=True))

_BOUNCES_S = (0.001, 0.003)
_PAUSE_S = 0.12


class Buttons:
    def __init__(self) -> None:
        self.used = False
        self._waiting: collections.deque[tuple[int, float]] = collections.deque()
        self._edges: list[tuple[float, int]] = []
        self._pin: int | None = None
        self._time_s = self._released_s = self._free_s = 0.0

    @property
    def busy(self) -> bool:
        return bool(self._waiting) or self._time_s < self._free_s

    def press(self, name: str, hold_s: float = 0.12) -> None:
        """Returns at once, from any thread. Presses play out in turn as the bench runs."""
        self.used = True
        self._waiting.append((PINS[name], hold_s))

    def is_closed(self, pin: int) -> bool:
        return pin == self._pin and self._time_s < self._released_s

    def advance(self, time_s: float) -> list[tuple[float, int]]:
        """Returns the falling edges since the last call, as (time, pin)."""
        self._time_s = time_s
        if self._waiting and time_s >= self._free_s:
            pin, hold_s = self._waiting.popleft()
            self._pin, self._released_s = pin, time_s + hold_s
            self._free_s = self._released_s + _PAUSE_S
            delays_s = (0.0, *_BOUNCES_S, *(hold_s + bounce_s for bounce_s in _BOUNCES_S))
            self._edges += [(time_s + delay_s, pin) for delay_s in delays_s]
        if not self._edges:
            return []
        passed = [edge for edge in self._edges if edge[0] <= time_s]
        self._edges = [edge for edge in self._edges if edge[0] > time_s]
        return passed
