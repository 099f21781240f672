"""Runs the application's passes for ever, and reports how it is doing."""

import gc
import time

from pistonfw.app import App
from pistonfw.boards import Board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _status(app: App, _arguments: "dict[str, Any]") -> "dict[str, Any]":
    gc.collect()
    return {"live_heap_bytes": gc.mem_alloc(), "readings": app.readings, "stalls": app.link.stalls}


def main() -> None:
    app = App(Board())
    app.handlers["status"] = _status
    while True:
        wait_ms = app.run_once() - app.clock.uptime_ms()
        if wait_ms > 0:
            time.sleep_ms(wait_ms)
