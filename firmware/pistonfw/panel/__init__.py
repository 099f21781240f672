"""The display and the buttons.

A screen is a generator. It yields a view, which is a function that gives the rows to show, and is
sent the next event: a button, or TICK for a new reading. To break up long work it yields None, and
is resumed in a later pass. Each pass does one small job, so that sampling goes on.
"""

import gc
import sys

from pistoncore import cbor
from pistonfw import lazy, store
from pistonfw.drivers.buttons import POLL_MS, Buttons
from pistonfw.drivers.ssd1306 import Display
from pistonfw.panel import home, pages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from pistonfw.app import App

TICK = 0
MEMORY_FILE = "panel.bin"

_REFRESH_MS = 500
_SET_UP_EVERY_MS = 10_000  # A display can be plugged in, or lose its state, at any time.
_JOB_MS = 8


class Panel:
    """`memory` is what outlives a power cut: the unit, and the last set-up."""

    def __init__(self, app: "App") -> None:
        self.app = app
        self.memory: dict[str, Any] = cbor.decode(store.load(MEMORY_FILE) or b"\xa0")
        self.display = Display(app.board.i2c)
        self._buttons = Buttons(app.board.buttons)
        self._screen: Any = None
        self._view: Any = None
        self._rows: list[Any] = []
        self._shown: list[Any] = []
        self._page = 8
        self._key = self._refresh_ms = self._set_up_ms = 0
        self._lit = False
        self.restart()

    def restart(self) -> None:
        """Back to the main screen, for the rig that is now in force."""
        if self._screen:
            self._screen.close()
        self.instrument: Any = self.app.instrument
        self.verdicts: dict[str, bool] = {}
        self._screen, self._working = home.run(self), True

    def tick(self) -> None:
        if not self._working and self.instrument is self.app.instrument:
            self._send(TICK)

    def has_work(self) -> bool:
        """Whether `poll` should come at once. It gets no share of a reading's own pass."""
        return self._working or self._buttons.stirring or self._page < 8 or bool(self._key)

    def poll(self, now_ms: int, due_ms: int, reading_ms: int) -> int:
        """Returns when the next pass is due. No job starts just before `reading_ms`."""
        key = self._buttons.poll(now_ms)
        if key and self._lit and self.display.address:  # Nothing is changed blind.
            self._key = key
        if self._buttons.held:
            due_ms = min(due_ms, now_ms + POLL_MS)
        if reading_ms - now_ms < _JOB_MS:
            return due_ms
        if self.instrument is not self.app.instrument:
            self.restart()
        elif self._working:
            self._send(None)
        elif self._page < 8:
            self._draw()
        elif self._key:
            key, self._key, self._refresh_ms = self._key, 0, 0
            self._send(key)
        elif now_ms >= self._set_up_ms:
            self._set_up_ms, self._refresh_ms = now_ms + _SET_UP_EVERY_MS, 0
            self._lit = self._lit and bool(self.display.address)
            self.display.set_up()
            self._shown = [None] * 8
        elif now_ms >= self._refresh_ms and self.display.address:
            self._refresh_ms = now_ms + _REFRESH_MS
            self._rows, self._page = self._view() + [""] * 8, 0
        else:
            return due_ms
        return now_ms

    def open(self, modules: str, *arguments: object) -> "Generator[Any, Any, Any]":
        """Load these modules, one a pass, run the last one's `run`, and give their heap back."""
        loaded = []
        yield None
        gc.collect()  # Or they are strewn among garbage, and split the heap.
        try:
            for name in modules.split():
                name = "pistonfw.panel.screens" + name if name[0] == "." else "pistoncore." + name
                if name not in sys.modules:
                    yield None
                    __import__(name)
                    loaded.append(name)
            yield None
            return (yield from sys.modules[name].run(self, *arguments))
        finally:
            for name in loaded:
                lazy.forget(name)

    def _send(self, event: "int | None") -> None:
        view = self._screen.send(event)
        self._working = view is None
        if view is not None and view is not self._view:
            self._view, self._refresh_ms = view, 0

    def _draw(self) -> None:
        page, rows, shown = self._page, self._rows, self._shown
        while page < 8 and rows[page] == shown[page]:
            page += 1
        if page < 8:
            self.display.draw(page, pages.page(rows[page], shown[page]))
            if page == 7 and shown[page] is None:  # Only now, or its memory's noise would show.
                self.display.switch(True)
                self._lit = True
            shown[page] = rows[page]
        self._page = page + 1
