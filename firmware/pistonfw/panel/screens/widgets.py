"""Lists, notices and numbers. Up and down move or change, OK goes on, and back goes back."""

from pistoncore import units
from pistonfw.drivers.buttons import BACK, DOWN, OK, UP
from pistonfw.panel import pages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pistonfw.panel.home import Screen


def choose(title: str, labels: "Any", at: int = 0, count: int = 0) -> "Screen":
    """The index, or None. `labels` is a list, or a function of the index with a `count`."""
    count = count or len(labels)

    def view() -> "list[Any]":
        first = at - at % 7  # By whole pages, so that most steps draw little.
        rows = [pages.banner(title + " %d/%d" % (at + 1, count) if count > 7 else title)]
        for index in range(first, min(first + 7, count)):
            label = labels(index) if callable(labels) else labels[index]
            rows.append((">" if index == at else " ") + label)
        return rows

    while True:
        key = yield view
        if key >= OK:
            return at if key == OK else None
        if key:
            at = (at + (1 if key == DOWN else -1)) % count


def notice(title: str, lines: "list[Any]", footer: str = "OK") -> "Screen":
    """True for OK, which turns the page until every line has been shown."""
    first = 0

    def view() -> "list[Any]":
        more = first + 6 < len(lines)
        shown = (lines[first : first + 6] + [""] * 6)[:6]
        return [pages.banner(title)] + shown + [pages.apart("", "OK: more" if more else footer)]

    while True:
        key = yield view
        if key in (OK, DOWN) and first + 6 < len(lines):
            first += 6
        elif key == UP:
            first = max(first - 6, 0)
        elif key >= OK:
            return key == OK


def number(
    title: str, hint: str, unit: str, count: int, decimals: int, least: int, most: int
) -> "Screen":
    """A count, set digit by digit, or None."""
    places = max(len(str(max(most, -least))), decimals + 1)
    digits = ("0" * places + str(min(abs(count), 10**places - 1)))[-places:]
    if decimals:
        digits = digits[:-decimals] + "." + digits[-decimals:]
    text = ("-" if count < 0 else "+") * (least < 0) + digits
    at, footer = 0, ""

    def view() -> "list[Any]":
        rows = [pages.banner(title), hint] + pages.large(text)
        return rows + [pages.cursor(text, at), pages.apart("", unit), footer]

    while True:
        key = yield view
        if not key:
            continue
        footer = ""
        if key < OK:
            wheel = "+-" if text[at] in "+-" else "0123456789"
            turned = wheel[(wheel.index(text[at]) + (1 if key == UP else -1)) % len(wheel)]
            text = text[:at] + turned + text[at + 1 :]
            continue
        step = -1 if key == BACK else 1
        at += step * (2 if text[at + step : at + step + 1] == "." else 1)
        if at < 0:
            return None
        if at == len(text):
            count = int(text.replace(".", ""))
            if least <= count <= most:
                return count
            word, end = ("At least ", least) if count < least else ("At most ", most)
            at, footer = 0, pages.banner(word + units.decimal(end, decimals))


def pressure(title: str, hint: str, unit: str, upa: int, least: int, most: int) -> "Screen":
    """In uPa, or None. It has seven digits, so a small pressure has more decimals."""
    decimals = max(7 - len(str(units.to_count(max(most, -least), 0, unit))), 0)
    count, least, most = [units.to_count(end, decimals, unit) for end in (upa, least, most)]
    count = yield from number(title, hint, unit, count, decimals, least, most)
    return None if count is None else units.to_upa(count, decimals, unit)


def short(pressure_upa: int, unit: str, digits: int = 5) -> str:
    """For a limit or a nominal value, with no zeros at its end."""
    decimals = max(digits - len(str(abs(units.to_count(pressure_upa, 0, unit)))), 0)
    text = units.decimal(units.to_count(pressure_upa, decimals, unit), decimals)
    return (text.rstrip("0").rstrip(".") if decimals else text) + " " + unit
