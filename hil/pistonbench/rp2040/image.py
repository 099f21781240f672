"""From a UF2 file to the contents of a Pico's flash."""

import struct
from pathlib import Path

from pistonlab.errors import InputError

_FLASH_START = 0x1000_0000
_FLASH_BYTES = 2 * 1024 * 1024
_BLOCK_BYTES = 512
_HEADER = struct.Struct("<8sIII8xI")
_MAGIC = b"UF2\nWQ]\x9e"
_RP2040_FAMILY = 0xE48BFF56


def blank_flash(uf2: Path) -> bytes:
    """The image, and no files. Raises InputError."""
    remedy = "give MicroPython's .uf2 file for the Raspberry Pi Pico"
    try:
        blocks = uf2.read_bytes()
    except OSError as error:
        raise InputError(f"{uf2}: {error.strerror}; {remedy}") from None
    if not blocks or len(blocks) % _BLOCK_BYTES:
        raise InputError(f"{uf2}: is not a whole UF2 file; {remedy}")
    flash = bytearray(b"\xff" * _FLASH_BYTES)
    for start in range(0, len(blocks), _BLOCK_BYTES):
        magic, _, address, count, family = _HEADER.unpack_from(blocks, start)
        offset = address - _FLASH_START
        if (magic, family) != (_MAGIC, _RP2040_FAMILY) or not 0 <= offset <= len(flash) - count:
            raise InputError(f"{uf2}: is not an image for the RP2040; {remedy}")
        payload = start + _HEADER.size
        flash[offset : offset + count] = blocks[payload : payload + count]
    return bytes(flash)
