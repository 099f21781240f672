"""The tests of JJG 1086, one by one or as the in-use check."""

from pistoncore import limits, verdicts
from pistonfw.panel import pages
from pistonfw.panel.screens.widgets import choose, notice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pistonfw.panel import Panel
    from pistonfw.panel.home import Screen

_KINDS = verdicts.IN_USE + (verdicts.LEAK, verdicts.DISCRIMINATION, "appearance")
_TIMED = {
    verdicts.SPIN_DOWN: ".runs",
    verdicts.FALL_RATE: ".runs",
    verdicts.LEAK: ".leak",
}


def title(kind: str) -> str:
    return (
        "Spin-down" if kind == verdicts.SPIN_DOWN else kind[0].upper() + kind[1:].replace("_", " ")
    )


def word(passed: "bool | None") -> str:
    return "" if passed is None else "PASS" if passed else "FAIL"


def run(panel: "Panel") -> "Screen":
    try:
        found = verdicts.limits_of(panel.instrument.config)
    except ValueError:
        lines = [
            "JJG 1086 is for gas",
            "gauges to 10 MPa, of",
            "class 0.005 to 0.05.",
            "This rig is not one.",
        ]
        yield from notice("No tests", lines)
        return False
    at = 0
    while True:
        at = yield from choose("Tests", ["In-use check"] + _rows(panel, _KINDS), at)
        if at is None:
            return False
        if at:
            yield from _test(panel, _KINDS[at - 1], found)
        else:
            yield from _in_use_check(panel, found)


def _rows(panel: "Panel", kinds: "tuple[str, ...]") -> "list[str]":
    return [pages.apart(title(kind), word(panel.verdicts.get(kind)) + " ")[:20] for kind in kinds]


def _in_use_check(panel: "Panel", found: limits.Limits) -> "Screen":
    """It goes on from the first item that has no verdict yet."""
    for kind in verdicts.IN_USE:
        if kind not in panel.verdicts and not (yield from _test(panel, kind, found)):
            return
    passed = all(panel.verdicts[kind] for kind in verdicts.IN_USE)
    yield from notice("In-use check: " + word(passed), _rows(panel, verdicts.IN_USE))


def _test(panel: "Panel", kind: str, found: limits.Limits) -> "Screen":
    """True if it came to a verdict."""
    if panel.app.log.full:
        yield from notice(
            "Log full", ["A result could not be", "saved. On a PC, run", "pistonlab sync"]
        )
        return False
    warmth = panel.app.reading.result.temperature_udegc
    if kind in _TIMED and warmth is not None:
        lines = ["JJG 1086 needs a room", "at 18 to 22°C, and", "the piston is not."]
        mild = limits.ROOM_UDEGC[0] <= warmth <= limits.ROOM_UDEGC[1]
        if not mild and not (yield from notice("Temperature", lines, "OK: test anyway")):
            return False
    passed = yield from panel.open(_TIMED.get(kind, ".typed"), kind, found)
    if passed is not None:
        panel.verdicts[kind] = passed
    return passed is not None
