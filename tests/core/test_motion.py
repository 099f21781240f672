import random

import numpy as np
import pytest

from pistoncore import motion
from pistoncore.faults import SensorFault


def test_fall_rate_is_numpys_line_through_the_last_ten_seconds():
    rng, fall = random.Random(1), motion.FallRate()
    times_ms = [2**40 + 100 * n + rng.randrange(20) for n in range(350)]
    positions_nm = [10**6 - 2000 * n + rng.randrange(3000) for n in range(350)]
    for time_ms, position_nm in zip(times_ms, positions_nm, strict=True):
        fall.add(time_ms, position_nm)
    slope = np.polyfit(np.subtract(times_ms[-100:], 2**40), positions_nm[-100:], 1)[0]
    assert fall.rate_um_min() == pytest.approx(-60 * slope, abs=0.5)


def test_fall_rate_is_unknown_at_first_and_after_a_pause():
    fall = motion.FallRate()
    for n in range(30):
        fall.add(100 * n, -1000 * n)
        assert fall.rate_um_min() == (600 if n >= 19 else None)
    fall.add(10_000, 0)
    assert fall.rate_um_min() is None


@pytest.mark.parametrize(
    ("turn_us", "age_ms", "marks", "mrpm"),
    [
        (1_000_000, 900, 1, 60_000),
        (1_000_000, 4000, 1, 15_000),
        (1_000_000, 400, 4, 60_000),
        (1_000_000, 1000, 4, 30_000),
        (1_000_000, 12_000, 1, 0),
        (None, 5, 1, 0),
    ],
)
def test_rotation_falls_when_a_pulse_is_overdue(turn_us, age_ms, marks, mrpm):
    assert motion.rotation_mrpm(turn_us, age_ms, marks) == mrpm


def test_mains_hum_on_the_pulse_input_is_a_fault():
    with pytest.raises(SensorFault):
        motion.rotation_mrpm(20_000, 3, 1)
