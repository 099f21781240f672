"""One configured gauge: samples in, results out."""

from pistoncore import faults, readiness
from pistoncore.messages import History, Result, Sample, config_id
from pistoncore.pressure import ABSOLUTE, ABSOLUTE_MODES, ImpossibleLoad
from pistoncore.sensing import Sensed, Sensors
from pistoncore.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Instrument:
    def __init__(self, config_bytes: bytes, config: "dict[str, Any] | None" = None) -> None:
        """`config` is the same, if it has been read already. Raises ValueError."""
        self.config_id = config_id(config_bytes)
        if config is None:
            from pistoncore.config import read_config  # The board does not keep that module.

            config = read_config(config_bytes)
        self.config = config
        self.settings = Settings(self.config)
        self.sensors = Sensors(self.config["sensors"])
        self._watch = readiness.Watch(self.config["ready"])

    def state(self, encoded_settings: bytes, confirm: bool = True) -> None:
        """Put settings in force. If they name a load, `confirm` says that it is on the piston."""
        before, self.settings = self.settings, Settings(self.config, encoded_settings)
        if before.load and before.loaded != self.settings.loaded:  # Weights are being changed.
            self._watch.unsettle()
        if confirm and self.settings.load:
            self._watch.confirm()

    def step(self, uptime_ms: int, sample: Sample) -> "tuple[History, Result]":
        sensed = self.sensors.sense(sample)
        history = self._watch.update(uptime_ms, sensed.position_nm, sensed.rotation_mrpm)
        return history, self.evaluate(sensed, history)

    def evaluate(self, sensed: Sensed, history: History) -> Result:
        """The result for these inputs, whatever came before them."""
        config, settings = self.config, self.settings
        found, typed = sensed.faults, 0

        temperature_udegc = sensed.temperature_udegc
        if config["sensors"]["temperature"] is None:
            temperature_udegc = config["temperature_udegc"]
            typed |= 1 << faults.TEMPERATURE
        air_mg_m3, surrounding_upa = sensed.air or settings.air
        if not sensed.air:
            typed |= 1 << faults.AIR

        reference_upa, reference_u_upa = None, 0
        if settings.mode == ABSOLUTE and sensed.vacuum_upa is not None:
            reference_upa = surrounding_upa = sensed.vacuum_upa
            reference_u_upa = reference_upa * config["sensors"]["vacuum"]["u_ppm"] // 10**6 + 1
        elif settings.mode in ABSOLUTE_MODES and settings.reference_upa:
            surrounding_upa, reference_u_upa = settings.reference_upa
            reference_upa = surrounding_upa
            typed |= 1 << faults.VACUUM
        if settings.mode != ABSOLUTE:  # With the bell jar open, the Pirani gauge plays no part.
            found ^= faults.of_sensor(found, faults.VACUUM)

        position_nm = sensed.position_nm
        reasons = readiness.motion_reasons(
            config["ready"], position_nm, sensed.rotation_mrpm, history
        )
        if found:
            reasons |= readiness.SENSOR_FAULT

        pressure_upa = bound_upa = None
        if settings.load is None:
            reasons |= readiness.LOAD_UNCONFIRMED
        elif temperature_udegc is not None and readiness.is_off_stop(config["ready"], position_nm):
            try:
                pressure_upa, piston_upa = settings.balance.pressures_upa(
                    settings.load, temperature_udegc, position_nm, air_mg_m3, surrounding_upa
                )
            except ImpossibleLoad:
                reasons |= readiness.LOAD_IMPOSSIBLE
            else:
                if piston_upa > config["bound"]["top_upa"] or settings.trim_is_beyond_bound:
                    reasons |= readiness.OVER_RANGE
                else:
                    bound_upa = settings.bound.expanded_upa(
                        piston_upa, temperature_udegc, reference_u_upa + settings.air_u_upa
                    )
        return Result(
            pressure_upa,
            bound_upa,
            temperature_udegc,
            position_nm,
            sensed.rotation_mrpm,
            air_mg_m3,
            reference_upa,
            found,
            typed,
            reasons,
        )
