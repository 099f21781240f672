"""The main menu."""

from pistonfw import log
from pistonfw.panel.screens.widgets import choose, notice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pistonfw.panel import Panel
    from pistonfw.panel.home import Screen

_ITEMS = (
    ("Load", ".load .pieces"),
    ("Target pressure", "planner .load .target"),
    ("Tests", "limits verdicts .tests"),
    ("Spot check", "spot_check .spot"),
    ("Set-up", ".set_up"),
    ("Rig", ".rigs"),
    ("Log", ""),
)


def run(panel: "Panel") -> "Screen":
    """A screen returns true to go on to the main screen, and false to come back here."""
    at = 0
    while True:
        at = yield from choose("Menu", [item[0] for item in _ITEMS], at)
        if at is None:
            return
        if not _ITEMS[at][1]:
            yield from _show_log(panel)
        elif (yield from panel.open(_ITEMS[at][1])):
            return


def _show_log(panel: "Panel") -> "Screen":
    held = panel.app.log
    lines = [
        "%d to sync" % held.waiting,
        "FULL" if held.full else "%d %% used" % (100 * held.segments // log.MOST_SEGMENTS),
        "",
        "New records are",
        "dated" if panel.app.time_set else "not dated: see Set-up",
    ]
    yield from notice("Log", lines)
