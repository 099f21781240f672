"""One recording: the board configured from a rig, and its readings archived and checked."""

import contextlib
import time
from collections.abc import Iterable

from pistoncore import messages
from pistoncore.settings import NOTHING_STATED
from pistonlab.archive.store import Archive
from pistonlab.device.config import compile_rig
from pistonlab.device.crosscheck import Checked, CrossCheck, Tally
from pistonlab.device.frames import MalformedFrame, Reading, parse_reading
from pistonlab.device.link import Link
from pistonlab.device.settings import with_load
from pistonlab.errors import DeviceError, InputError
from pistonlab.rig.model import Rig

LEASE_MS = 30_000
_RENEW_AFTER_S = 2.0
_SILENCE_S = 10.0


class Recorder:
    def __init__(self, rig: Rig, link: Link, archive: Archive) -> None:
        """Raises DeviceError or StorageError."""
        self.rig = rig
        self.checker = CrossCheck(rig, compile_rig(rig))
        self.tally = Tally()
        self.latest: Checked | None = None
        self._link = link
        self._archive = archive
        self.greeting = link.greet()
        self._settings: bytes = self.greeting["settings"] or NOTHING_STATED
        self._stated_at_ms = 0
        if self.greeting["config_id"] != self.checker.config_id:
            self._configure()
        self._recording = archive.begin(rig.source, self.checker.config, self.greeting)
        link.call("stream", lease_ms=LEASE_MS)
        self._heard_at = self._renewed_at = time.monotonic()
        self._renewed_uptime_ms: int = self.greeting["uptime_ms"]

    def state_load(self, load: str | Iterable[str], trim_kg: float = 0.0) -> None:
        """Tell the board what is on the piston. Raises InputError or DeviceError."""
        settings = with_load(self.rig, load, trim_kg, self._settings)
        reply = self._link.call("state", config_id=self.checker.config_id, settings=settings)
        self._settings = settings
        self._stated_at_ms = reply["uptime_ms"]

    def confirm_load(self) -> None:
        """Tell the board that its load is still the one on the piston."""
        setup = self.checker.setup(self._settings)
        if setup.load is None:
            raise InputError("no load has been stated yet; name the pieces")
        self.state_load(setup.load, setup.trim_kg)

    def poll(self) -> list[Checked]:
        """Archive and check whatever has arrived. Call it often."""
        readings = self._receive()
        checked = list(self.checker.check(readings))
        for one in checked:
            self.tally.add(one)
            self.latest = one
            if not one.mismatch and one.reading.uptime_ms > self._stated_at_ms:
                self._settings = one.reading.settings
        self._keep_streaming(readings)
        return checked

    def stop(self) -> None:
        with contextlib.suppress(DeviceError):  # The lease ends by itself.
            self._link.send("stream", lease_ms=0)

    def _configure(self) -> None:
        self._link.call("configure", config=self.checker.config)
        self._settings = NOTHING_STATED

    def _receive(self) -> list[Reading]:
        payloads, readings = [], []
        for frame in self._link.receive():
            if frame.kind != messages.READING:
                continue
            try:
                reading = parse_reading(frame)
            except MalformedFrame:
                self._link.malformed_frames += 1
                continue
            # An earlier host's lease can leave readings of its own rig in the port.
            if reading.config_id == self.checker.config_id:
                payloads.append(frame.payload)
                readings.append(reading)
        self._archive.append(self._recording, payloads)
        return readings

    def _keep_streaming(self, readings: list[Reading]) -> None:
        now = time.monotonic()
        uptime_ms = readings[-1].uptime_ms if readings else self._renewed_uptime_ms
        if readings:
            self._heard_at = now
        elif now - self._heard_at > _SILENCE_S:
            raise DeviceError(f"{self._link.port}: the board has stopped sending readings")
        # By either clock, since a virtual bench can run faster than the host's.
        waited_s = max(now - self._renewed_at, (uptime_ms - self._renewed_uptime_ms) / 1e3)
        if waited_s >= _RENEW_AFTER_S:
            self._link.send("stream", lease_ms=LEASE_MS)
            self._renewed_at, self._renewed_uptime_ms = now, uptime_ms
