"""The eleven items of JJG 1086 table 8, each with its value, limit and clause."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import mean
from typing import NamedTuple

from pistoncore.limits import LEAK_PERCENT
from pistonlab.files.units import UNITS
from pistonlab.uncertainty.comparison import Real, deviation, exact
from pistonlab.verification.gauge import MICRO, Gauge
from pistonlab.verification.record import Kind, Record
from pistonlab.verification.weighings import Weighing


class Rule(NamedTuple):
    """`unit` ends the keys of the value and the limit in JSON."""

    clause: str
    due: tuple[Kind, ...]
    unit: str = ""


_ALWAYS: tuple[Kind, ...] = ("initial", "subsequent", "in-use")
RULES = {
    "appearance": Rule("5.1", _ALWAYS[:2]),
    "piston_system": Rule("5.2", _ALWAYS),
    "weights": Rule("5.3", _ALWAYS),
    "area": Rule("4.2", _ALWAYS[:2], "relative"),
    "masses": Rule("4.3", _ALWAYS[:2], "relative"),
    "verticality": Rule("4.4", _ALWAYS, "rad"),
    "spin_down": Rule("4.5", _ALWAYS, "s"),
    "fall_rate": Rule("4.6", _ALWAYS, "m_s"),
    "discrimination": Rule("4.7", _ALWAYS[:2], "kg"),
    "leak": Rule("4.8", ("initial",), "pa"),
    "area_change": Rule("4.9", ("subsequent",), "relative"),
}
INSPECTIONS = ("appearance", "piston_system", "weights")


@dataclass(frozen=True)
class Item:
    """`value` and `limit` are in SI, and None for an inspection."""

    key: str
    passed: bool
    value: float | None = None
    limit: float | None = None

    @property
    def clause(self) -> str:
        return RULES[self.key].clause


class Area(NamedTuple):
    """The mean of the points' areas, and the standard deviation of one."""

    mean_m2: float
    s_m2: float


def least_area_m2(gauge: Gauge) -> Fraction:
    return gauge.limits.least_area_nm2 * MICRO**3


def judge(
    record: Record, gauge: Gauge, area: Area | None, weighings: Sequence[Weighing]
) -> dict[str, Item]:
    """Every item that was observed, due or not, in the regulation's order."""
    seen, limits = record.observations, gauge.limits
    items = [Item(key, ok) for key in INSPECTIONS if (ok := getattr(seen, key)) is not None]
    if area:
        spread = _at_most(
            "area", 3 * exact(area.s_m2) / exact(area.mean_m2), limits.area_ppm * MICRO
        )
        large_enough = exact(area.mean_m2) >= least_area_m2(gauge)
        items.append(Item("area", spread.passed and large_enough, spread.value, spread.limit))
    if weighings:
        worst = max(abs(each.error) for each in weighings)
        items.append(_at_most("masses", worst, limits.mass_ppm * MICRO))
    if seen.verticality is not None:
        # No decimal is exact in radians, so both sides take the same rounding.
        limit_rad = float(limits.verticality_arcmin * UNITS["angle"]["arcmin"])
        items.append(_at_most("verticality", seen.verticality, limit_rad))
    if seen.spin_down:
        mean_s = mean(map(exact, seen.spin_down))
        passed = mean_s >= limits.spin_down_s
        items.append(Item("spin_down", passed, float(mean_s), float(limits.spin_down_s)))
    if seen.fall_rate:
        limit_m_s = float(limits.fall_um_min * UNITS["speed"]["um/min"])
        items.append(_at_most("fall_rate", max(seen.fall_rate), limit_m_s))
    if seen.discrimination is not None:
        area_m2 = area.mean_m2 if area else gauge.rig.piston.area.value
        gravity = gauge.rig.gravity_m_s2.value
        limit_ug = limits.discrimination_ug(round(exact(area_m2) / MICRO**3), round(gravity * 1e9))
        items.append(_at_most("discrimination", seen.discrimination, Fraction(limit_ug, 10**9)))
    if seen.leak:
        test_pa = exact(seen.leak.test_pressure or gauge.upper_pa)
        items.append(_at_most("leak", seen.leak.drop_pa, test_pa * LEAK_PERCENT / 100))
    if area and record.previous and record.kind != "initial":
        change = abs(deviation(area.mean_m2, record.previous.area))
        items.append(_at_most("area_change", change, limits.area_change_ppm * MICRO))
    return {item.key: item for item in items}


def _at_most(key: str, value: Real, limit: Real) -> Item:
    return Item(key, exact(value) <= exact(limit), float(value), float(limit))
