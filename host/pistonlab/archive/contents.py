"""All that an archive holds, in short."""

import os
from dataclasses import dataclass

from pistonlab.archive import browse, chain
from pistonlab.archive.points import Point, points
from pistonlab.archive.store import Archive
from pistonlab.budgets.interval import IntervalBudget
from pistonlab.device.continuity import Gap


@dataclass(frozen=True)
class RecordingContents:
    """Each interval comes with the budget of its mean, and each gap with the UTC of its end."""

    summary: browse.Summary
    intervals: list[tuple[browse.Interval, IntervalBudget]]
    gaps: list[tuple[int, Gap]]
    points: list[Point]


@dataclass(frozen=True)
class Contents:
    recordings: list[RecordingContents]
    field_records: int


def read_contents(path: str | os.PathLike[str], recording: int | None = None) -> Contents:
    """Of one recording or all, once the chain is verified. Raises InputError or StorageError."""
    with Archive(path) as archive:
        chain.require_intact(archive)
        wanted = {found.id for found in browse.chosen(archive, recording)}
        taken = points(archive)
        return Contents(
            [
                _contents(archive, summary, taken)
                for summary in browse.summaries(archive)
                if summary.recording.id in wanted
            ],
            len(archive.field_records()),
        )


def _contents(archive: Archive, summary: browse.Summary, taken: list[Point]) -> RecordingContents:
    recording = summary.recording
    return RecordingContents(
        summary,
        [
            (interval, browse.budget_of_interval(archive, interval, interval.setup))
            for interval in browse.ready_intervals(archive, recording)
        ],
        [
            (gap.utc_us, Gap(*(gap.body[key] for key in ("cause", "readings", "duration_ms"))))
            for gap in archive.events("gap", recording.id)
        ],
        [point for point in taken if point.recording == recording.id],
    )
