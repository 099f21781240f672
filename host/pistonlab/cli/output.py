"""What all commands print with."""

import json
import math
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from pistonlab.files.units import UNITS
from pistonlab.uncertainty.rounding import round_result

if TYPE_CHECKING:
    from rich.console import Console

CHECK_FAILED = 1


def console(*, stderr: bool = False) -> "Console":
    """Users' text is never read as markup, and a pipe gets whole lines."""
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 140
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def print_json(report: dict[str, Any]) -> None:
    """Infinity, as in degrees of freedom, becomes null."""
    print(json.dumps(_plain(report), allow_nan=False), flush=True)


def _plain(item: Any) -> Any:
    if isinstance(item, dict):
        return {key: _plain(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_plain(value) for value in item]
    if hasattr(item, "tolist"):
        return _plain(item.tolist())
    return None if isinstance(item, float) and math.isinf(item) else item


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def unit_for(top_pa: float) -> str:
    return "MPa" if top_pa >= 10e6 else "kPa" if top_pa >= 10e3 else "Pa"


def pressure_text(pressure_pa: float, expanded_pa: float, unit: str) -> str:
    """Rounded to what the uncertainty supports."""
    size_pa = float(UNITS["pressure"][unit])
    value, expanded = round_result(pressure_pa / size_pa, expanded_pa / size_pa)
    return f"{value} {unit} ± {expanded} {unit}"
