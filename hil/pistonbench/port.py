"""The virtual board's USB port: a loopback socket that pyserial opens as socket://."""

import contextlib
import socket
from collections.abc import Callable


class Port:
    def __init__(self) -> None:
        self.unread = False  # Set it to play a host that holds the port open and reads nothing.
        self.sent_bytes = 0
        self.listeners: list[Callable[[bytes], None]] = []  # They hear what the host sends.
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.setblocking(False)
        self._host: socket.socket | None = None
        self.url = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def read(self, most: int) -> bytes:
        if self._host is None:
            with contextlib.suppress(OSError):
                self._host = self._server.accept()[0]
                self._host.setblocking(False)
                self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self._host is None or not most:
            return b""
        try:
            data = self._host.recv(most)
        except BlockingIOError:
            return b""
        except OSError:
            data = b""
        if not data:
            self.unplug()
        for listener in self.listeners:
            listener(data)
        return data

    def write(self, data: bytes) -> int:
        """The number of bytes taken. With no host they are all taken, and lost."""
        if self._host is None:
            return len(data)
        try:
            sent = 0 if self.unread else self._host.send(data)
        except BlockingIOError:
            return 0
        except OSError:
            self.unplug()
            return len(data)
        self.sent_bytes += sent
        return sent

    def unplug(self) -> None:
        """Drop the host. It may connect again."""
        if self._host:
            self._host.close()
            self._host = None

    def close(self) -> None:
        self.unplug()
        self._server.close()
