"""`demo`, `bench` and `record` as a user runs them."""

import subprocess
import sys

from tests.support.cli import pistonlab
from tests.support.rigs import case_path


def test_the_demo_floats_three_loads_and_says_that_it_is_simulated():
    done = pistonlab("demo")
    assert done.status == 0
    assert "SIMULATED" in done.out.splitlines()[0]
    assert done.out.count("|  READY") >= 3
    assert done.out.count("simulated truth") == 3
    assert "repeatability" in done.out
    assert " 0 mismatches" in done.out


def test_record_against_a_bench_in_another_process_twice_into_one_archive(tmp_path):
    rig, archive = case_path("oil"), tmp_path / "a.db"
    command = [sys.executable, "-m", "pistonlab", "bench", rig, "--speed", "30"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as bench:
        try:
            port = bench.stdout.readline().strip()
            options = "--port", port, "--archive", archive, "--seconds", 25, "--json"
            runs = [pistonlab("record", rig, "--load", load, *options) for load in ("5kg-1", "")]
        finally:
            bench.terminate()
    for run in runs:
        assert run.status == 0, run.err
        assert run.json["readings"] >= 250
        assert run.json["ready_readings"] > 50
    checked = pistonlab("check", archive, "--json").json
    assert checked["readings"] == sum(run.json["readings"] for run in runs)
