"""Keeping one board connected, configured and streaming, whatever happens to it or its cable."""

import contextlib
from collections.abc import Callable
from typing import Any

from pistoncore import messages
from pistonlab.device.frames import MalformedFrame, Reading, parse_reading
from pistonlab.device.link import Link, LinkLost
from pistonlab.errors import DeviceError

LEASE_MS = 30_000

_RENEW_AFTER_S = 2.0
_SILENCE_S = 3.0
_RETRY_S = 1.0
_LONGEST_WAIT_S = 0.25


class Connection:
    """`trouble` says why no readings are coming, or is None."""

    def __init__(self, link: Link, config: bytes) -> None:
        """Greets the board. Raises DeviceError."""
        self.link = link
        self.greeting = link.greet()
        self.trouble: str | None = None
        self._config = config
        self._config_id = messages.config_id(config)
        self._note: Callable[..., None] = lambda *_, **__: None
        self._must_greet = False
        self._silent_s = self._retry_at = 0.0
        self._polled_at = self._renewed_at = link.clock()
        self._renewed_uptime_ms: int = self.greeting["uptime_ms"]

    def configure(self, note: Callable[..., None]) -> None:
        """`note(kind, **body)` is told of this, and of all that happens to the link later."""
        self._note = note
        self._put_config_right(self.greeting)

    def stream(self) -> None:
        self.link.take_queued()  # An earlier host's lease can leave old readings in the port.
        self.link.call("stream", lease_ms=LEASE_MS)

    def stop(self) -> None:
        with contextlib.suppress(DeviceError):  # The lease ends by itself.
            self.link.send("stream", lease_ms=0)

    def receive(self) -> list[tuple[bytes, Reading]]:
        """Readings of our configuration, with their payloads.

        Raises DeviceError only for what waiting cannot mend, such as another protocol.
        """
        readings = []
        try:
            readings = self._readings()
            self._keep_streaming(readings[-1][1] if readings else None)
        except LinkLost as error:
            self._report(str(error))
            if not readings:
                self.link.wait()
        return readings

    def _readings(self) -> list[tuple[bytes, Reading]]:
        now = self.link.clock()
        if (self.trouble or self._must_greet) and now >= self._retry_at:
            self._reconnect()
        readings = []
        for frame in self.link.receive():
            if frame.kind != messages.READING:
                continue
            try:
                reading = parse_reading(frame)
            except MalformedFrame:
                self.link.malformed_frames += 1
                continue
            if reading.config_id == self._config_id:
                readings.append((frame.payload, reading))
            # A board that has restarted may have other firmware too.
            if reading.config_id != self._config_id or frame.boot_id != self.greeting["boot_id"]:
                self._must_greet = True
        return readings

    def _keep_streaming(self, newest: Reading | None) -> None:
        now = self.link.clock()
        # Time spent away from the port, as in sleep, is not the board's silence.
        self._silent_s += min(now - self._polled_at, _LONGEST_WAIT_S)
        self._polled_at = now
        if newest:
            self._silent_s = 0.0
            if self.trouble:
                self.trouble = None
                self._note("connected")
        elif self._silent_s > _SILENCE_S:
            self._report(f"{self.link.port}: the board has stopped sending readings")
        # By either clock, since a virtual bench can run faster than the host's.
        uptime_ms = newest.uptime_ms if newest else self._renewed_uptime_ms
        waited_s = max(now - self._renewed_at, (uptime_ms - self._renewed_uptime_ms) / 1e3)
        if waited_s >= _RENEW_AFTER_S and not self.trouble:
            self._renewed_at, self._renewed_uptime_ms = now, uptime_ms
            self.link.send("stream", lease_ms=LEASE_MS)

    def _reconnect(self) -> None:
        try:
            self.link.reopen()
            greeting = self.link.greet(attempts=1)
            if greeting.get("board_id") != self.greeting.get("board_id"):
                raise DeviceError(
                    f"{self.link.port}: another board answers here now; start a new recording"
                )
            if greeting["boot_id"] != self.greeting["boot_id"]:
                self._note("restarted", greeting=greeting)
            self.greeting, self._must_greet = greeting, False
            self._put_config_right(greeting)
            self.link.call("stream", lease_ms=LEASE_MS)
        except LinkLost:
            self.link.close()  # A port can look open long after its board has gone.
            raise
        finally:
            self._retry_at = self.link.clock() + _RETRY_S

    def _put_config_right(self, greeting: dict[str, Any]) -> None:
        held = greeting.get("config_id")
        if held != self._config_id:
            self.link.call("configure", config=self._config)
            self.greeting = greeting | {"config_id": self._config_id, "settings": None}
            self._note("configured", replaced=held)

    def _report(self, trouble: str) -> None:
        if not self.trouble:
            self.trouble = trouble
            self._note("disconnected", reason=trouble)
