"""Rows of the screen as pages of 128 columns.

A row is a text, or a tuple of a function here and its arguments. Equal rows give equal pages, so
a row that has not changed is neither drawn nor sent. Slices and joins do the work in C.
"""

from pistonfw.font import LARGE, SMALL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

WIDTH = 128
LETTERS = 21

_RULE = "\x00"
_BLANK = bytes(WIDTH)
_LARGE_COLUMNS = 13
_POINT_COLUMNS = 5


def page(row: "Any", old: "Any") -> bytes:
    """The columns from the left edge that turn `old` into `row`. The bus is the slow part."""
    if type(row) is not str:
        return bytes(row[0](*row[1:]) + _BLANK)[:WIDTH]
    width = WIDTH
    if type(old) is str:
        if row[1:] == old[1:]:  # A list's cursor has moved.
            row, old = row[:1], old[:1]
        width = min(6 * max(len(row), len(old)), WIDTH)
    return (_letters(row) + _BLANK)[:width]


def plain(text: str) -> str:
    """A user's text, with a question mark for each letter that the font lacks."""
    if len(text.encode()) == len(text) and min(text + " ") >= " ":
        return text
    return "".join([letter if " " <= letter <= "~" else "?" for letter in text])


def apart(left: str, right: str) -> str:
    """`right` ends the line. Where they do not both fit, `left` is cut."""
    room = LETTERS - len(right)
    return (left[: room - 1] + " " * LETTERS)[:room] + right


def banner(text: str) -> str:
    """In the middle, between two bars."""
    spare = LETTERS - len(text)
    bar = _RULE * (spare // 2 - 1)
    return bar + " " * (spare > 1) + text + " " + bar


def large(number: str) -> "list[Any]":
    """Three rows, set right. A number too long for large digits gets small ones."""
    if _large_width(number) > WIDTH:
        return ["", apart("", number), ""]
    return [(_large, part, number) for part in range(3)]


def cursor(number: str, index: int) -> "Any":
    """A row that goes under `large(number)`, and marks one of its characters."""
    if _large_width(number) > WIDTH:
        return " " * (LETTERS - len(number) + index) + "^"
    return _underline, WIDTH - _large_width(number[index:])


def bar(position_nm: "int | None", limits: "dict[str, int]") -> "Any":
    """From the lower stop on the left to the upper stop. The box is the ready window."""
    stop_nm = limits["stop_nm"]
    at = None if position_nm is None else max(min(position_nm, stop_nm), -stop_nm)
    reach_nm = stop_nm // 60
    return _bar, None if at is None else 64 + at // reach_nm, limits["window_nm"] // reach_nm


def _letters(text: str) -> bytes:
    codes = text.encode().replace(b"\xc2\xb0", b"\x7f").replace(b"\xc2\xb1", b"\x80")
    codes = codes[:LETTERS].replace(b"\x00", b"\x81")
    return b"".join([SMALL[6 * code - 192 : 6 * code - 186] for code in codes])


def _large_width(number: str) -> int:
    return _LARGE_COLUMNS * len(number) - (_LARGE_COLUMNS - _POINT_COLUMNS) * ("." in number)


def _large(part: int, number: str) -> bytes:
    pieces = [_BLANK[_large_width(number) :]]
    for code in number.encode():
        at = ((code - 43) * 3 + part) * _LARGE_COLUMNS
        pieces.append(LARGE[at : at + (_POINT_COLUMNS if code == 46 else _LARGE_COLUMNS)])
    return b"".join(pieces)


def _underline(column: int) -> bytes:
    return _BLANK[: column + 1] + b"\x0e" * (_LARGE_COLUMNS - 2)


def _bar(column: "int | None", window: int) -> bytes:
    rail, box = b"\x08" * (63 - window), b"\x22" * (window - 1)
    line = rail + b"\x3e" + box + b"\x36\x36" + box + b"\x3e" + rail
    return line if column is None else line[: column - 2] + b"\x7f" * 4 + line[column + 2 :]
