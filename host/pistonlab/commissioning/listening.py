"""A few seconds of a board's readings, with no archive."""

import time
from collections.abc import Iterator
from typing import Any

from pistoncore import messages
from pistonlab.device.config import compile_rig
from pistonlab.device.frames import MalformedFrame, Reading, parse_reading
from pistonlab.device.link import Link
from pistonlab.errors import DeviceError
from pistonlab.rig.model import Rig

_LEASE_MS = 20_000
_SILENCE_S = 20.0


def configure(link: Link, rig: Rig) -> tuple[dict[str, Any], bool]:
    """Send the rig unless the board holds it. Returns the greeting, and whether it was sent."""
    greeting, config = link.greet(), compile_rig(rig)
    differs = greeting["config_id"] != messages.config_id(config)
    if differs:
        link.call("configure", config=config)
    return greeting, differs


def listen(link: Link, seconds: float, skipped_s: float = 0.0) -> Iterator[Reading]:
    """The readings of this much of the board's time, from `skipped_s` on. Raises DeviceError."""
    granted = link.call("stream", lease_ms=_LEASE_MS)
    renewed_ms = granted["uptime_ms"]
    start_ms = renewed_ms + skipped_s * 1e3
    heard_at = time.monotonic()
    while time.monotonic() - heard_at < _SILENCE_S:
        for frame in link.receive():
            try:
                reading = parse_reading(frame)
            except MalformedFrame:
                continue
            heard_at = time.monotonic()
            if reading.boot_id != granted["boot_id"] or reading.uptime_ms < start_ms:
                continue
            yield reading
            if reading.uptime_ms >= start_ms + seconds * 1e3:
                link.send("stream", lease_ms=0)
                return
            if reading.uptime_ms - renewed_ms > _LEASE_MS / 4:
                link.send("stream", lease_ms=_LEASE_MS)
                renewed_ms = reading.uptime_ms
    raise DeviceError(f"{link.port}: the board sends no readings; unplug it and plug it in again")
