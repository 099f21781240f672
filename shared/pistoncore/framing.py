"""Frames on the wire: payload and CRC-32, byte-stuffed between two delimiters.

The stuffing is SLIP's (RFC 1055), and also hides 0x03, which is Ctrl-C to MicroPython.
"""

import struct
from binascii import crc32

MAX_PAYLOAD_BYTES = 6144
DELIMITER = b"\xc0"

_CRC_BYTES = 4
_MAX_STUFFED_BYTES = 2 * (MAX_PAYLOAD_BYTES + _CRC_BYTES)


def pack(payload: bytes) -> bytes:
    """One frame. The leading delimiter ends whatever junk came before it."""
    if not 0 < len(payload) <= MAX_PAYLOAD_BYTES:
        raise ValueError("payload does not fit a frame")
    return DELIMITER + _stuff(payload + struct.pack(">I", crc32(payload))) + DELIMITER


def _stuff(body: bytes) -> bytes:
    body = body.replace(b"\xdb", b"\xdb\xdd")
    return body.replace(DELIMITER, b"\xdb\xdc").replace(b"\x03", b"\xdb\xde")


def _unpack(stuffed: bytes) -> "bytes | None":
    body = stuffed.replace(b"\xdb\xde", b"\x03").replace(b"\xdb\xdc", DELIMITER)
    body = body.replace(b"\xdb\xdd", b"\xdb")
    payload = body[:-_CRC_BYTES]
    if not 0 < len(payload) <= MAX_PAYLOAD_BYTES or _stuff(body) != stuffed:
        return None
    return payload if body[-_CRC_BYTES:] == struct.pack(">I", crc32(payload)) else None


class Unpacker:
    """Bytes in, in any pieces; intact payloads out. It never holds more than one frame."""

    def __init__(self) -> None:
        self.rejected = 0
        self._held = bytearray()
        self._overflowed = False

    def feed(self, data: bytes) -> "list[bytes]":
        payloads = []
        pieces = data.split(DELIMITER)
        for piece in pieces[:-1]:
            self._hold(piece)
            if self._held or self._overflowed:
                payload = None if self._overflowed else _unpack(bytes(self._held))
                if payload is None:
                    self.rejected += 1
                else:
                    payloads.append(payload)
                self._held, self._overflowed = bytearray(), False
        self._hold(pieces[-1])
        return payloads

    def _hold(self, piece: bytes) -> None:
        if self._overflowed or len(self._held) + len(piece) > _MAX_STUFFED_BYTES:
            self._held, self._overflowed = bytearray(), True
        else:
            self._held.extend(piece)
