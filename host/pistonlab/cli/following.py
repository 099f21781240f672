"""Keeping a recording going at the terminal until it is stopped."""

import contextlib
import math
import signal
import threading
from collections.abc import Callable, Iterator

from pistonlab.cli.operator_prompt import OperatorPrompt
from pistonlab.cli.readout import Readout
from pistonlab.device.recorder import Recorder


def follow(
    recorder: Recorder,
    readout: Readout,
    seconds: float | None,
    on_readings: Callable[[], None] = lambda: None,
) -> None:
    """`seconds` is in the board's time. `on_readings` is called whenever some have arrived."""
    with stop_requests() as stop:
        prompt = OperatorPrompt(recorder, readout)
        while not (stop.is_set() or prompt.quit) and recorder.elapsed_s < (seconds or math.inf):
            if recorder.poll():
                on_readings()
            readout.show(recorder)
            prompt.poll()


@contextlib.contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """Ctrl-C or a system's request ends the loop between two polls. A second does not wait."""
    stop = threading.Event()

    def request(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    with contextlib.ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                restore.callback(signal.signal, number, signal.signal(number, request))
        yield stop
