"""A pressure budget on the terminal."""

from pistonlab.budgets.forms import Form
from pistonlab.budgets.pressure import PressureBudget
from pistonlab.cli.lines_view import (
    dof_text,
    number_text,
    print_lines,
    print_monte_carlo,
    print_table,
)
from pistonlab.cli.output import console, pressure_text
from pistonlab.outputs.budget_lines import dominant, one
from pistonlab.outputs.pressure_report import PressureReport, budget_json, ppm
from pistonlab.uncertainty.propagation import Component
from pistonlab.uncertainty.rounding import last_place, round_result, round_to

__all__ = ["budget_json", "one", "print_budget", "print_report"]

# So that the table of contributions fits 80 columns.
_POINTS_ABREAST = 5
_VERDICTS = {True: "yes", False: "no", None: "-"}


def print_budget(budget: PressureBudget, unit: str) -> None:
    print_lines(budget.components, "Pa")
    _print_result(budget, unit)


def print_report(report: PressureReport, unit: tuple[str, float]) -> None:
    """`unit` is a name and its size."""
    out = console()
    out.print(report.title)
    if not report.across:
        point = report.points[0]
        trim = f" + {point.trim_kg * 1e3:.9g} g" if point.trim_kg else ""
        out.print(f"On the piston: {' '.join((*report.rig.masses.tare, *point.pieces))}{trim}")
    if report.form is Form.TWO_TERM:
        _print_two_terms(report)
    elif report.across:
        _print_contributions(report, unit)
    else:
        print_lines(report.lines(report.points[0]), "Pa")
    if report.form is Form.SHORT:
        out.print(report.short_text())
    if report.across:
        _print_points(report, unit)
    if report.across or report.form is Form.TWO_TERM:
        lines = report.points[-1].budget.components
        if unstated := [line.name for line in lines if not line.u_stated]:
            out.print(f"Given without an uncertainty: {', '.join(unstated)}.")
        out.print(report.two_term_text())
    out.print(report.class_text(unit), style="bold" if report.across else None)
    if not report.across:
        _print_result(report.points[0].budget, unit[0])
        if drawn := report.points[0].budget.monte_carlo:
            print_monte_carlo(drawn, "Pa", unit)


def _print_result(budget: PressureBudget, unit: str) -> None:
    out = console()
    pressure_pa, expanded_pa = one(budget.pressure_pa), one(budget.U_pa)
    relative = f", {ppm(expanded_pa, pressure_pa):.1f} ppm" if pressure_pa else ""
    dof = dof_text(one(budget.dof))
    out.print(f"u = {number_text(one(budget.u_pa), 4)} Pa, with {dof} degrees of freedom.")
    out.print(
        f"p = {pressure_text(pressure_pa, expanded_pa, unit)} (k = {one(budget.k):.3g}{relative})",
        style="bold",
    )


def _print_two_terms(report: PressureReport) -> None:
    bound = report.two_term
    terms = {**bound.terms, "root sum of squares": (bound.u_rel, bound.u_abs_pa)}

    def text(part: float, whole: float) -> str:
        return round_to(part, last_place(whole, 4)) if part else ""

    rows = [
        (name, text(relative * 1e6, bound.u_rel * 1e6), text(rest_pa, bound.u_abs_pa))
        for name, (relative, rest_pa) in terms.items()
    ]
    print_table(["input", "u in ppm of |p|", "u in Pa"], rows, left=[0])
    if not report.across:
        largest = dominant(report.points[0].budget.components)
        console().print(f"Dominated by {', '.join(line.name for line in largest) or 'nothing'}.")


def _print_contributions(report: PressureReport, unit: tuple[str, float]) -> None:
    for start in range(0, len(report.points), _POINTS_ABREAST):
        points = report.points[start : start + _POINTS_ABREAST]
        titles = [f"{number_text(point.budget.pressure_pa / unit[1], 5)} " for point in points]
        rows = [
            [row[0].name, *map(_contribution_text, row)]
            for row in zip(*map(report.lines, points), strict=True)
        ]
        rows.append(["combined", *(f"{number_text(point.budget.u_pa, 3)} " for point in points)])
        print_table([f"u in Pa, at {unit[0]}", *titles], rows, left=[0])
    console().print("~ Negligible: under a tenth of u. Counted all the same.")


def _contribution_text(line: Component) -> str:
    if not (line.u_stated or line.u):
        return "none "
    return number_text(line.contribution, 3) + ("~" if line.negligible else " ")


def _print_points(report: PressureReport, unit: tuple[str, float]) -> None:
    name, size_pa = unit
    rows = []
    for point, check in zip(report.points, report.checks, strict=True):
        found, drawn = point.budget, point.budget.monte_carlo
        value, expanded = round_result(found.pressure_pa / size_pa, found.U_pa / size_pa)
        row = {
            f"p in {name}": value,
            f"U in {name}": expanded,
            "ppm": f"{ppm(found.U_pa, found.pressure_pa):.1f}",
            "k": f"{found.k:.3g}",
            "in class": _VERDICTS[check.met],
            "dominated by": ", ".join(line.name for line in dominant(found.components)),
        }
        if drawn:
            verdict = "agrees" if drawn.agrees else "differs"
            row["Monte Carlo"] = verdict if drawn.decided else "undecided"
        rows.append(row)
    print_table(list(rows[0]), [list(row.values()) for row in rows], left=(4, 5, 6))
