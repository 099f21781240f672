"""A formula's budget as JSON, and as a file."""

import math
from pathlib import Path
from typing import Any

from pistoncore import __version__
from pistonlab.budgets.formula import FormulaBudget
from pistonlab.errors import InputError
from pistonlab.outputs.budget_lines import Fact, dominant, known, lines_json, lines_table
from pistonlab.outputs.budget_plots import bars_size_in, draw_bars
from pistonlab.outputs.figures import FIGURE_SUFFIXES, save_figure
from pistonlab.outputs.monte_carlo import monte_carlo_facts, monte_carlo_json
from pistonlab.outputs.tables import write_tables
from pistonlab.uncertainty.rounding import round_result


def formula_json(budget: FormulaBudget) -> dict[str, Any]:
    report: dict[str, Any] = {
        "name": budget.name,
        "model": budget.model,
        "unit": budget.unit,
        "value": budget.value,
        **{key: known(getattr(budget, key)) for key in ("u", "dof", "k", "U")},
        "coverage": budget.coverage,
        "components": lines_json(budget.components),
        "correlations": [[*pair, r] for pair, r in budget.correlations.items()],
        "dominant": [line.name for line in dominant(budget.components)],
        "warnings": budget.warnings,
    }
    if budget.monte_carlo:
        report["monte_carlo"] = monte_carlo_json(budget.monte_carlo, "value")
    return report


def result_text(budget: FormulaBudget) -> str:
    suffix = f" {budget.unit}".rstrip()
    if math.isnan(budget.u):
        return f"{budget.value:.15g}{suffix} at the inputs' values"
    value, expanded = round_result(budget.value, budget.U)
    covering = f", {budget.coverage * 100:g} %" if budget.coverage else ""
    return f"{value}{suffix} ± {expanded}{suffix} (k = {budget.k:.3g}{covering})"


def save_formula_budget(budget: FormulaBudget, path: Path, *, overwrite: bool = False) -> None:
    """A table or a plot, by the suffix. Raises InputError, StorageError."""
    lines, unit = budget.components, budget.unit
    if path.suffix.lower() in FIGURE_SUFFIXES:
        if not lines:
            raise InputError(f"{path}: there is no first-order budget to draw; ask for a table")
        title = f"{budget.name or budget.model}\n{result_text(budget)}"
        save_figure(
            path,
            lambda figure: draw_bars(figure, lines, budget.u, unit, title),
            size_in=bars_size_in(lines),
            overwrite=overwrite,
        )
        return
    facts = [
        *([Fact("name", remark=budget.name)] if budget.name else []),
        Fact("model", remark=budget.model),
        *(Fact(f"r({a}, {b})", r) for (a, b), r in budget.correlations.items()),
        Fact("result", budget.value, unit, result_text(budget)),
        Fact("combined u", budget.u, unit),
        Fact("effective dof", budget.dof),
        Fact("coverage factor", budget.k),
        Fact("expanded U", budget.U, unit),
        Fact("dominated by", remark=", ".join(line.name for line in dominant(lines))),
        *monte_carlo_facts(budget.monte_carlo, unit),
        *(Fact("warning", remark=warning) for warning in budget.warnings),
        Fact("software", remark=f"pistonlab {__version__}"),
    ]
    write_tables(path, lines_table(lines, unit, facts), overwrite=overwrite)
