"""Each kind of result as one JSON object, in SI. docs/area.md lists the keys."""

from dataclasses import asdict
from typing import Any

from pistonlab.area.clearance.evaluate import Characterisation
from pistonlab.area.compare import Comparison
from pistonlab.area.crossfloat.fit import Fit
from pistonlab.area.crossfloat.result import CrossFloat
from pistonlab.area.dimensional import Dimensional
from pistonlab.outputs.budget_lines import lines_json, lines_table
from pistonlab.outputs.tables import Table
from pistonlab.uncertainty.quantity import Quantity

Json = dict[str, Any]


def _area(found: Fit | Dimensional) -> Json:
    return {key: getattr(found, key) for key in ("area_m2", "u_m2", "dof", "k", "U_m2")}


def _stated(key: str, quantity: Quantity | None) -> Json:
    return {key: quantity.value, f"u_{key}": quantity.u} if quantity else {}


def _fit(fit: Fit) -> Json:
    return {
        **_area(fit),
        "distortion_per_pa": fit.distortion_per_pa,
        "u_distortion_per_pa": fit.u_distortion_per_pa,
        "area_distortion_correlation": fit.correlation,
        "covariance_m2_per_pa": fit.covariance_m2_per_pa,
        "s_residuals_m2": fit.s_m2,
    }


def crossfloat_json(result: CrossFloat) -> Json:
    return {
        "method": result.job.method,
        "fit": result.fit.kind,
        "supported_fit": result.supported,
        **_fit(result.fit),
        "reference_temperature_c": result.job.test.piston.reference_temperature,
        "mean_m2": result.mean_m2,
        "s_m2": result.s_m2,
        "limit_error": result.limit_error,
        "fits": {"constant": _fit(result.constant), "line": result.line and _fit(result.line)},
        "repeat": result.repeat and asdict(result.repeat),
        "points": [
            {key: value for key, value in asdict(point).items() if key != "place"}
            for point in result.points
        ],
        "components": lines_json(result.components, "contribution_m2"),
        "warnings": result.warnings,
    }


def crossfloat_tables(result: CrossFloat) -> list[Table]:
    headers = [
        "direction",
        "pressure (Pa)",
        "area at zero pressure (m2)",
        "residual (m2)",
        "outlier",
    ]
    rows = [
        [p.direction, p.pressure_pa, p.area_m2, p.residual_m2, p.outlier] for p in result.points
    ]
    return [Table("Points", headers, rows), lines_table(result.components, "m2")]


def dimensional_json(result: Dimensional) -> Json:
    return {
        **_area(result),
        "u_diameters_m2": result.u_diameters_m2,
        "u_form_m2": result.u_form_m2,
        "weighting": result.weighting,
        "reference_temperature_c": result.temperature_c,
        **{part.name: asdict(part) for part in result.parts},
        "components": lines_json(result.components, "contribution_m2"),
        "warnings": result.warnings,
    }


def comparison_json(result: Comparison) -> Json:
    results = [
        {
            "name": one.name,
            "area_m2": one.area_m2,
            "u_m2": one.u_m2,
            "U_m2": one.U_m2,
            "reference_temperature_c": one.constants.reference_temperature_c,
        }
        for one in result.results
    ]
    return {
        "results": results,
        "difference_m2": result.difference_m2,
        "relative_difference": result.relative_difference,
        "U_difference_m2": result.U_difference_m2,
        "en": result.en,
        "agree": result.adopted is not None,
        "adopted": result.adopted and results[result.results.index(result.adopted)],
        "warnings": result.warnings,
    }


def clearance_json(result: Characterisation) -> Json:
    report: Json = {}
    if found := result.coefficient:
        report |= _stated("jacket_coefficient_per_pa", found.per_pa)
        report["balances"] = [
            {
                "pressure_pa": one.pressure_pa,
                "jacket_coefficient_per_pa": one.coefficient_per_pa,
                "u_jacket_coefficient_per_pa": one.u_per_pa if one.line.dof else None,
            }
            for one in found.series
        ]
    if closing := result.zero_clearance:
        report |= _stated("zero_clearance_intercept_pa", closing.intercept_pa)
        report |= _stated("zero_clearance_slope", closing.slope)
        report["intercept_slope_correlation"] = closing.correlation
        report["fall_rates"] = [
            {
                "pressure_pa": one.pressure_pa,
                "zero_clearance_pa": one.zero_clearance_pa,
                "u_zero_clearance_pa": one.u_pa,
            }
            for one in closing.series
        ]
    if best := result.best_jacket:
        report["best_jacket_pa"], report["equally_good_jacket_pa"] = best.jacket_pa, best.rivals_pa
        keys = "jacket_pa", "time_constant_s", "u_time_constant_s", "misfit"
        report["spin_downs"] = [{key: getattr(one, key) for key in keys} for one in best.curves]
    if result.piston:
        report |= _area(result.piston)
    report |= _stated("distortion_per_pa", result.distortion_per_pa)
    return report | _stated("jacket_pa", result.jacket_pa) | {"warnings": result.warnings}
