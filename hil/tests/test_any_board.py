"""What needs no control of the gauge, and so runs on a real board too."""

import itertools

import pytest

from hil.tests.station import STALL_READINGS

# The limits of docs/firmware.md.
BUSY_US, PASS_US, HEAP_BYTES = 30_000, 100_000, 110_000


def test_ten_readings_a_second_whose_integers_equal_cpythons(any_board):
    any_board.recorder.state_load([])
    checked = any_board.run(6)
    assert len(checked) >= 50
    assert [one.mismatch for one in checked if one.mismatch] == []
    for before, after in itertools.pairwise(one.reading for one in checked):
        assert after.sequence == before.sequence + 1
    span_ms = checked[-1].reading.uptime_ms - checked[0].reading.uptime_ms
    assert span_ms == pytest.approx(100 * (len(checked) - 1), abs=50)
    assert any_board.link.greet()["crash"] is None


def test_the_board_reports_a_loop_time_and_heap_within_the_limits(any_board):
    if any_board.recorder.greeting["platform"] not in ("rp2", "esp32"):
        pytest.skip("the Unix port's time is virtual, and its words are 64 bits wide")
    any_board.run(1)
    any_board.link.call("status", restart=True)
    any_board.recorder.state_load([])
    any_board.run(10)
    status = any_board.link.call("status")
    assert 0 < status["busy_us_per_reading"] <= BUSY_US
    assert 0 < status["longest_pass_us"] <= PASS_US
    assert 0 < status["live_heap_bytes"] < HEAP_BYTES


def test_the_loop_is_at_full_rate_while_the_host_does_not_read(any_board):
    any_board.run(1)
    before = any_board.link.call("status")
    any_board.stop_reading(15)
    after = any_board.link.call("status")
    assert after["stalls"] - before["stalls"] <= 1  # None if the PC's buffers hold it all.
    due = (after["uptime_ms"] - before["uptime_ms"]) / 100
    assert after["readings"] - before["readings"] >= due - STALL_READINGS
