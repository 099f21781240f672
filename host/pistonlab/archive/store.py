"""The archive file (docs/archive.md)."""

import contextlib
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pistoncore import __version__
from pistonlab.errors import InputError, StorageError
from pistonlab.rig.model import RigSource

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"PSTN")

_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE recordings (
    id INTEGER PRIMARY KEY, started_utc_us INTEGER NOT NULL,
    software TEXT NOT NULL, firmware TEXT NOT NULL, runtime TEXT NOT NULL,
    rig BLOB NOT NULL, masses BLOB NOT NULL, config BLOB NOT NULL
);
CREATE TABLE frames (
    id INTEGER PRIMARY KEY, recording INTEGER NOT NULL REFERENCES recordings,
    utc_us INTEGER NOT NULL, payload BLOB NOT NULL
);
CREATE INDEX frames_by_recording ON frames (recording);
COMMIT;
"""


@dataclass(frozen=True)
class Recording:
    id: int
    runtime: str
    source: RigSource
    config: bytes


class Archive:
    def __init__(self, path: Path, *, writing: bool) -> None:
        """For writing, a file that does not exist is created. Raises StorageError."""
        self.path = path
        if not writing and not path.is_file():
            raise InputError(f"{path}: there is no such archive; check the path")
        with self._storage():
            uri = f"{path.resolve().as_uri()}?mode={'rwc' if writing else 'ro'}"
            self._db = sqlite3.connect(uri, uri=True)
            try:
                self._check_format(writing)
            except BaseException:
                self._db.close()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def begin(self, source: RigSource, config: bytes, greeting: Mapping[str, Any]) -> int:
        """Start a recording, and return its id."""
        versions = __version__, str(greeting.get("firmware")), str(greeting.get("runtime"))
        with self._storage(), self._db:
            row = self._db.execute(
                "INSERT INTO recordings VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
                (time.time_ns() // 1000, *versions, source.rig, source.masses, config),
            )
        assert row.lastrowid is not None
        return row.lastrowid

    def append(self, recording: int, payloads: Sequence[bytes]) -> None:
        if payloads:
            utc_us = time.time_ns() // 1000
            rows = [(recording, utc_us, payload) for payload in payloads]
            with self._storage(), self._db:
                self._db.executemany("INSERT INTO frames VALUES (NULL, ?, ?, ?)", rows)

    def recordings(self) -> list[Recording]:
        with self._storage():
            rows = self._db.execute("SELECT id, runtime, rig, masses, config FROM recordings")
            return [Recording(row[0], row[1], RigSource(row[2], row[3]), row[4]) for row in rows]

    def payloads(self, recording: int) -> Iterator[bytes]:
        with self._storage():
            query = "SELECT payload FROM frames WHERE recording = ? ORDER BY id"
            for (payload,) in self._db.execute(query, (recording,)):
                yield payload

    def _check_format(self, writing: bool) -> None:
        def scalar(query: str) -> Any:
            return self._db.execute(query).fetchone()[0]

        if writing and scalar("PRAGMA page_count") == 0:
            self._db.executescript(_SCHEMA)
        if scalar("PRAGMA application_id") != _APPLICATION_ID:
            raise StorageError(f"{self.path}: not a pistonlab archive; choose another file")
        if (version := scalar("PRAGMA user_version")) > FORMAT_VERSION:
            raise StorageError(f"{self.path}: archive format {version} needs a newer pistonlab")
        if writing:
            self._db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL")

    @contextlib.contextmanager
    def _storage(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise StorageError(f"{self.path}: {error}; check the path and the disk") from None
