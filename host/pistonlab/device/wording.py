"""A reading's state and load, in words."""

from pistoncore import faults, readiness
from pistonlab.device.crosscheck import Checked


def state_text(checked: Checked) -> str:
    if checked.mismatch:
        return f"MISMATCH: {checked.mismatch}"
    result = checked.reading.result
    why = faults.names(result.faults) + readiness.names(result.reasons & ~readiness.SENSOR_FAULT)
    return f"not ready: {', '.join(why).replace('_', ' ')}" if result.reasons else "READY"


def load_text(load: list[str] | None, trim_kg: float) -> str:
    if load is None:
        return "not stated"
    return " ".join(["tare", *load]) + (f" + {trim_kg * 1e3:.9g} g" if trim_kg else "")
