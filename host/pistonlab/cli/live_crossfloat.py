"""The terminal of a live cross-float: both pistons, the advice, and the operator's commands."""

import contextlib
import queue
import sys
import threading
from pathlib import Path

from rich.console import Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from pistonlab.archive.store import Archive
from pistonlab.area.crossfloat.job import Job
from pistonlab.area.live.session import Advice, LiveCrossFloat, check_live
from pistonlab.area.live.watch import Watch
from pistonlab.cli.options import quantity
from pistonlab.cli.output import console
from pistonlab.device.link import Link
from pistonlab.device.recorder import Recorder
from pistonlab.device.wording import load_text
from pistonlab.errors import DeviceError, InputError, StorageError

_HELP = """\
  r IDS [+ TRIM]   the reference's load, as: r 5kg-1 2kg-1 + 1.5 g ('r tare' for no pieces)
  t IDS [+ TRIM]   the test gauge's load
  t + TRIM         its whole trim, with the pieces as they are; r + TRIM likewise
  n                with the valve between the gauges shut: these fall rates are the natural ones
  p                take this point; p! takes it on your word that the pistons balance
  q                finish, and work out the area"""
_SIDES = {"r": "reference", "t": "test"}
_MM_MIN = 60e3


def take_points(job: Job, reference_port: str, test_port: str, archive_path: Path) -> int:
    """Until the operator stops. Returns the number of readings on which the two paths differed."""
    check_live(job)
    assert job.reference
    if reference_port == test_port:
        raise InputError("--reference-port and --test-port are the same; each gauge has a board")
    with contextlib.ExitStack() as opened:
        links = [opened.enter_context(Link(port)) for port in (reference_port, test_port)]
        archive = opened.enter_context(Archive(archive_path, writing=True))
        recorders = []
        for rig, link in zip((job.reference, job.test), links, strict=True):
            recorders.append(Recorder(rig, link, archive))
            opened.callback(recorders[-1].stop)
        with contextlib.suppress(KeyboardInterrupt):
            Terminal(LiveCrossFloat(job, *recorders)).run()
    return sum(recorder.tally.mismatches for recorder in recorders)


class Terminal:
    """All of it goes to standard error, which leaves standard output to the result."""

    def __init__(self, session: LiveCrossFloat) -> None:
        self._session = session
        self._console = console(stderr=True)
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._panel: Live | None = None
        self._last_said: object = None

    def run(self) -> None:
        session = self._session
        self._say(
            f"{_HELP}\nType one and press Enter. Enter alone holds the display while you type."
        )
        if session.points:
            self._say(f"Adding to the {len(session.points)} points in {session.job.points_path}.")
        # A thread, because Windows cannot poll a terminal.
        threading.Thread(target=self._listen, daemon=True).start()
        self._show_panel(True)
        try:
            while True:
                session.poll()
                self._report()
                if not self._lines.empty() and not self._take(self._lines.get()):
                    return
        finally:
            self._show_panel(False)

    def obey(self, line: str) -> str:
        """Carry out one command, and say what was done. Raises any PistonlabError."""
        session = self._session
        verb, _, rest = " ".join(line.split()).partition(" ")
        verb = verb.lower()
        if verb in _SIDES and rest:
            recorder = session.watches[_SIDES[verb]].recorder
            pieces, _, trim = (part.strip() for part in f" {rest}".partition(" +"))
            load = pieces or None
            if load and "tare" not in recorder.rig.piece_ids:
                load = " ".join(word for word in load.split() if word != "tare")
            session.state_load(_SIDES[verb], load, quantity("trim", trim or "0 g", "mass"))
            return f"{_SIDES[verb].capitalize()}: {load_text(*recorder.last_load or (None, 0.0))}"
        if verb == "n" and not rest:
            session.take_natural_rates()
            return "These are now the natural fall rates under these loads. Open the valve."
        if verb in ("p", "p!") and not rest:
            session.take_point(overrule=verb == "p!")
            return f"Point {len(session.points)} is in {session.job.points_path}."
        raise InputError(f"Not understood, and nothing was done. The commands are:\n{_HELP}")

    def _take(self, line: str) -> bool:
        """Returns whether to go on."""
        holding = not line.strip() and self._panel is not None
        self._show_panel(False)
        if line.strip().lower() in ("q", "quit"):
            return False
        if holding:
            self._say(f"{_HELP}\n{_advice_text(self._session.advice)}")
            return True
        if line.strip():
            try:
                self._say(self.obey(line))
            except (InputError, DeviceError, StorageError) as error:
                self._say(str(error))
        self._show_panel(True)
        return True

    def _report(self) -> None:
        session = self._session
        for side, watch in session.watches.items():
            while watch.recorder.notices:
                self._say(f"{side.capitalize()}: {watch.recorder.notices.popleft()}")
        # Without a panel, a line when the advice changes in kind, or for other loads.
        advice, watches = session.advice, session.watches.values()
        gist = advice.side or advice.text, [watch.recorder.last_load for watch in watches]
        if not self._has_screen and gist != self._last_said:
            self._last_said = gist
            rates = (f"{w.side} {_rates_text(w)}" for w in watches if w.sight and w.sight.steady)
            self._say("  |  ".join([*rates, _advice_text(advice)]))

    @property
    def _has_screen(self) -> bool:
        return self._console.is_terminal and not self._console.is_dumb_terminal

    def _show_panel(self, shown: bool) -> None:
        if self._panel and not shown:
            self._panel.stop()
            self._panel = None
        elif shown and self._has_screen and not self._panel:
            self._panel = Live(
                console=self._console,
                get_renderable=self._draw,
                refresh_per_second=2,
                transient=True,
            )
            self._panel.start()

    def _draw(self) -> RenderableType:
        session = self._session
        grid = Table(box=None, pad_edge=False)
        for title in (f"{len(session.points)} points", "reference", "test"):
            grid.add_column(title, overflow="fold")
        columns = [_column(watch) for watch in session.watches.values()]
        for name in ("Load", "Position", "Fall rate", "Rotation", "Temperature", "State"):
            grid.add_row(name, *(Text(column.get(name, "")) for column in columns))
        advice = session.advice
        if not all(watch.recorder.live for watch in session.watches.values()) and advice.balanced:
            advice = Advice("Waiting for the boards.")
        style = "bold green" if advice.balanced else "bold"
        return Group(grid, Text(_advice_text(advice), style=style))

    def _say(self, text: str) -> None:
        self._console.print(text, soft_wrap=True)

    def _listen(self) -> None:
        # Unbuffered, or Python would abort at exit on the lock that this thread holds.
        with (
            contextlib.suppress(OSError, AttributeError),
            open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as terminal,
        ):
            for line in terminal:
                self._lines.put(line.decode(sys.stdin.encoding, "replace"))
        self._lines.put("q")


def _advice_text(advice: Advice) -> str:
    if advice.side:
        return f"{advice.text} Then type: {advice.side[0]} + {advice.trim_kg * 1e3:.9g} g"
    return f"{advice.text} Type: p" if advice.balanced else advice.text


def _rates_text(watch: Watch) -> str:
    sight = watch.sight
    if sight is None or sight.fall_m_s is None:
        return ""
    natural = f"{sight.natural_m_s.value * _MM_MIN:.3f}" if sight.natural_m_s else "not known"
    return f"{sight.fall_m_s * _MM_MIN:+.3f} mm/min, natural {natural}"


def _column(watch: Watch) -> dict[str, str]:
    sight = watch.sight
    if sight is None or watch.recorder.live is None:
        return {"State": watch.trouble or "no reading"}
    loading = sight.loading
    return {
        "Load": load_text(list(loading.load), loading.trim_kg),
        "Position": f"{(loading.position_m or 0.0) * 1e3:+.2f} mm",
        "Fall rate": _rates_text(watch),
        "Rotation": f"{sight.rotation_r_s * 60:.0f} r/min",
        "Temperature": f"{loading.temperature_c:.2f} °C",
        "State": sight.state or "floating",
    }
