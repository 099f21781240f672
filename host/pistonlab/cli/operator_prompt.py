"""Lets the operator state loads and take points at the terminal while a recording goes on."""

import queue
import sys
import threading

from pistonlab.cli.options import quantity
from pistonlab.cli.output import pressure_text
from pistonlab.cli.readout import Readout
from pistonlab.device.recorder import Recorder
from pistonlab.device.wording import load_text
from pistonlab.errors import DeviceError, InputError

_HELP = """\
  p [LABEL]         take this point
  l IDS [+ TRIM]    state the load, as: l 5kg-1 2kg-1 + 1.5 g, or: l tare
  c                 confirm that the load is still: {load}
  q                 stop
Type one and press Enter, or Enter alone to go back. The recording goes on."""


class OperatorPrompt:
    """`quit` becomes true when the operator asks to stop."""

    def __init__(self, recorder: Recorder, readout: Readout) -> None:
        self.quit = self._asking = False
        self._recorder = recorder
        self._readout = readout
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        if sys.stdin and sys.stdin.isatty():
            readout.say("Enter: state the load or take a point. Ctrl-C: stop.")
            # A thread, because Windows cannot poll a terminal.
            threading.Thread(target=self._listen, daemon=True).start()

    def poll(self) -> None:
        if not self._lines.empty():
            self.obey(self._lines.get())

    def obey(self, line: str) -> None:
        readout = self._readout
        readout.pause()
        verb, _, rest = " ".join(line.split()).partition(" ")
        self._asking = not verb and not self._asking
        if self._asking:
            readout.say(_HELP.format(load=self._last_load()))
            return
        if verb:
            try:
                readout.say(self._carry_out(verb.lower(), rest))
            except (InputError, DeviceError) as error:
                readout.say(str(error))
        readout.resume()

    def _carry_out(self, verb: str, rest: str) -> str:
        recorder = self._recorder
        if verb in ("p", "point"):
            mark = recorder.mark(rest)
            shown = pressure_text(mark.pressure_pa, mark.U_pa, self._readout.unit)
            return f"Point {mark.number}{f' ({mark.label})' if mark.label else ''}: {shown}"
        if verb in ("q", "quit") and not rest:
            self.quit = True
            return "Stopping."
        if verb in ("c", "confirm") and not rest:
            recorder.confirm_load()
        elif verb in ("l", "load") and rest:
            pieces, _, trim = (part.strip() for part in f" {rest}".partition(" +"))
            if "tare" not in recorder.rig.piece_ids:
                pieces = " ".join(word for word in pieces.split() if word != "tare")
            recorder.state_load(pieces, quantity("trim", trim or "0 g", "mass"))
        else:
            raise InputError("Not understood, and nothing was done. Press Enter for the choices.")
        return f"Load: {self._last_load()}"

    def _last_load(self) -> str:
        return load_text(*self._recorder.last_load or (None, 0.0))

    def _listen(self) -> None:
        # Unbuffered, or Python would abort at exit on the lock that this thread holds.
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as terminal:
            for line in terminal:
                self._lines.put(line.decode(sys.stdin.encoding, "replace"))
