"""A pressure budget as a table and as JSON."""

import math
from typing import Any

import numpy as np

from pistonlab.budgets.pressure import PressureBudget
from pistonlab.cli.output import console, pressure_text


def one(number: Any) -> float:
    """The float in a budget for one reading, which may be an array of one."""
    return float(np.asarray(number).item())


def budget_json(budget: PressureBudget) -> dict[str, Any]:
    return {
        "pressure_pa": one(budget.pressure_pa),
        "u_pa": one(budget.u_pa),
        "dof": one(budget.dof),
        "k": one(budget.k),
        "U_pa": one(budget.U_pa),
        "components": [
            {
                "name": line.name,
                "value": one(line.value),
                "u": one(line.u),
                "unit": line.unit,
                "u_stated": line.u_stated,
                "distribution": line.distribution,
                "dof": line.dof,
                "sensitivity": one(line.sensitivity),
                "contribution_pa": one(line.contribution),
                "share": one(line.share),
            }
            for line in budget.components
        ],
        "warnings": budget.warnings,
    }


def _dof(dof: float) -> str:
    return "inf" if math.isinf(dof) or dof > 1e6 else f"{dof:.3g}" if dof < 100 else f"{dof:.0f}"


def print_budget(budget: PressureBudget, unit: str) -> None:
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for title in ("input", "value", "u", "unit", "shape", "dof", "Pa/unit", "u in Pa", "share"):
        justify = "left" if title in ("input", "unit", "shape") else "right"
        table.add_column(title, justify=justify, overflow="fold")  # type: ignore[arg-type]
    for line in budget.components:
        table.add_row(
            line.name,
            f"{one(line.value):.8g}",
            f"{one(line.u):.2g}" if line.u_stated or one(line.u) else "none",
            line.unit,
            line.distribution[:4] if line.u_stated else "",
            _dof(line.dof) if line.u_stated else "",
            f"{one(line.sensitivity):.3g}",
            f"{one(line.contribution):.3g}",
            f"{one(line.share):.1%}",
        )
    out = console()
    out.print(table)
    if unstated := [line.name for line in budget.components if not line.u_stated]:
        out.print(f"Given without an uncertainty: {', '.join(unstated)}.")
    pressure_pa, expanded_pa = one(budget.pressure_pa), one(budget.U_pa)
    relative = f", {expanded_pa / abs(pressure_pa) * 1e6:.1f} ppm" if pressure_pa else ""
    out.print(f"u = {one(budget.u_pa):.4g} Pa, with {_dof(one(budget.dof))} degrees of freedom.")
    out.print(
        f"p = {pressure_text(pressure_pa, expanded_pa, unit)} (k = {one(budget.k):.3g}{relative})",
        style="bold",
    )
