import contextlib
import shutil
import sqlite3

import pytest

from tests.support.cli import pistonlab


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    path = tmp_path_factory.mktemp("archive") / "demo.db"
    return path, pistonlab("demo", "--seconds", 20, "--archive", path, "--json").json


def altered(recorded, tmp_path, statement):
    path = shutil.copy(recorded[0], tmp_path)
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        db.execute("DROP TRIGGER frames_no_update")
        db.execute(statement)
    return path


def test_check_finds_what_the_recorder_found(recorded):
    checked = pistonlab("check", recorded[0], "--json")
    assert checked.status == 0
    for key in ("runtime", "readings", "ready_readings", "mismatches", "worst_disagreement_ppm"):
        assert checked.json[key] == recorded[1][key]


def test_a_damaged_frame_fails_the_check(recorded, tmp_path):
    path = altered(recorded, tmp_path, "UPDATE frames SET payload = x'8501' WHERE id = 100")
    assert pistonlab("check", path).status == 1


def test_a_newer_format_is_refused(recorded, tmp_path):
    done = pistonlab("check", altered(recorded, tmp_path, "PRAGMA user_version = 99"))
    assert done.status == 3
    assert "format 99" in done.err


def test_a_file_that_is_no_archive_is_left_alone(tmp_path):
    path = tmp_path / "notes.db"
    path.write_text("a week of notes" * 50)
    assert pistonlab("demo", "--archive", path).status == 3
    assert path.read_text() == "a week of notes" * 50
