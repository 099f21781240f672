"""A field record in words, and in SI for JSON."""

import math
from typing import Any

from pistoncore import units, verdicts
from pistoncore.settings import mask_to_pieces
from pistonlab.device.frames import decode
from pistonlab.field.recompute import Entry
from pistonlab.field.records import SPOT_CHECK, Record

TITLES = ("no.", "on board", "made", "rig", "kind", "result", "verdict")

# Kind: the JSON key, the board's units in one of the key's, and the board's as decimals of a unit.
_VALUES = {
    verdicts.SPIN_DOWN: ("spin_down_s", 1e3, 3, "s"),
    verdicts.FALL_RATE: ("fall_rate_m_s", 6e7, 3, "mm/min"),
    verdicts.VERTICALITY: ("verticality_rad", 600 * 180 / math.pi, 1, "arcmin"),
    verdicts.DISCRIMINATION: ("discrimination_kg", 1e9, 3, "mg"),
}


def value_text(kind: str, value: int) -> str:
    """As a job file takes it."""
    return f"{units.decimal(value, _VALUES[kind][2])} {_VALUES[kind][3]}"


def _verdict_text(record: Record) -> str:
    if record.rejected:
        return f"rejected: {record.rejected.replace('_', ' ')}"
    return {True: "pass", False: "FAIL", None: ""}[record.passed]


def _result_text(entry: Entry) -> str:
    record = entry.record
    if record is None or entry.mismatch or record.rejected:
        return ""
    body = record.body
    if record.kind in _VALUES:
        run = f"run {len(body['values'])}: " if "values" in body else ""
        return run + value_text(record.kind, _value(body))
    if record.kind == verdicts.LEAK:
        return f"drop {(body['values'][0] - body['values'][1]) / 1e6:.6g} Pa"
    if record.kind == SPOT_CHECK:
        unit, decimals = body["gauge"]["unit"], body["gauge"]["decimals"]
        error = units.decimal(units.to_count(body["error_upa"], decimals + 1, unit), decimals + 1)
        return f"reads {units.decimal(body['value'], decimals)} {unit}, error {error} {unit}"
    return _settings_text(entry, record) if record.kind == "settings" else ""


def entry_row(entry: Entry) -> list[str]:
    """Under TITLES."""
    number, rig, record = str(entry.stored.number), entry.config["name"], entry.record
    rig += " (SIMULATED)" * entry.stored.simulated
    if record is None:
        return [number, "", "", rig, "", "", f"MISMATCH: {entry.mismatch}"]
    made = f"{record.made:%Y-%m-%d %H:%M}" if record.made else "undated"
    verdict = f"MISMATCH: {entry.mismatch}" if entry.mismatch else _verdict_text(record)
    kind = record.kind.replace("_", " ")
    return [number, f"#{record.number}", made, rig, kind, _result_text(entry), verdict]


def entry_json(entry: Entry) -> dict[str, Any]:
    found: dict[str, Any] = {"number": entry.stored.number, "rig": entry.config["name"]}
    found |= {"mismatch": entry.mismatch, "simulated": entry.stored.simulated}
    if (record := entry.record) is None:
        return found
    body, made = record.body, record.made and record.made.isoformat()
    found |= {"board_number": record.number, "kind": record.kind, "made": made}
    found |= {"passed": record.passed, "rejected": record.rejected}
    if entry.mismatch or record.rejected:
        return found
    if record.kind in _VALUES:
        key, scale = _VALUES[record.kind][:2]
        found[key] = _value(body) / scale
    elif record.kind == verdicts.LEAK:
        found["drop_pa"] = (body["values"][0] - body["values"][1]) / 1e6
    elif record.kind == SPOT_CHECK:
        found["pressure_pa"] = record.readings[0].result.pressure_upa / 1e6
        found["error_pa"] = body["error_upa"] / 1e6
    return found


def _value(body: dict[str, Any]) -> int:
    return int(body["values"][-1] if "values" in body else body["value"])


def _settings_text(entry: Entry, record: Record) -> str:
    stated = decode(record.settings)
    parts = [stated["mode"]] if "mode" in stated else []
    if "pieces" in stated:
        ids = [entry.config["pieces"][index][0] for index in mask_to_pieces(stated["pieces"])]
        parts.append(f"load {' '.join(ids) or 'tare'}")
    for key, form, scale in (
        ("trim_ng", "trim {:.9g} g", 1e9),
        ("head_nm", "head {:.9g} mm", 1e6),
        ("reference_upa", "reference {:.9g} Pa", 1e6),
        ("gravity_nm_s2", "g {:.6f} m/s2", 1e9),
        ("height_mm", "height {:.9g} m", 1e3),
    ):
        if key in stated and (key != "trim_ng" or stated[key]):
            value = stated[key]
            parts.append(form.format((value[0] if isinstance(value, list) else value) / scale))
    return ", ".join([*parts, f"in {record.unit}"])
