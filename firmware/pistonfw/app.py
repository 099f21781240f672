"""The loop: drivers, ten readings a second, and commands. Nothing in it waits for hardware."""

from pistoncore import messages
from pistoncore.instrument import Instrument
from pistonfw import commands, store
from pistonfw.boards import Board
from pistonfw.clock import Clock
from pistonfw.drivers.pulses import Pulses
from pistonfw.link import Link
from pistonfw.sampler import Sampler


class App:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.clock = Clock()
        self.handlers = dict(commands.HANDLERS)
        self.link = Link(self.clock, lambda name, arguments: commands.obey(self, name, arguments))
        self.instrument: Instrument | None = None
        self.readings = 0
        self._pulses = Pulses(board.rotation)
        self._sampler: Sampler | None = None
        self._next_reading_ms = 0
        stored = store.load(store.CONFIG_FILE)
        if stored:
            try:
                self._start(Instrument(stored))
            except ValueError:
                pass  # The greeting shows no configuration, and the host sends one.

    def configure(self, config: bytes) -> bytes:
        """Store a configuration and put it in force. On any error the old one stays."""
        if not self.instrument or self.instrument.config_id != messages.config_id(config):
            instrument = Instrument(config)
            store.save(store.CONFIG_FILE, config)
            self._start(instrument)
        return messages.config_id(config)

    def run_once(self) -> int:
        """One pass. Returns the uptime at which the next is due."""
        busy = self.link.poll()
        now_ms = self.clock.uptime_ms()
        if not (self.instrument and self._sampler):
            return now_ms if busy else now_ms + messages.READING_PERIOD_MS
        if now_ms >= self._next_reading_ms:
            self._take_reading(self.instrument, self._sampler, now_ms)
            # Keep the beat. Readings that a stall has cost are not made up.
            period_ms = messages.READING_PERIOD_MS
            self._next_reading_ms = (
                now_ms + period_ms - (now_ms - self._next_reading_ms) % period_ms
            )
        due_ms = self._sampler.poll(now_ms, self._next_reading_ms)
        return now_ms if busy else due_ms

    def _start(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self._sampler = Sampler(self.board, self._pulses, self.clock, instrument.config["sensors"])
        self._next_reading_ms = self._sampler.first_reading_ms

    def _take_reading(self, instrument: Instrument, sampler: Sampler, now_ms: int) -> None:
        sample = sampler.sample(now_ms)
        history, result = instrument.step(now_ms, sample)
        self.readings += 1
        body = (instrument.config_id, instrument.settings.encoded, sample, history, result)
        self.link.stream(messages.READING, self.readings, now_ms, body)
