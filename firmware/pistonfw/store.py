"""Files in flash that are either whole or absent."""

import os
import struct
from binascii import crc32

from pistonfw.meter import flash_write

CONFIG_FILE = "config.bin"


def save(name: str, content: bytes) -> None:
    """A power cut leaves the old content or the new, since littlefs renames atomically."""
    write(name + ".new", content + struct.pack(">I", crc32(content)), "wb")
    rename(name + ".new", name)


def load(name: str) -> "bytes | None":
    """None if the file is absent or damaged."""
    try:
        stored = read(name)
    except OSError:
        return None
    content = stored[:-4]
    return content if stored[-4:] == struct.pack(">I", crc32(content)) else None


def read(name: str, offset: int = 0, most_bytes: int = -1) -> bytes:
    with open(name, "rb") as file:
        file.seek(offset)
        return bytes(file.read(most_bytes))


def write(name: str, content: bytes, mode: str) -> None:
    """littlefs commits all of it when the file is closed, and none of it before."""
    with flash_write:
        if "/" in name:
            try:
                os.mkdir(name.split("/")[0])
            except OSError:
                pass  # It exists. Any other cause shows when the file is opened.
        with open(name, mode) as file:
            file.write(content)


def rename(old: str, new: str) -> None:
    with flash_write:
        os.rename(old, new)


def remove(name: str) -> None:
    with flash_write:
        os.remove(name)


def names(folder: str) -> "list[str]":
    try:
        return sorted(os.listdir(folder))
    except OSError:
        return []
