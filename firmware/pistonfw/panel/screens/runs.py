"""What spin-down and fall rate share: three runs, each saved whether it counts or not."""

from pistoncore import faults, limits, units, verdicts
from pistoncore.pressure import GAUGE
from pistonfw.drivers.buttons import BACK, OK
from pistonfw.panel import home, pages
from pistonfw.panel.screens import changes, tests
from pistonfw.panel.screens.widgets import notice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pistonfw.panel import Panel
    from pistonfw.panel.home import Screen

_LONGEST_GAP_MS = 2000
_NEEDED_SENSORS = faults.of_sensor(-1, faults.POSITION) | faults.of_sensor(-1, faults.ROTATION)


def series(panel: "Panel", kind: str, found: "Any", new_run: "Any", describe: "Any") -> "Screen":
    """Passed, or None. `describe(run, reading)` gives an instruction, a number and a remark."""
    spin = kind == verdicts.SPIN_DOWN
    target_upa = found.lower_upa if spin else found.upper_upa
    values: list[int] = []
    began_ms, settings = panel.app.clock.uptime_ms(), None
    while True:
        if panel.instrument.settings is not settings or not panel.app.reading.history.confirmed:
            if not (yield from panel.open("planner .load .limit_load", target_upa)):
                return None
            settings = panel.instrument.settings
        yield None
        load_upa = verdicts.load_upa(panel.instrument.config, settings.load)
        if settings.mode != GAUGE or not limits.is_at(load_upa, target_upa):
            settings = None  # A host has just stated another.
            continue
        run = new_run()
        title = "%s %d/%d" % (tests.title(kind), len(values) + 1, limits.RUNS)
        readings = yield from _follow(panel, title, run, describe, settings)
        if not readings:
            if run.rejected == "cancelled":
                return None
            continue
        values += [] if run.rejected else [run.value]
        passed = verdicts.runs_pass(kind, values, found)
        record = {
            "series": began_ms,
            "load_upa": load_upa,
            "readings": readings,
            "evidence": run.evidence,
            "rejected": run.rejected,
            "values": values,
            "passed": passed,
        }
        saved = yield from changes.save(panel, kind, record)
        if run.rejected:
            reason = run.rejected[0].upper() + run.rejected[1:].replace("_", " ")
            lines = [reason, "", saved, "", "Back: end the test"]
            going_on = yield from notice("Run rejected", lines, "OK: run again")
        else:
            going_on = yield from _show(kind, values, passed, found, saved)
        if passed is not None or not going_on:
            return passed


def _follow(panel: "Panel", title: str, run: "Any", describe: "Any", settings: "Any") -> "Screen":
    """The first and last reading of the run, or None if it ended before it was timed."""
    first = previous = None

    def view() -> "list[Any]":
        instruction, digits, remark = describe(run, panel.app.reading)
        rows = [pages.banner(title), instruction] + pages.large(digits)
        return rows + [pages.apart("", remark)] + home.motion_rows(panel)

    while run.value is None and not run.rejected:
        key = yield view
        reading = panel.app.reading
        if key == BACK:
            run.rejected = "cancelled"
        elif key == OK and run.started_ms is None:
            run.start(reading)
        elif key:
            continue
        elif panel.instrument.settings is not settings or not reading.history.confirmed:
            run.rejected = "load_changed"
        elif first and reading.result.faults & _NEEDED_SENSORS:
            run.rejected = "sensor_fault"
        elif first and previous and reading.uptime_ms - previous.uptime_ms > _LONGEST_GAP_MS:
            run.rejected = "readings_missed"
        else:
            run.update(reading)
        first, previous = None if run.started_ms is None else first or reading, reading
    return first and [first, previous]


def _show(kind: str, values: "list[int]", passed: "Any", found: "Any", saved: str) -> "Screen":
    spin = kind == verdicts.SPIN_DOWN

    def row(name: str, value: int) -> str:
        shown = (
            units.decimal(value // 100, 1) + " s" if spin else units.decimal(value, 3) + " mm/min"
        )
        return pages.apart(name, shown)

    lines = [row("Run %d" % (at + 1), value) for at, value in enumerate(values)]
    if passed is None:
        return (yield from notice(tests.title(kind), lines + ["", saved], "OK: next run"))
    if spin:
        lines += [
            row("Mean", sum(values) // len(values)),
            row("At least", 1000 * found.spin_down_s),
        ]
    else:
        lines += [row("Largest", max(values)), row("At most", found.fall_um_min)]
    return (yield from notice(tests.title(kind) + ": " + tests.word(passed), lines + [saved]))
