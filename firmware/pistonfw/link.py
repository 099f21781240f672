"""Frames over the USB serial port."""

import os
import select
import sys

from pistoncore import cbor, framing, messages
from pistonfw.clock import Clock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MOST_BYTES_PER_PASS = 128
_LONGEST_LEASE_MS = 60_000


class Link:
    def __init__(self, clock: Clock, obey: "Callable[[str, Any], dict[str, Any]]") -> None:
        """`obey` carries out a command, or raises ValueError or OSError to refuse it."""
        self.boot_id = int.from_bytes(os.urandom(4), "big") >> 2
        self.stalls = 0
        self._clock = clock
        self._obey = obey
        self._unpacker = framing.Unpacker()
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._lease_ends_ms = 0
        self._replies = 0
        self._last_command = self._last_reply = b""

    def lease(self, duration_ms: int) -> None:
        self._lease_ends_ms = self._clock.uptime_ms() + min(duration_ms, _LONGEST_LEASE_MS)

    def stream(self, kind: int, sequence: int, uptime_ms: int, body: object) -> None:
        """Send a frame, if a host holds a lease."""
        if uptime_ms < self._lease_ends_ms:
            self._write(framing.pack(cbor.encode((kind, self.boot_id, sequence, uptime_ms, body))))

    def poll(self) -> bool:
        """Answer any command that has arrived. True if more input may be waiting."""
        received = bytearray()
        # A longer read would block until all of it had come.
        while len(received) < _MOST_BYTES_PER_PASS and self._input.poll(0):
            received.extend(sys.stdin.buffer.read(1))
        if received:
            for payload in self._unpacker.feed(bytes(received)):
                self._answer(payload)
        return len(received) == _MOST_BYTES_PER_PASS

    def _answer(self, payload: bytes) -> None:
        # A command is repeated when its reply was lost, and must not act twice.
        if payload != self._last_command:
            try:
                command = cbor.decode(payload)
            except ValueError:
                return
            if not isinstance(command, list) or len(command) < 4 or command[0] != messages.COMMAND:
                return
            if type(command[1]) is not int:
                return
            try:
                refusal, result = None, self._obey(command[2], command[3])
            except (ValueError, OSError) as error:
                refusal, result = str(error)[:200], {}
            body = (command[1], refusal, result)
            self._replies += 1
            reply = (messages.REPLY, self.boot_id, self._replies, self._clock.uptime_ms(), body)
            self._last_command, self._last_reply = payload, framing.pack(cbor.encode(reply))
        self._write(self._last_reply)

    def _write(self, frame: bytes) -> None:
        # A short write means that the port is open but unread, and it has cost half a second.
        if sys.stdout.buffer.write(frame) != len(frame):
            self.stalls += 1
            self._lease_ends_ms = 0
