"""The core run again on CPython. It must give the board's integers exactly."""

from pistoncore import readiness
from pistoncore.instrument import Instrument
from pistoncore.messages import Result
from pistonlab.device.frames import Reading

# Stored with every recording. A release that changes what any reading gives, by either path,
# raises this and keeps the earlier arithmetic for the recordings that name it (docs/archive.md).
ARITHMETIC = 1


class Replay:
    """For the readings of one configuration, in the order in which they were taken."""

    def __init__(self, config: bytes) -> None:
        self._instrument = Instrument(config)
        self._previous: Reading | None = None
        self._watch = readiness.Watch(self._instrument.config["ready"])
        self._unbroken = 0

    def difference(self, reading: Reading) -> str | None:
        """What the board got wrong, if anything."""
        instrument = self._instrument
        try:
            if reading.settings != instrument.settings.encoded:
                instrument.state(reading.settings)
            result = instrument.evaluate(instrument.sensors.sense(reading.sample), reading.history)
        except Exception as error:  # Whatever a frame holds, the recording must go on.
            return f"the core refuses the reading: {error}"
        wrong_history = self._check_history(reading)
        if result == reading.result:
            return wrong_history
        return "; ".join(
            f"{name} is {board} on the board and {replayed} on replay"
            for name, board, replayed in zip(Result._fields, reading.result, result, strict=True)
            if board != replayed
        )

    def _check_history(self, reading: Reading) -> str | None:
        """The board remembers samples that the host may have missed; check what was seen."""
        previous, self._previous = self._previous, reading
        follows = previous and previous.boot_id == reading.boot_id
        if not (previous and follows and previous.sequence + 1 == reading.sequence):
            self._watch = readiness.Watch(self._instrument.config["ready"])
            self._unbroken = 0
        self._unbroken += 1
        result, board = reading.result, reading.history
        seen = self._watch.update(reading.uptime_ms, result.position_nm, result.rotation_mrpm)
        if board.fall_samples <= self._unbroken and board[1:3] != seen[1:3]:
            return (
                f"fall_um_min is {board.fall_um_min} on the board and {seen.fall_um_min} on replay"
            )
        if previous and self._unbroken > 1 and board.floating_ms:
            elapsed_ms = reading.uptime_ms - previous.uptime_ms
            if board.floating_ms > previous.history.floating_ms + elapsed_ms:
                return "floating_ms grew faster than the board's clock"
        return None
