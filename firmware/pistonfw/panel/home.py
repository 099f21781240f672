"""The main screen."""

from pistoncore import faults, readiness, units
from pistoncore.pressure import MODES
from pistonfw.drivers.buttons import OK
from pistonfw.panel import pages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from pistonfw.panel import Panel

    Screen = Generator[Any, Any, Any]

# In the order of readiness.REASONS, from its second.
_REASONS = (
    "Confirm the load",
    "Impossible load",
    "Load over range",
    "Piston low: pump",
    "Piston high: vent",
    "Spin the piston",
    "Spinning too fast",
    "Settling",
    "Falling too fast",
    "Piston rising",
)
_MODES = ("[gauge]", "[neg.]", "[abs.]", "[abs.b]")
_NO_DIGITS = readiness.SENSOR_FAULT | readiness.LOAD_UNCONFIRMED


def run(panel: "Panel") -> "Screen":
    def waiting() -> "list[Any]":
        if panel.instrument:
            return [pages.banner("pistonlab"), "", pages.plain(panel.instrument.config["name"])]
        return [
            pages.banner("No rig"),
            "",
            "On a PC, run",
            "pistonlab deploy",
            "",
            "OK: stored rigs",
        ]

    def view() -> "list[Any]":
        return reading_rows(panel, "OK: menu") + [_footer(panel)]

    # Nearly every screen needs these, and the widgets that they import, so they are kept.
    from pistonfw.panel.screens import menu

    yield None
    from pistonfw.panel.screens import changes  # noqa: F401

    while not panel.instrument:
        if (yield waiting) == OK:
            yield from panel.open(".rigs")
    while not panel.app.reading:
        yield waiting
    if panel.memory.get("settings"):
        yield from panel.open(".resume")
    while True:
        if (yield view) == OK:
            yield from menu.run(panel)


def unit_of(panel: "Panel") -> str:
    unit: str = panel.memory.get("unit", "")
    return unit if unit in units.NAMES else units.for_range(panel.instrument.config["range_upa"])


def reading_rows(panel: "Panel", hint: str = "") -> "list[Any]":
    """Seven rows: the state, the pressure, its uncertainty, the float, rotation and temperature."""
    reading, unit = panel.app.reading, unit_of(panel)
    result = reading.result
    state: Any = "Settling"
    value, beside = "---", pages.apart(hint, unit)
    if reading.settings is panel.instrument.settings.encoded:
        state = _state(result)
        if result.bound_upa is not None and not result.reasons & _NO_DIGITS:
            value, bound = units.with_bound(result.pressure_upa, result.bound_upa, unit)
            beside = pages.apart("", "±" + bound + " " + unit)
    return [state] + pages.large(value) + [beside] + motion_rows(panel)


def motion_rows(panel: "Panel") -> "list[Any]":
    result = panel.app.reading.result
    rate, warmth = result.rotation_mrpm, result.temperature_udegc
    turning = "--" if rate is None else str((rate + 500) // 1000)
    degrees = "--" if warmth is None else units.decimal((warmth + 50_000) // 100_000, 1)
    typed = "typed " if result.typed >> faults.TEMPERATURE & 1 else ""
    return [
        pages.bar(result.position_nm, panel.instrument.config["ready"]),
        pages.apart(turning + " rpm", typed + degrees + "°C"),
    ]


def _state(result: "Any") -> "Any":
    if result.faults:
        return "! " + faults.names(result.faults)[0].replace("_", " ")
    for index, text in enumerate(_REASONS):
        if result.reasons >> index & 2:
            return text
    return "Not ready" if result.reasons else pages.banner("READY")


def _footer(panel: "Panel") -> "Any":
    if panel.app.log.full:
        return pages.banner("LOG FULL: sync")
    settings = panel.instrument.settings
    changed = any(key not in ("pieces", "trim_ng") for key in settings.stated)
    mode = _MODES[MODES.index(settings.mode)] + "*" * changed
    return pages.apart(pages.plain(panel.instrument.config["name"][:16]), mode)
