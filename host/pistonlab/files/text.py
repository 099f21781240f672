"""From a path to bytes, and from bytes to text."""

import codecs
from pathlib import Path

from pistonlab.errors import InputError

LARGEST_FILE_BYTES = 20_000_000


def read_bytes(path: Path) -> bytes:
    """Raises InputError."""
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({cause}); check the path") from None
    if len(content) > LARGEST_FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {LARGEST_FILE_BYTES // 10**6} MB")
    return content


def decode(name: str, content: bytes) -> str:
    """Raises InputError."""
    marked_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if marked_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{name}: the text encoding is not known; save it as UTF-8") from None
