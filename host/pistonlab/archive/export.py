"""An archive's tables as CSV, xlsx or Parquet, written as they are read."""

import dataclasses
import itertools
import os
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Literal, get_args

from pistonlab.archive import browse, chain, rebudget
from pistonlab.archive.check import Progress
from pistonlab.archive.database import Damaged
from pistonlab.archive.store import Archive
from pistonlab.archive.tables import Row, Sheet, Tables
from pistonlab.errors import InputError
from pistonlab.outputs.atomic import check_target, replacing
from pistonlab.outputs.tables import TABLE_SUFFIXES, Table, write_tables
from pistonlab.rig.model import Rig

TableName = Literal["readings", "intervals", "points", "events"]

_ROWS_PER_BATCH = 8192


@dataclasses.dataclass(frozen=True)
class Exported:
    """`rows` counts the rows of each table that was written."""

    rows: dict[str, int]
    warnings: list[str]


def export_archive(
    path: str | os.PathLike[str],
    target: str | os.PathLike[str],
    *,
    table: TableName | None = None,
    recording: int | None = None,
    ready_only: bool = False,
    unit: str = "Pa",
    corrected: Rig | None = None,
    salvage: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Exported:
    """With no `table`, xlsx gets them all and the others get the readings.

    The chain is verified first. With `salvage`, a damaged archive gives the readings that still
    follow from the row before them. Raises InputError or StorageError.
    """
    output = Path(target)
    suffixes = (*TABLE_SUFFIXES, ".parquet")
    suffix = check_target(output, suffixes, overwrite=overwrite, inputs=[Path(path)])
    if salvage and table not in (None, "readings"):
        raise InputError("--salvage gives only the readings; leave --table out")
    names = get_args(TableName) if suffix == ".xlsx" and not salvage else ("readings",)
    counts: dict[str, int] = dict.fromkeys([table] if table else names, 0)

    with Archive(path) as archive:
        skipped = _doubtful_frames(archive) if salvage else set()
        if not salvage:
            _require_intact(archive)
        warnings = [f"{len(skipped)} damaged or doubtful rows are left out"] if skipped else []
        recordings = browse.chosen(archive, recording)
        corrections: dict[int, rebudget.Correction] = {}
        if corrected:
            corrections, others = rebudget.corrections(archive, corrected, recording)
            warnings += others
        total = sum(
            found.ready_readings if ready_only else found.readings
            for found in browse.summaries(archive)
            if recording in (None, found.recording.id)
        )
        tables = Tables(archive, recordings, unit, ready_only, corrections, skipped)

        def counting(name: str) -> Sheet:
            sheet: Sheet = getattr(tables, name)()

            def rows() -> Iterator[Row]:
                for counts[name], row in enumerate(sheet.rows, 1):
                    if progress and name == "readings" and counts[name] % 1024 == 0:
                        progress(counts[name], total)
                    yield row

            return Sheet(sheet.columns, rows())

        sheets = {name: counting(name) for name in counts}
        if suffix == ".parquet":
            _write_parquet(output, *sheets.values(), overwrite=overwrite)
        else:
            written = (Table(name, list(s.columns), s.rows) for name, s in sheets.items())
            write_tables(output, *written, overwrite=overwrite)
    return Exported(counts, warnings + rebudget.overrides(corrections))


def _require_intact(archive: Archive) -> None:
    try:
        chain.require_intact(archive)
    except Damaged as error:
        raise Damaged(f"{error}, or export what is sound with --salvage") from None


def _doubtful_frames(archive: Archive) -> set[int]:
    doubtful = chain.doubtful_rows(archive)
    for row_id, kind in archive.journal.query("SELECT id, kind FROM events"):
        if row_id in doubtful and kind in ("rig", "start", "gap"):
            raise Damaged(
                f"{archive.path}: row {row_id} ({kind}) is in doubt, and the readings depend on "
                "it; restore the archive from a copy"
            )
    return doubtful


def _write_parquet(path: Path, sheet: Sheet, *, overwrite: bool) -> None:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise InputError(
            f"{path}: Parquet needs pyarrow; install it with: pip install 'pistonlab[parquet]'"
        ) from None

    types = {
        int: pa.int64(),
        float: pa.float64(),
        bool: pa.bool_(),
        str: pa.string(),
        datetime: pa.timestamp("us", "UTC"),
    }
    schema = pa.schema([(name, types[kind]) for name, kind in sheet.columns.items()])
    with (
        replacing(path, overwrite=overwrite) as file,
        pq.ParquetWriter(file, schema, compression="zstd") as writer,
    ):
        while rows := list(itertools.islice(sheet.rows, _ROWS_PER_BATCH)):
            writer.write_batch(pa.record_batch(list(zip(*rows, strict=True)), schema=schema))
