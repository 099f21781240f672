"""Lets the operator state a new load at the terminal while a recording goes on."""

import queue
import sys
import threading

from pistonlab.cli.options import quantity
from pistonlab.cli.readout import Readout
from pistonlab.device.recorder import Recorder
from pistonlab.errors import InputError

_QUESTION = "Pieces now loaded, then any trim as '+ 1.5 g' ('tare' for none, Enter for the same):"


class LoadPrompt:
    def __init__(self, recorder: Recorder, readout: Readout) -> None:
        self._asking = False
        self._recorder = recorder
        self._readout = readout
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        if sys.stdin and sys.stdin.isatty():
            readout.say("Press Enter to state the load, and Ctrl-C to stop.")
            # A thread, because Windows cannot poll a terminal.
            threading.Thread(target=self._listen, daemon=True).start()

    def poll(self) -> None:
        if self._lines.empty():
            return
        line = self._lines.get().strip()
        if not self._asking:
            self._asking = True
            self._readout.pause()
            self._readout.say(_QUESTION)
            return
        try:
            self._state(line)
        except InputError as error:
            self._readout.say(f"{error}\n{_QUESTION}")
        else:
            self._asking = False
            self._readout.resume()

    def _state(self, line: str) -> None:
        recorder = self._recorder
        if not line:
            recorder.confirm_load()
            return
        pieces, _, trim = (part.strip() for part in f" {line}".partition(" +"))
        if pieces == "tare" and pieces not in recorder.rig.piece_ids:
            pieces = ""
        recorder.state_load(pieces, quantity("trim", trim or "0 g", "mass"))

    def _listen(self) -> None:
        # Unbuffered, or Python would abort at exit on the lock that this thread holds.
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as terminal:
            for line in terminal:
                self._lines.put(line.decode(sys.stdin.encoding, "replace"))
