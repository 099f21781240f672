"""Bands and rules of JJG 1086-2013. Every table entry is tested in tests/host/verification."""

import pytest

from pistoncore.limits import Limits, is_at, leak_passes

KPA = 10**9


def limits(lower_kpa, upper_kpa, class_ppm=100, negative=False):
    return Limits(class_ppm, [lower_kpa * KPA, upper_kpa * KPA], negative, 5 * KPA)


@pytest.mark.parametrize(
    ("upper_kpa", "spin_down_s", "fall_um_min"),
    [
        (250, 50, 1200),
        (251, 90, 1200),
        (325, 90, 1200),
        (326, 90, 1500),
        (1000, 90, 1500),
        (1001, 210, 1500),
        (1300, 210, 1500),
        (1301, 210, 1800),
        (10_000, 210, 1800),
    ],
)
def test_only_the_fall_rate_goes_by_the_nearest_of_the_series(upper_kpa, spin_down_s, fall_um_min):
    found = limits(20, upper_kpa)
    assert (found.spin_down_s, found.fall_um_min) == (spin_down_s, fall_um_min)


@pytest.mark.parametrize(
    ("stated_kpa", "negative", "tested_kpa"),
    [
        ((-10, -90), True, (10, 100)),
        ((-90, -10), True, (10, 100)),
        ((10, 90), True, (10, 100)),
        ((10, 90), False, (10, 90)),
        ((-90, 60), False, (5, 100)),
        ((-90, 400), False, (5, 400)),
        ((0, 400), False, (5, 400)),
    ],
)
def test_pressures_of_the_tests(stated_kpa, negative, tested_kpa):
    found = limits(*stated_kpa, negative=negative)
    assert (found.lower_upa / KPA, found.upper_upa / KPA) == tested_kpa


@pytest.mark.parametrize(("upper_kpa", "class_ppm"), [(10_001, 100), (400, 150), (400, None)])
def test_gauges_outside_the_regulation(upper_kpa, class_ppm):
    with pytest.raises(ValueError, match=r"class|range"):
        limits(20, upper_kpa, class_ppm)


def test_discrimination_rounds_up_to_5_mg():
    # 0.01 % of 20 kPa on 2 cm2 is 0.4 mN: 40.8 mg at 9.7944 m/s2, and exactly 40 mg at 10.
    assert limits(20, 400).discrimination_ug(2 * 10**14, 9_794_400_000) == 45_000
    assert limits(20, 400).discrimination_ug(2 * 10**14, 10**10) == 40_000


def test_runs():
    gauge = limits(20, 400)
    assert gauge.spin_down_passes([80_000, 90_000, 100_000])
    assert not gauge.spin_down_passes([80_000, 90_000, 99_999])
    assert not gauge.spin_down_passes([200_000] * 2)
    assert gauge.fall_rate_passes([100, 1500, 100])
    assert not gauge.fall_rate_passes([100, 1501, 100])
    assert not gauge.fall_rate_passes([100] * 2)


def test_leak_and_load():
    assert leak_passes(8 * KPA, 400 * KPA)
    assert not leak_passes(8 * KPA + 1, 400 * KPA)
    assert [is_at(kpa * KPA, 100 * KPA) for kpa in (89, 90, -110, 111)] == [0, 1, 1, 0]
