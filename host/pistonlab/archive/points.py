"""The points that the operator took, each with its own budget."""

import os
from dataclasses import dataclass, replace

from pistonlab.archive import chain
from pistonlab.archive.browse import frame_at
from pistonlab.archive.database import Damaged
from pistonlab.archive.store import Archive, Event, Recording
from pistonlab.budgets.pressure import PressureBudget, budget_of
from pistonlab.device import host_path
from pistonlab.device.frames import Reading
from pistonlab.device.settings import apply_settings
from pistonlab.rig.model import Rig

SIMULATED = "the points were taken on a SIMULATED gauge, not a real one"


@dataclass(frozen=True, kw_only=True)
class Point:
    """`rig` has the mode and other settings then in force. `budget` holds floats."""

    number: int
    recording: int
    utc_us: int
    label: str
    rig: Rig
    load: list[str]
    trim_kg: float
    reading: Reading
    budget: PressureBudget


def read_points(path: str | os.PathLike[str]) -> list[Point]:
    """For a certificate: the archive's chain is verified first. Raises InputError, StorageError."""
    with Archive(path) as archive:
        chain.require_intact(archive)
        return points(archive)


def points(archive: Archive) -> list[Point]:
    marks = list(archive.events("mark"))
    recordings = {recording.id: recording for recording in archive.recordings()}
    found = []
    for number, mark in enumerate(marks, 1):
        if mark.recording not in recordings:
            raise Damaged(f"{archive.path}: row {mark.id} is damaged; run `pistonlab check`")
        found.append(_point(archive, recordings[mark.recording], number, mark))
    return found


def _point(archive: Archive, recording: Recording, number: int, mark: Event) -> Point:
    frame, reading = frame_at(archive, recording, mark.body["frame"])
    if frame.interval is None:
        raise Damaged(f"{archive.path}: point {number} names a reading that was not ready")
    setup = apply_settings(recording.rig, reading.settings)
    budget = budget_of(setup.rig, host_path.pose_reading(setup, reading))
    if recording.simulated:
        budget = replace(budget, warnings=(*budget.warnings, SIMULATED))
    return Point(
        number=number,
        recording=recording.id,
        utc_us=mark.utc_us,
        label=mark.body["label"],
        rig=setup.rig,
        load=setup.load or [],
        trim_kg=setup.trim_kg,
        reading=reading,
        budget=budget,
    )
