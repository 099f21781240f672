"""The subset of CBOR (RFC 8949) that frames use.

Integers within 64 bits, bytes, text, arrays, maps with text keys, booleans and null; all of
definite length. There are no floats and no tags.
"""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAX_DEPTH = 8

_UNSIGNED, _NEGATIVE, _BYTES, _TEXT, _ARRAY, _MAP = 0x00, 0x20, 0x40, 0x60, 0x80, 0xA0
_FALSE, _TRUE, _NULL = 0xF4, 0xF5, 0xF6
_SIMPLE = {_FALSE: False, _TRUE: True, _NULL: None}
_UINT32_END = 1 << 32
_UINT64_END = 1 << 64


def encode(item: object) -> bytes:
    """Encode canonically, so that equal items give equal bytes on every interpreter."""
    out = bytearray()
    _write(out, (item,))
    return bytes(out)


def decode(data: bytes) -> "Any":
    """Decode exactly one item. Raises ValueError for anything else."""
    try:
        item, end = _read(data, 0, MAX_DEPTH)
    except IndexError:
        raise ValueError("CBOR is cut short")
    if end != len(data):
        raise ValueError("CBOR length does not match")
    return item


def _write_head(out: bytearray, major: int, argument: int) -> None:
    if argument < 24:
        out.append(major | argument)
    elif argument < 0x100:
        out.extend(struct.pack(">BB", major | 24, argument))
    elif argument < 0x10000:
        out.extend(struct.pack(">BH", major | 25, argument))
    elif argument < _UINT32_END:
        out.extend(struct.pack(">BI", major | 26, argument))
    elif argument < _UINT64_END:
        out.extend(struct.pack(">BQ", major | 27, argument))
    else:  # MicroPython's struct would wrap silently.
        raise ValueError("integer exceeds 64 bits")


def _write(out: bytearray, items: "Any") -> None:
    # Takes a run of items: a call costs more on the board than the work on one integer.
    for item in items:
        if type(item) is int:
            if item < 0:
                _write_head(out, _NEGATIVE, -1 - item)
            elif item < 24:
                out.append(item)
            else:
                _write_head(out, _UNSIGNED, item)
        elif item is None:
            out.append(_NULL)
        elif item is True or item is False:
            out.append(_TRUE if item else _FALSE)
        elif isinstance(item, (tuple, list)):
            _write_head(out, _ARRAY, len(item))
            _write(out, item)
        elif isinstance(item, (bytes, bytearray)):
            _write_head(out, _BYTES, len(item))
            out.extend(item)
        elif isinstance(item, str):
            text = item.encode()
            _write_head(out, _TEXT, len(text))
            out.extend(text)
        elif isinstance(item, dict):
            _write_head(out, _MAP, len(item))
            for key in sorted(item, key=encode):
                _write(out, (key, item[key]))
        else:
            raise ValueError("type is outside the CBOR subset")


def _read(data: bytes, at: int, depth: int) -> "tuple[Any, int]":
    initial = data[at]
    at += 1
    if initial in _SIMPLE:
        return _SIMPLE[initial], at
    major, argument = initial & 0xE0, initial & 0x1F
    if major > _MAP or argument > 27:
        raise ValueError("type is outside the CBOR subset")
    if argument >= 24:
        end = at + (1 << (argument - 24))
        argument, at = int.from_bytes(data[at:end], "big"), end
    if major == _UNSIGNED:
        return argument, at
    if major == _NEGATIVE:
        return -1 - argument, at
    if argument > len(data) - at:
        raise ValueError("CBOR is cut short")
    if major < _ARRAY:
        content = bytes(data[at : at + argument])
        return content.decode() if major == _TEXT else content, at + argument
    if not depth:
        raise ValueError("CBOR is nested too deeply")
    if major == _ARRAY:
        items = []
        for _ in range(argument):
            item, at = _read(data, at, depth - 1)
            items.append(item)
        return items, at
    entries = {}
    for _ in range(argument):
        key, at = _read(data, at, depth - 1)
        if not isinstance(key, str) or key in entries:
            raise ValueError("map keys must be distinct text")
        entries[key], at = _read(data, at, depth - 1)
    return entries, at
