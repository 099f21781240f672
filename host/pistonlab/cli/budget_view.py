"""A pressure budget as a table and as JSON."""

from typing import Any

from pistonlab.budgets.pressure import PressureBudget
from pistonlab.cli.lines_view import dof_text, print_lines
from pistonlab.cli.output import console, pressure_text
from pistonlab.outputs.budget_lines import lines_json, one

__all__ = ["budget_json", "one", "print_budget"]


def budget_json(budget: PressureBudget) -> dict[str, Any]:
    return {
        "pressure_pa": one(budget.pressure_pa),
        "u_pa": one(budget.u_pa),
        "dof": one(budget.dof),
        "k": one(budget.k),
        "U_pa": one(budget.U_pa),
        "components": lines_json(budget.components, "contribution_pa"),
        "warnings": budget.warnings,
    }


def print_budget(budget: PressureBudget, unit: str) -> None:
    print_lines(budget.components, "Pa")
    out = console()
    pressure_pa, expanded_pa = one(budget.pressure_pa), one(budget.U_pa)
    relative = f", {expanded_pa / abs(pressure_pa) * 1e6:.1f} ppm" if pressure_pa else ""
    dof = dof_text(one(budget.dof))
    out.print(f"u = {one(budget.u_pa):.4g} Pa, with {dof} degrees of freedom.")
    out.print(
        f"p = {pressure_text(pressure_pa, expanded_pa, unit)} (k = {one(budget.k):.3g}{relative})",
        style="bold",
    )
