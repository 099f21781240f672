"""A calibration on the terminal, as JSON, and as a table for a file."""

from typing import Any

from pistonlab.calibration.calibrate import Calibration, CalibrationPoint
from pistonlab.cli.lines_view import print_lines, print_table
from pistonlab.cli.output import console
from pistonlab.outputs.budget_lines import lines_json
from pistonlab.outputs.tables import Table, header
from pistonlab.reports import calibration_text as text
from pistonlab.reports.wording import Say

_POINT_KEYS = (
    *("reference_pa", "indication_pa", "error_pa", "u_pa", "dof", "k", "U_pa"),
    *("error_span_pa", "mpe_pa", "conforms", "readings"),
)
_UNIT_OF_SUFFIX = {"pa": "Pa", "a": "A", "v": "V"}


def _figures(result: Calibration, point: CalibrationPoint) -> dict[str, Any]:
    instrument = result.job.instrument
    figures = {key: getattr(point, key) for key in _POINT_KEYS} | dict(point.figures)
    if instrument.output:
        suffix = "a" if instrument.output.kind == "current" else "v"
        figures[f"output_{suffix}"] = instrument.output_at(point.indication_pa)
        figures[f"output_error_{suffix}"] = point.error_pa / float(instrument.pa_per_unit)
    return figures


def calibration_json(result: Calibration) -> dict[str, Any]:
    return {
        "procedure": result.job.procedure,
        "sequence": result.job.sequence,
        "conforms": result.conforms,
        "decision_rule": None if result.conforms is None else result.job.decision_rule,
        "points": [
            _figures(result, point)
            | {"components": lines_json(point.components, "contribution_pa")}
            for point in result.points
        ],
        "warnings": result.warnings,
    }


def calibration_table(result: Calibration) -> Table:
    rows = [_figures(result, point) for point in result.points]
    headers = []
    for key in rows[0]:
        name, _, suffix = key.rpartition("_")
        headers.append(header(name.replace("_", " "), _UNIT_OF_SUFFIX[suffix]) if name else key)
    return Table("Calibration", headers, [list(row.values()) for row in rows])


def print_calibration(result: Calibration, *, budgets: bool) -> None:
    say, out = Say("en"), console()
    out.print(text.method_text(result, say))
    titles, rows = text.results_cells(result, say)
    if budgets:
        for point, row in zip(result.points, rows, strict=True):
            out.print(f"\nAt {row[0]} {result.job.instrument.range.unit}:")
            print_lines(point.components, "Pa")
    if figures := text.figures_cells(result, say):
        print_table(*figures, left=())
    print_table(titles, rows, left=())
    out.print(text.uncertainty_text(result, say))
    if result.conforms is not None:
        out.print(text.rule_text(result, say))
    out.print(text.verdict_text(result, say), style="bold")
