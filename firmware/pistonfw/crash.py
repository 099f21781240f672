"""The cause of the last unplanned restart. It stays in flash until a host has shown it."""

import io
import os
import sys

FILE = "crash.txt"
HUNG = "the loop hung, and the watchdog restarted the board"

_MOST_CHARACTERS = 800


def describe(error: BaseException) -> str:
    if not hasattr(sys, "print_exception"):  # CPython.
        return repr(error)
    text = io.StringIO()
    sys.print_exception(error, text)
    return str(text.getvalue()).strip()[-_MOST_CHARACTERS:]


def keep(cause: str) -> None:
    if cause == recall():  # A crash at every boot must not wear the flash out.
        return
    try:
        with open(FILE, "wb") as file:
            file.write(cause.encode())
    except OSError:
        pass  # A full flash is no reason not to restart.


def recall() -> "str | None":
    try:
        with open(FILE, "rb") as file:
            return file.read(4 * _MOST_CHARACTERS).decode() or None
    except (OSError, ValueError):
        return None


def forget() -> None:
    try:
        os.remove(FILE)
    except OSError:
        pass
