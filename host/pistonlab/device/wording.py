"""A reading's state and load, in words."""

from pistoncore import faults, readiness
from pistonlab.device.crosscheck import Checked


def reason_names(sensor_faults: int, reasons: int) -> list[str]:
    """Why a reading is not ready, with each fault by its own name."""
    return faults.names(sensor_faults) + readiness.names(reasons & ~readiness.SENSOR_FAULT)


def state_text(checked: Checked) -> str:
    if checked.mismatch:
        return f"MISMATCH: {checked.mismatch}"
    result = checked.reading.result
    why = reason_names(result.faults, result.reasons)
    return f"not ready: {', '.join(why).replace('_', ' ')}" if result.reasons else "READY"


def load_text(load: list[str] | None, trim_kg: float) -> str:
    if load is None:
        return "not stated"
    return " ".join(["tare", *load]) + (f" + {trim_kg * 1e3:.9g} g" if trim_kg else "")
