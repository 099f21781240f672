"""The terminal readout of a recording."""

import contextlib
from typing import Self

from rich.console import Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from pistoncore import faults
from pistonlab.cli.output import console, pressure_text
from pistonlab.cli.summary import agreement_text
from pistonlab.device.crosscheck import Checked
from pistonlab.device.recorder import STALE_S, Recorder
from pistonlab.device.wording import load_text, state_text
from pistonlab.errors import InputError

_REDRAWS_PER_S = 5
_LINE_EVERY_S = 60
_TYPED_ROWS = {"temperature": "Temperature", "air": "Air", "vacuum": "Reference"}


class Readout:
    """A live panel on a terminal; elsewhere, a line whenever the state changes."""

    def __init__(self, unit: str, *, beside_json: bool = False) -> None:
        self.console = console(stderr=beside_json)
        self.unit = unit
        self._quiet = beside_json and not self.console.is_terminal
        self._has_panel = self.console.is_terminal and not self.console.is_dumb_terminal
        self._recorder: Recorder | None = None
        self._live: Live | None = None
        self._line_state: object = None

    def __enter__(self) -> Self:
        self.resume()
        return self

    def __exit__(self, *_: object) -> None:
        self.pause()

    def resume(self) -> None:
        if self._has_panel and not self._live:
            # Drawn by a thread of its own, so that it goes stale even while the recorder waits.
            self._live = Live(
                console=self.console,
                get_renderable=self._panel,
                refresh_per_second=_REDRAWS_PER_S,
                transient=True,
            )
            self._live.start()

    def pause(self) -> None:
        """Take the panel away, so that no stale reading stays on the screen."""
        if self._live:
            self._live.stop()
            self._live = None

    def say(self, text: str) -> None:
        if not self._quiet:
            self.console.print(text, soft_wrap=True)

    def show(self, recorder: Recorder) -> None:
        """Call it after every poll."""
        self._recorder = recorder
        while recorder.notices:  # Even beside JSON, where this goes to standard error.
            self.console.print(recorder.notices.popleft(), soft_wrap=True)
        if not (self._has_panel or self._quiet):
            self._print_change(recorder)

    def _print_change(self, recorder: Recorder) -> None:
        checked, elapsed_s = recorder.live, recorder.elapsed_s
        if checked is None and not recorder.trouble and recorder.age_s <= STALE_S:
            return
        state = checked and (state_text(checked), checked.reading.settings)
        if (state, elapsed_s // _LINE_EVERY_S) != self._line_state:
            self._line_state = state, elapsed_s // _LINE_EVERY_S
            rows = self._rows(recorder, checked)
            names = "Pressure", "State", "Position", "Rotation", "Temperature"
            self.say(f"{elapsed_s:6.1f} s  " + "  |  ".join(rows[n] for n in names if n in rows))

    def _panel(self) -> RenderableType:
        if self._recorder is None:
            return ""
        checked = self._recorder.live
        ready = checked is not None and checked.ready
        styles = {
            "Pressure": "bold" if ready else "dim",
            "State": "bold green" if ready else "bold red",
        }
        grid = Table.grid(padding=(0, 2))
        for name, text in self._rows(self._recorder, checked).items():
            grid.add_row(name, Text(text, style=styles.get(name, "")))
        # The echo of what is typed moves the panel down, and its top lines stay on the screen.
        return Group("", "", grid, "")

    def _rows(self, recorder: Recorder, checked: Checked | None) -> dict[str, str]:
        rows = {"Pressure": "no pressure", "State": _absence_text(recorder)}
        if checked:
            rows["State"] = state_text(checked)
            if not checked.mismatch:
                setup = recorder.checker.setup(checked.reading.settings)
                rows["Load"] = load_text(setup.load, setup.trim_kg)
            if not checked.mismatch and checked.pressure_pa is not None:
                with contextlib.suppress(InputError):  # A load beyond the model has no budget.
                    expanded_pa = float(recorder.checker.budget([checked.reading]).U_pa[0])
                    rows["Pressure"] = pressure_text(checked.pressure_pa, expanded_pa, self.unit)
            rows |= _sensor_rows(checked)
        rows["Two paths"] = agreement_text(recorder.tally)
        return rows


def _absence_text(recorder: Recorder) -> str:
    if recorder.age_s <= STALE_S and not recorder.trouble:
        return "waiting for a reading"
    return f"NO READING for {recorder.age_s:.0f} s{', reconnecting' if recorder.trouble else ''}"


def _sensor_rows(checked: Checked) -> dict[str, str]:
    result, fall_um_min = checked.reading.result, checked.reading.history.fall_um_min
    rows = {"Position": _scaled(result.position_nm, 1e6, "{:+.2f} mm", "position")}
    if fall_um_min is not None:
        way = "falling" if fall_um_min >= 0 else "rising"
        rows["Position"] += f", {way} {abs(fall_um_min) / 1e3:.2f} mm/min"
    rows["Rotation"] = _scaled(result.rotation_mrpm, 1e3, "{:.0f} r/min", "rotation")
    rows["Temperature"] = _scaled(result.temperature_udegc, 1e6, "{:.2f} °C", "temperature")
    rows["Air"] = f"{result.air_density_mg_m3 / 1e6:.4f} kg/m3"
    if result.reference_upa is not None:
        rows["Reference"] = f"{result.reference_upa / 1e6:.6g} Pa"
    for sensor in faults.sensor_names(result.typed):
        if _TYPED_ROWS.get(sensor) in rows:
            rows[_TYPED_ROWS[sensor]] += " (typed)"
    return rows


def _scaled(number: int | None, scale: float, form: str, name: str) -> str:
    return f"no {name}" if number is None else form.format(number / scale)
