"""A gauge under test against the piston gauge. The host recomputes records with it.

A gauge is a map: `unit`, `decimals`, then `low` and `high` as counts, and `class_ppm` of its span.
"""

from pistoncore import units

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def to_upa(gauge: "dict[str, Any]", count: int) -> int:
    return units.to_upa(count, gauge["decimals"], gauge["unit"])


def limit_upa(gauge: "dict[str, Any]") -> int:
    return to_upa(gauge, (gauge["high"] - gauge["low"]) * gauge["class_ppm"]) // 10**6


def judge(gauge: "dict[str, Any]", indication: int, reference_upa: int) -> "tuple[int, bool]":
    """(error, passed). The error is compared unrounded."""
    error_upa = to_upa(gauge, indication) - reference_upa
    return error_upa, abs(error_upa) <= limit_upa(gauge)
