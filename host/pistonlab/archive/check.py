"""Recomputing an archive from its raw codes, by both paths."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pistonlab.archive.store import Archive
from pistonlab.device.crosscheck import CrossCheck, Tally
from pistonlab.device.frames import MalformedFrame, Reading, parse_frame, parse_reading
from pistonlab.rig.load import rig_from_source


def check_archive(path: Path) -> tuple[Tally, str]:
    """The tally, and the runtimes that the boards reported."""
    tally = Tally()
    with Archive(path, writing=False) as archive:
        recordings = archive.recordings()
        for recording in recordings:
            checker = CrossCheck(rig_from_source(recording.source), recording.config)
            readings = _readings(archive.payloads(recording.id), checker.config_id, tally)
            for checked in checker.check(readings):
                tally.add(checked)
    return tally, ", ".join(dict.fromkeys(recording.runtime for recording in recordings))


def _readings(payloads: Iterable[bytes], config_id: bytes, tally: Tally) -> Iterator[Reading]:
    for payload in payloads:
        try:
            reading = parse_reading(parse_frame(payload))
        except MalformedFrame as error:
            tally.add_mismatch(f"a stored frame is damaged: {error}")
            continue
        if reading.config_id == config_id:
            yield reading
        else:
            tally.add_mismatch(f"reading {reading.sequence} is of another configuration")
