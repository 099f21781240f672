"""Requests from the firmware's process to the bench, and the virtual clock."""

import socket
import struct

# Operation, time in microseconds, length of what follows.
REQUEST = "<BQH"
REQUEST_BYTES = 11
# In the reply to SLEEP: time in microseconds and pin.
EDGE = "<QB"
EDGE_BYTES = 9

SLEEP, PIN_READ, PIN_WRITE, SPI, I2C, SERIAL_WRITE = range(6)


class Wire:
    def __init__(self) -> None:
        self.now_us = self.ticks_offset_us = 0
        self._posted = b""

    def connect(self, port: int, ticks_offset_us: int) -> None:
        self.ticks_offset_us = ticks_offset_us
        self._socket = socket.socket()
        self._socket.connect(socket.getaddrinfo("127.0.0.1", port, socket.AF_INET)[0][-1])

    def post(self, operation: int, data: bytes) -> None:
        """A request with no reply. It travels with the next one."""
        self._posted += struct.pack(REQUEST, operation, self.now_us, len(data)) + data

    def ask(self, operation: int, data: bytes = b"") -> bytes:
        self.post(operation, data)
        while self._posted:
            self._posted = self._posted[self._socket.send(self._posted) :]
        reply = b""
        while len(reply) < 2 or len(reply) < 2 + (reply[0] << 8 | reply[1]):
            part = self._socket.recv(640)
            if not part:
                raise SystemExit  # The bench has gone.
            reply += part
        return reply[2:]
