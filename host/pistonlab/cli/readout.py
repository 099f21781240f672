"""The terminal readout of a recording."""

import time
from typing import Self

from rich.live import Live
from rich.table import Table
from rich.text import Text

from pistoncore import faults, readiness
from pistonlab.cli.budget_view import one
from pistonlab.cli.output import console, pressure_text
from pistonlab.cli.summary import agreement_text
from pistonlab.device.crosscheck import Checked
from pistonlab.device.recorder import Recorder

_REDRAW_S = 0.2
_LINE_EVERY_MS = 60_000


class Readout:
    """A live panel on a terminal; elsewhere, a line whenever the state changes."""

    def __init__(self, unit: str, *, beside_json: bool = False) -> None:
        self.console = console(stderr=beside_json)
        self._unit = unit
        self._quiet = beside_json and not self.console.is_terminal
        self._live: Live | None = None
        self._drawn_at = 0.0
        self._line_state: object = None

    def __enter__(self) -> Self:
        self.resume()
        return self

    def __exit__(self, *_: object) -> None:
        self.pause()

    def resume(self) -> None:
        if self.console.is_terminal:
            self._live = Live(console=self.console, auto_refresh=False, transient=True)
            self._live.start()

    def pause(self) -> None:
        """Take the panel away, so that no stale reading stays on the screen."""
        if self._live:
            self._live.stop()
            self._live = None

    def say(self, text: str) -> None:
        if not self._quiet:
            self.console.print(text)

    def show(self, recorder: Recorder) -> None:
        checked = recorder.latest
        if checked is None or self._quiet:
            return
        if not self.console.is_terminal:
            reading = checked.reading
            state = state_text(checked), reading.settings, reading.uptime_ms // _LINE_EVERY_MS
            if state != self._line_state:
                self._line_state = state
                rows = self._rows(recorder, checked)
                parts = [rows[name] for name in ("State", "Position", "Rotation", "Temperature")]
                seconds = f"{reading.uptime_ms / 1e3:6.1f} s"
                self.console.print(
                    f"{seconds}  {rows['Pressure']}  |  {'  |  '.join(parts)}", soft_wrap=True
                )
        elif self._live and time.monotonic() - self._drawn_at >= _REDRAW_S:
            self._drawn_at = time.monotonic()
            styles = {
                "Pressure": "bold" if checked.ready else "dim",
                "State": "bold green" if checked.ready else "bold red",
            }
            grid = Table.grid(padding=(0, 2))
            for name, text in self._rows(recorder, checked).items():
                grid.add_row(name, Text(text, style=styles.get(name, "")))
            self._live.update(grid, refresh=True)

    def _rows(self, recorder: Recorder, checked: Checked) -> dict[str, str]:
        reading = checked.reading
        result, fall_um_min = reading.result, reading.history.fall_um_min
        typed = faults.sensor_names(result.typed)
        rows = {"Pressure": "no pressure", "State": state_text(checked)}
        if not checked.mismatch:
            setup = recorder.checker.setup(reading.settings)
            trim = f" + {setup.trim_kg * 1e3:.9g} g" if setup.trim_kg else ""
            rows["Load"] = (
                "not stated" if setup.load is None else " ".join(["tare", *setup.load]) + trim
            )
            if checked.pressure_pa is not None:
                budget = recorder.checker.budget([reading])
                rows["Pressure"] = pressure_text(checked.pressure_pa, one(budget.U_pa), self._unit)
        rows["Position"] = _scaled(result.position_nm, 1e6, "{:+.2f} mm", "position")
        if fall_um_min is not None:
            way = "falling" if fall_um_min >= 0 else "rising"
            rows["Position"] += f", {way} {abs(fall_um_min) / 1e3:.2f} mm/min"
        rows["Rotation"] = _scaled(result.rotation_mrpm, 1e3, "{:.0f} r/min", "rotation")
        rows["Temperature"] = _scaled(result.temperature_udegc, 1e6, "{:.2f} °C", "temperature")
        rows["Air"] = f"{result.air_density_mg_m3 / 1e6:.4f} kg/m3"
        if result.reference_upa is not None:
            rows["Reference"] = f"{result.reference_upa / 1e6:.6g} Pa"
        for sensor, row in (
            ("temperature", "Temperature"),
            ("air", "Air"),
            ("vacuum", "Reference"),
        ):
            if sensor in typed and row in rows:
                rows[row] += " (typed)"
        rows["Two paths"] = agreement_text(recorder.tally)
        return rows


def _scaled(number: int | None, scale: float, form: str, name: str) -> str:
    return f"no {name}" if number is None else form.format(number / scale)


def state_text(checked: Checked) -> str:
    if checked.mismatch:
        return f"MISMATCH: {checked.mismatch}"
    result = checked.reading.result
    why = faults.names(result.faults) + readiness.names(result.reasons & ~readiness.SENSOR_FAULT)
    return f"not ready: {', '.join(why).replace('_', ' ')}" if why else "READY"
