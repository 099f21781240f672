"""The local date and time. The board has no battery, so they hold only until the power goes."""

from pistonfw.panel.screens.widgets import notice, number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pistonfw.panel import Panel
    from pistonfw.panel.home import Screen

_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def run(panel: "Panel") -> "Screen":
    # Each starts at a value that is refused, so that pressing OK alone invents no date.
    fields = [2020, 0, 0, 0, 0]
    for at, name in enumerate(("Year", "Month", "Day", "Hour", "Minute")):
        days = _DAYS[fields[1] - 1] + (fields[1] == 2 and fields[0] % 4 == 0)
        least, most = ((2025, 2099), (1, 12), (1, days), (0, 23), (0, 59))[at]
        entered = yield from number(name, "", "", fields[at], 0, least, most)
        if entered is None:
            return
        fields[at] = entered
    if (yield from notice("Is it now", ["%d-%02d-%02d %02d:%02d" % tuple(fields)])):
        panel.app.set_time(fields + [0], None)
