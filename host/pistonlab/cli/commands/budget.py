"""`budget`: the budget of any formula."""

import math
from pathlib import Path
from typing import Annotated

import typer

from pistonlab.cli import budget_options, options, output
from pistonlab.cli.lines_view import dof_text, print_lines, print_monte_carlo

app = typer.Typer()


@app.command()
def budget(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The budget file.")],
    monte_carlo: budget_options.MonteCarlo = False,
    draws: budget_options.Draws = None,
    seed: budget_options.Seed = None,
    digits: budget_options.Digits = None,
    outputs: budget_options.Outputs = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """The uncertainty budget of any formula."""
    from pistonlab.budgets.formula import formula_budget
    from pistonlab.outputs.formula_report import formula_json, result_text, save_formula_budget

    sampling = budget_options.sampling(monte_carlo, draws, seed, digits)
    budget_options.check_outputs(outputs or (), force, [path])
    found = formula_budget(path, monte_carlo=sampling)
    for target in outputs or ():
        save_formula_budget(found, target, overwrite=force)
    output.warn(found.warnings)
    if as_json:
        output.print_json(formula_json(found))
        return
    out = output.console()
    out.print(f"{found.name}: {found.model}" if found.name else found.model)
    if not math.isnan(found.u):
        print_lines(found.components, found.unit)
        for (first, second), coefficient in found.correlations.items():
            out.print(f"r({first}, {second}) = {coefficient:g}")
        u = f"{found.u:.4g} {found.unit}".strip()
        out.print(f"u = {u}, with {dof_text(found.dof)} degrees of freedom.")
    out.print(result_text(found), style="bold")
    if found.monte_carlo:
        print_monte_carlo(found.monte_carlo, found.unit)
