"""The serial link to one board: frames in, acknowledged commands out."""

import contextlib
import secrets
import time
from collections.abc import Callable
from types import TracebackType
from typing import Any, Self

import cbor2
import serial

from pistoncore import framing, messages
from pistonlab.device.frames import Frame, MalformedFrame, fields, parse_frame
from pistonlab.errors import DeviceError

_READ_BYTES = 65536
_ATTEMPTS = 4
_REPLY_TYPES = ((int,), (str, type(None)), (dict,))


def _pause() -> None:
    time.sleep(0.02)


class Link:
    """`wait` is called whenever there is nothing to read. A virtual bench uses it to move on."""

    def __init__(self, port: str, wait: Callable[[], None] = _pause, reply_s: float = 2.5) -> None:
        """`port` is a device name or any pyserial URL. Raises DeviceError."""
        self.port = port
        self.malformed_frames = self.received_bytes = 0
        self._wait = wait
        self._reply_s = reply_s
        self._unpacker = framing.Unpacker()
        self._frames: list[Frame] = []
        self._replies: dict[int, tuple[Frame, str | None, dict[str, Any]]] = {}
        # The board ignores a repeated id, so a new link must not start where an old one ended.
        self._command_id = secrets.randbelow(2**29)
        try:
            self._serial = serial.serial_for_url(
                port, 115200, timeout=0, write_timeout=5, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise DeviceError(
                f"{port}: cannot be opened ({error}); check the name and the cable, "
                "and close any other program that uses it"
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self.close()

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._serial.rts = False  # Before DTR falls, or an ESP32 board resets.
        self._serial.close()

    @property
    def rejected_frames(self) -> int:
        return self._unpacker.rejected + self.malformed_frames

    def receive(self) -> list[Frame]:
        """The frames that have arrived, but for replies. Waits once if there are none."""
        if not self._frames:
            self._pump()
        frames, self._frames = self._frames, []
        return frames

    def send(self, name: str, **arguments: Any) -> None:
        """A command whose reply does not matter."""
        self._write(self._next_command(name, arguments))

    def call(self, name: str, **arguments: Any) -> dict[str, Any]:
        """Repeats the command until the board replies. Raises DeviceError."""
        command = self._next_command(name, arguments)
        for _ in range(_ATTEMPTS):
            self._write(command)
            deadline = time.monotonic() + self._reply_s
            while self._command_id not in self._replies and time.monotonic() < deadline:
                self._pump()
            if self._command_id in self._replies:
                frame, refusal, result = self._replies[self._command_id]
                if refusal is not None:
                    raise DeviceError(f"{self.port}: the board refused '{name}': {refusal}")
                return {**result, "boot_id": frame.boot_id, "uptime_ms": frame.uptime_ms}
        raise DeviceError(
            f"{self.port}: no reply to '{name}'; check that the board runs the pistonlab firmware"
        )

    def greet(self) -> dict[str, Any]:
        """The board's greeting. Raises DeviceError if it speaks another protocol."""
        greeting = self.call("hello")
        if greeting.get("protocol") != messages.PROTOCOL_VERSION:
            raise DeviceError(
                f"{self.port}: the board speaks protocol {greeting.get('protocol')} and this "
                f"pistonlab speaks {messages.PROTOCOL_VERSION}; put matching firmware on the board"
            )
        return greeting

    def _next_command(self, name: str, arguments: dict[str, Any]) -> bytes:
        self._command_id += 1
        self._replies.clear()
        return framing.pack(cbor2.dumps([messages.COMMAND, self._command_id, name, arguments]))

    def _write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as error:
            raise DeviceError(
                f"{self.port}: the link was lost ({error}); check the cable"
            ) from None

    def _pump(self) -> None:
        try:
            data = self._serial.read(_READ_BYTES)
        except OSError as error:
            raise DeviceError(
                f"{self.port}: the link was lost ({error}); check the cable"
            ) from None
        self.received_bytes += len(data)
        if not data:
            self._wait()
        for payload in self._unpacker.feed(data):
            try:
                frame = parse_frame(payload)
                if frame.kind == messages.REPLY:
                    command_id, refusal, result = fields(frame.body, _REPLY_TYPES)
                    if command_id == self._command_id:
                        self._replies[command_id] = frame, refusal, result
                else:
                    self._frames.append(frame)
            except MalformedFrame:
                self.malformed_frames += 1
