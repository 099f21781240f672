"""Frames on the wire: payload and CRC-32, byte-stuffed between two delimiters.

The stuffing is SLIP's (RFC 1055), and also hides 0x03, which is Ctrl-C to MicroPython.
"""

import struct
from binascii import crc32

MAX_PAYLOAD_BYTES = 6144
DELIMITER = b"\xc0"

_CRC_BYTES = 4
_PART_BYTES = 256


def pack(payload: bytes) -> bytes:
    """One frame. The leading delimiter ends whatever junk came before it."""
    if not 0 < len(payload) <= MAX_PAYLOAD_BYTES:
        raise ValueError("payload does not fit a frame")
    return DELIMITER + _stuff(payload + struct.pack(">I", crc32(payload))) + DELIMITER


def _stuff(body: bytes) -> bytes:
    body = body.replace(b"\xdb", b"\xdb\xdd")
    return body.replace(DELIMITER, b"\xdb\xdc").replace(b"\x03", b"\xdb\xde")


def _unstuff(stuffed: bytes) -> "bytes | None":
    body = stuffed.replace(b"\xdb\xde", b"\x03").replace(b"\xdb\xdc", DELIMITER)
    body = body.replace(b"\xdb\xdd", b"\xdb")
    return body if _stuff(body) == stuffed else None


class Unpacker:
    """Bytes in, in any pieces; intact payloads out. It never holds more than one frame.

    A frame is unstuffed as it comes and held in small parts, since a board has neither the time
    nor the unbroken memory to work on a long one at once.
    """

    def __init__(self) -> None:
        self.rejected = 0
        self._begin()

    def feed(self, data: bytes) -> "list[bytes]":
        payloads = []
        pieces = data.split(DELIMITER)
        for piece in pieces[:-1]:
            self._hold(piece)
            if self._parts or self._escape or self._spoilt:
                payload = self._payload()
                if payload is None:
                    self.rejected += 1
                else:
                    payloads.append(payload)
                self._begin()
        self._hold(pieces[-1])
        return payloads

    def _begin(self, spoilt: bool = False) -> None:
        self._parts: list[bytes] = []
        self._size = 0
        self._escape = b""  # The first half of a pair, when a piece ends between the two.
        self._spoilt = spoilt

    def _hold(self, piece: bytes) -> None:
        if self._spoilt or not piece:
            return
        stuffed, self._escape = self._escape + piece, b""
        if stuffed[-1] == 0xDB:
            stuffed, self._escape = stuffed[:-1], b"\xdb"
        body = _unstuff(stuffed)
        if body is None or self._size + len(body) > MAX_PAYLOAD_BYTES + _CRC_BYTES:
            self._begin(spoilt=True)
            return
        self._size += len(body)
        if self._parts and len(self._parts[-1]) < _PART_BYTES:
            self._parts[-1] += body
        else:
            self._parts.append(body)

    def _payload(self) -> "bytes | None":
        if self._escape or self._size <= _CRC_BYTES:
            return None
        parts = self._parts
        end = parts.pop()
        if parts:  # The CRC may have begun in the part before.
            end = parts.pop() + end
        parts.append(end[:-_CRC_BYTES])
        try:
            payload = b"".join(parts)
        except MemoryError:
            return None
        return payload if end[-_CRC_BYTES:] == struct.pack(">I", crc32(payload)) else None
