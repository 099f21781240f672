"""Files in flash that are either whole or absent."""

import os
import struct
from binascii import crc32

CONFIG_FILE = "config.bin"


def save(name: str, content: bytes) -> None:
    """A power cut leaves the old content or the new, since littlefs renames atomically."""
    with open(name + ".new", "wb") as file:
        file.write(content)
        file.write(struct.pack(">I", crc32(content)))
    os.rename(name + ".new", name)


def load(name: str) -> "bytes | None":
    """None if the file is absent or damaged."""
    try:
        with open(name, "rb") as file:
            stored = file.read()
    except OSError:
        return None
    content = stored[:-4]
    return content if stored[-4:] == struct.pack(">I", crc32(content)) else None
