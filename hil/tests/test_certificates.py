"""From the firmware's readings and field records to a certificate."""

import pytest

from pistonlab import load_rig
from tests.support.certificates import example
from tests.support.cli import pistonlab


def test_points_taken_in_an_archive_are_references(station, tmp_path):
    changes = {"reference": {"archive": "../archive.db"}, "procedure": "single"}
    job = example(tmp_path, "calibrate/dial-gauge.toml", **changes)
    bench = station(load_rig(tmp_path / "rig.toml")).record()
    marks = []
    for load in (["5kg-1"], ["5kg-1", "4kg-1"]):
        bench.float(load)
        marks.append(bench.recorder.mark())
    bench.recorder.stop()

    job.with_suffix(".csv").write_text("point,indication (kPa)\n2,480\n1,270\n")
    points = pistonlab("calibrate", job, "--json").json["points"]
    for point, mark, indication_pa in zip(points, marks[::-1], (480e3, 270e3), strict=True):
        assert point["error_pa"] == pytest.approx(indication_pa - mark.pressure_pa, abs=0.02)
        [reference] = [line for line in point["components"] if line["name"] == "reference"]
        assert 2 * reference["u"] == pytest.approx(mark.U_pa)

    job.with_suffix(".csv").write_text("point,indication (kPa)\n3,480\n")
    assert "row 2: no point 3 among the archive's 2" in pistonlab("calibrate", job).err
