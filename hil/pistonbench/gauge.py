"""The virtual gauge: a piston that is loaded, pumped up, spun, and that sinks, slows and warms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pistonbench.truth import Truth
from pistonlab.physics.air import air_density_kg_m3

_PUMP_M_S = 2e-3
_LONGEST_STEP_S = 0.1
_WARMING_TIME_S = 600.0
# Dry friction, as the speed at which viscous drag equals it. It brings the piston to a full stop.
_DRY_FRICTION_R_S = 0.1


@dataclass
class Room:
    temperature_c: float = 21.0
    pressure_pa: float = 101325.0
    humidity: float = 0.5
    residual_pa: float = 5.0

    @property
    def density_kg_m3(self) -> float:
        return float(air_density_kg_m3(self.temperature_c, self.pressure_pa, self.humidity))


class Gauge:
    """Change any attribute at any time. `advance` moves it on to a later time."""

    def __init__(self, truth: Truth) -> None:
        rig = truth.rig
        self.truth = truth
        typed_c = rig.piston.temperature.value if rig.piston.temperature else 21.0
        self.room = Room(typed_c, min(rig.air_pressure_pa.value, 109e3))
        if rig.mode == "absolute":
            self.room.residual_pa = truth.barometer_pa
        self.stop_m = min(
            1.1 * rig.ready.stop, (rig.ready.stop - rig.sensors.position.reach_m[0]) / 2
        )
        self.fall_at_top_m_s = 0.6e-3 / 60
        self.spin_down_s = 300.0  # From 120 r/min, at the bottom of the range.
        self.self_warming_k = 0.3 if rig.sensors.temperature.chip != "none" else 0.0

        self.time_s = 0.0
        self.load: Sequence[str] = ()
        self.trim_kg = 0.0
        self.position_m = -self.stop_m
        self.rotation_r_s = 0.0
        self.temperature_c = self.room.temperature_c
        self._pump_to_m: float | None = None
        self._marks_passed = 0.5
        self._weighed: tuple[Sequence[str] | None, float, float] = (None, 0.0, 0.0)
        self._bottom_pa = max(min(map(abs, rig.range_pa)), self._nominal_pa())

    @property
    def floating(self) -> bool:
        return abs(self.position_m) < self.stop_m

    @property
    def pumping(self) -> bool:
        return self._pump_to_m is not None

    @property
    def fall_m_s(self) -> float:
        """The leak past the piston grows with the pressure."""
        return self.fall_at_top_m_s * self._nominal_pa() / self.truth.rig.top_pa

    @property
    def loaded_spin_down_s(self) -> float:
        """More weights spin for longer: their inertia outgrows their drag."""
        return float(self.spin_down_s * max(self._nominal_pa() / self._bottom_pa, 1.0) ** (2 / 3))

    def pressure_pa(self) -> float | None:
        """The true pressure at the device. None on a stop."""
        if not self.floating:
            return None
        return self.truth.pressure_pa(
            self.load,
            self.trim_kg,
            temperature_c=self.temperature_c,
            position_m=self.position_m,
            air_kg_m3=self.room.density_kg_m3,
            air_pa=self.room.pressure_pa,
            residual_pa=self.room.residual_pa,
        )

    def put_on(self, load: Sequence[str], trim_kg: float = 0.0) -> None:
        """Change the weights, which drops the piston to its stop."""
        self.load, self.trim_kg = tuple(load), trim_kg
        self.position_m, self._pump_to_m = -self.stop_m, None

    def pump_to(self, position_m: float) -> None:
        self._pump_to_m = position_m

    def spin(self, rate_r_min: float) -> None:
        self.rotation_r_s = rate_r_min / 60

    def advance(self, time_s: float) -> list[float]:
        """Returns the times at which a mark passed the rotation sensor."""
        marks_s: list[float] = []
        while self.time_s < time_s:
            end_s = min(time_s, self.time_s + _LONGEST_STEP_S)
            step_s = end_s - self.time_s
            self._move(step_s)
            self._turn(step_s, marks_s)
            warm_c = self.room.temperature_c + (self.self_warming_k if self.floating else 0.0)
            self.temperature_c += (warm_c - self.temperature_c) * step_s / _WARMING_TIME_S
            self.time_s = end_s
        return marks_s

    def _nominal_pa(self) -> float:
        if self._weighed[:2] != (self.load, self.trim_kg):
            rig = self.truth.rig
            pieces = (*rig.masses.tare, *self.load)
            mass_kg = sum(rig.pieces[piece].mass_kg.value for piece in pieces) + self.trim_kg
            self._weighed = self.load, self.trim_kg, float(mass_kg * 9.8 / rig.piston.area.value)
        return self._weighed[2]

    def _move(self, step_s: float) -> None:
        if self._pump_to_m is None:
            self.position_m = max(self.position_m - self.fall_m_s * step_s, -self.stop_m)
        elif abs(left_m := self._pump_to_m - self.position_m) <= _PUMP_M_S * step_s:
            self.position_m, self._pump_to_m = self._pump_to_m, None
        else:
            self.position_m += math.copysign(_PUMP_M_S * step_s, left_m)

    def _turn(self, step_s: float, marks_s: list[float]) -> None:
        before = self.rotation_r_s
        if before <= 0:
            return
        decay_s = self.loaded_spin_down_s / math.log(1 + 2 / _DRY_FRICTION_R_S)
        if not self.floating:
            decay_s = min(decay_s, 3.0)  # The stop is a brake.
        after = (before + _DRY_FRICTION_R_S) * math.exp(-step_s / decay_s) - _DRY_FRICTION_R_S
        self.rotation_r_s = max(after, 0.0)
        marks_per_s = (before + self.rotation_r_s) / 2
        marks_per_s *= self.truth.rig.sensors.rotation.pulses_per_turn
        start, end = self._marks_passed, self._marks_passed + marks_per_s * step_s
        marks_s += [self.time_s + (mark - start) / marks_per_s for mark in range(1, int(end) + 1)]
        self._marks_passed = end % 1
