"""What spin-down and fall rate share: three runs, each saved whether it counts or not."""

from pistoncore import faults, limits, units, verdicts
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


def run(panel: "Panel", kind: str, found: "Any") -> "Screen":
    """Passed, or None."""
    target_upa = found.lower_upa if kind == verdicts.SPIN_DOWN else found.upper_upa
    values: list[int] = []
    began_ms, settings = panel.app.clock.uptime_ms(), None
    while True:
        if panel.instrument.settings is not settings or not panel.app.reading.history.confirmed:
            settings = yield from panel.open("planner .load .limit_load", target_upa)
            if settings is None:
                return None
        record = yield from _one_run(panel, kind, found, len(values) + 1, settings)
        if record is None:
            return None
        if not record:
            continue
        value, rejected = record.pop("value"), record["rejected"]
        values += [] if rejected else [value]
        passed = verdicts.runs_pass(kind, values, found)
        yield None
        load_upa = verdicts.load_upa(panel.instrument.config, settings.load)
        record.update(series=began_ms, load_upa=load_upa, values=values, passed=passed)
        saved = yield from changes.save(panel, kind, record)
        del record
        if rejected:
            lines = [tests.title(rejected), "", saved, "", "Back: end the test"]
            going_on = yield from notice("Run rejected", lines, "OK: run again")
        else:
            going_on = yield from _show(kind, values, passed, found, saved)
        if passed is not None or not going_on:
            return passed


def _one_run(panel: "Panel", kind: str, found: "Any", number: int, settings: "Any") -> "Screen":
    """Its part of a record. Before it is timed: None if it is cancelled, or else an empty map."""
    parts = "spin_down .spinning" if kind == verdicts.SPIN_DOWN else "fall_rate .falling"
    timed, describe = yield from panel.open(parts, found)
    title = pages.banner("%s %d/%d" % (tests.title(kind), number, limits.RUNS))
    first = previous = None

    def view() -> "list[Any]":
        instruction, digits, remark = describe(panel.app.reading)
        rows = [title, instruction] + pages.large(digits)
        return rows + [pages.apart("", remark)] + home.motion_rows(panel)

    while timed.value is None and not timed.rejected:
        key = yield view
        reading = panel.app.reading
        if key == BACK:
            timed.rejected = "cancelled"
        elif key == OK and timed.started_ms is None:
            timed.start(reading)
        elif key:
            continue
        elif panel.instrument.settings is not settings or not reading.history.confirmed:
            timed.rejected = "load_changed"
        elif first and reading.result.faults & _NEEDED_SENSORS:
            timed.rejected = "sensor_fault"
        elif first and previous and reading.uptime_ms - previous.uptime_ms > _LONGEST_GAP_MS:
            timed.rejected = "readings_missed"
        else:
            timed.update(reading)
        first, previous = None if timed.started_ms is None else first or reading, reading
    if not first:
        return None if timed.rejected == "cancelled" else {}
    return {
        "readings": [first, previous],
        "evidence": timed.evidence,
        "rejected": timed.rejected,
        "value": timed.value,
    }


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
