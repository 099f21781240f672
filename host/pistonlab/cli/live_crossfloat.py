"""A live cross-float at the terminal: opening the boards, and the operator's commands."""

import contextlib
import queue
import sys
import threading
from pathlib import Path

from pistonlab.archive.store import Archive
from pistonlab.area.crossfloat.job import Job
from pistonlab.area.live.session import LiveCrossFloat, check_live
from pistonlab.cli.live_screen import display_for
from pistonlab.cli.options import quantity
from pistonlab.cli.output import console
from pistonlab.device.link import Link
from pistonlab.device.recorder import Recorder
from pistonlab.device.wording import load_text
from pistonlab.errors import InputError, PistonlabError

_SIDES = {"r": "reference", "t": "test"}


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
            _attend(LiveCrossFloat(job, *recorders))
    return sum(recorder.tally.mismatches for recorder in recorders)


def obey(session: LiveCrossFloat, line: str) -> str:
    """Carry out one command, and say what was done. Raises any PistonlabError."""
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
    raise InputError("Not understood, and nothing was done. The commands are r, t, n, p and q.")


def _attend(session: LiveCrossFloat) -> None:
    """All of it goes to standard error, which leaves standard output to the result."""
    typed: queue.SimpleQueue[str] = queue.SimpleQueue()
    # A thread, because Windows cannot poll a terminal.
    threading.Thread(target=_listen, args=(typed,), daemon=True).start()
    with display_for(console(stderr=True), session) as display:
        if session.points:
            display.say(f"Adding to the {len(session.points)} points in {session.job.points_path}.")
        while True:
            session.poll()
            for side, watch in session.watches.items():
                while watch.recorder.notices:
                    display.say(f"{side.capitalize()}: {watch.recorder.notices.popleft()}")
            display.show()
            if typed.empty():
                continue
            line = typed.get().strip()
            if line.lower() in ("q", "quit"):
                return
            display.prompt()
            try:
                if line:
                    display.say(obey(session, line))
            except PistonlabError as error:
                display.say(str(error))


def _listen(typed: "queue.SimpleQueue[str]") -> None:
    # Unbuffered, or Python would abort at exit on the lock that this thread holds.
    with (
        contextlib.suppress(OSError, AttributeError),
        open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as terminal,
    ):
        for line in terminal:
            typed.put(line.decode(sys.stdin.encoding, "replace"))
    typed.put("q")
