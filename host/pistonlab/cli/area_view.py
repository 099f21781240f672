"""The results of the `area` commands, on the terminal."""

from pistonlab.area.clearance.evaluate import Characterisation
from pistonlab.area.clearance.series import mpa
from pistonlab.area.compare import Comparison
from pistonlab.area.crossfloat.fit import Fit
from pistonlab.area.crossfloat.result import CrossFloat
from pistonlab.area.dimensional import Dimensional
from pistonlab.cli.lines_view import dof_text, print_lines, print_table
from pistonlab.cli.output import console, unit_for
from pistonlab.files.units import UNITS
from pistonlab.uncertainty.quantity import Quantity
from pistonlab.uncertainty.rounding import round_result

_METHODS = {
    "direct": "direct balance",
    "short": "the short form of direct balance",
    "full-pressure": "the full-pressure method",
    "initial": "initial balance",
}


def _say(text: str, *, bold: bool = False) -> None:
    console().print(text, style="bold" if bold else None, soft_wrap=True)


def _plus_minus(value: float, expanded: float, unit: str) -> str:
    shown, width = round_result(value, expanded)
    return f"{shown} {unit} ± {width} {unit}" if unit else f"{shown} ± {width}"


def _twice(quantity: Quantity, scale: float, unit: str) -> str:
    if not quantity.u:
        return f"{quantity.value * scale:.6g} {unit}, with no uncertainty"
    return f"{_plus_minus(quantity.value * scale, 2 * quantity.u * scale, unit)} (k = 2)"


def _distortion(fit: Fit) -> str:
    return _twice(Quantity(fit.distortion_per_pa, fit.u_distortion_per_pa), 1e12, "ppm/MPa")


def _print_area(found: Fit | Dimensional, temperature_c: float) -> None:
    per_ppm = 1e6 / found.area_m2
    _say(f"u = {found.u_m2 * per_ppm:.2f} ppm, with {dof_text(found.dof)} degrees of freedom.")
    area = _plus_minus(found.area_m2 * 1e6, found.U_m2 * 1e6, "mm2")
    expanded = f"k = {found.k:.3g}, {found.U_m2 * per_ppm:.1f} ppm"
    _say(f"A0 = {area} ({expanded}) at {temperature_c:g} °C", bold=True)


def print_crossfloat(result: CrossFloat) -> None:
    job, fit, per_ppm = result.job, result.fit, 1e6 / result.area_m2
    standard = job.reference or job.standard
    assert standard
    _say(f"{job.test.name} against {standard.name}, by {_METHODS[job.method]}")
    unit = unit_for(job.test.top_pa)
    rows = [
        [
            *(str(number), point.direction),
            f"{point.pressure_pa / float(UNITS['pressure'][unit]):.4f}",
            f"{point.area_m2 * 1e6:#.9g}",
            f"{point.residual_m2 * per_ppm:+.2f}",
            "OUTLIER" if point.outlier else "",
        ]
        for number, point in enumerate(result.points, 1)
    ]
    titles = ["point", "way", f"p ({unit})", "A0 (mm2)", "residual (ppm)", ""]
    print_table(titles, rows, left=(1, 5))
    _say(
        f"Mean {result.mean_m2 * 1e6:#.9g} mm2, s = {result.s_m2 / result.mean_m2 * 1e6:.2f} ppm, "
        f"limit error (3 s) {result.limit_error:.5%}."
    )
    if repeat := result.repeat:
        _say(
            f"The initial balance repeated within {abs(repeat.difference_kg) * 1e6:.3g} mg; "
            f"the limit is {repeat.limit_kg * 1e6:.3g} mg."
        )
    if result.line:
        verdict = "differs from" if result.supported == "line" else "agrees with"
        _say(
            f"The data support a {result.supported}: a line gives a distortion of "
            f"{_distortion(result.line)}, which {verdict} the test rig's "
            f"{result.constant.distortion_per_pa * 1e12:.4g} ppm/MPa."
        )
    print_lines(result.components, "ppm", scale=per_ppm)
    _print_area(fit, job.test.piston.reference_temperature)
    if fit.kind == "line":
        _say(f"lambda = {_distortion(fit)}, correlation with A0 {fit.correlation:.3f}", bold=True)


def print_dimensional(result: Dimensional) -> None:
    rows = [
        [
            *(part.name, plane.name, str(len(plane.diameters_m)), f"{plane.mean_m * 1e3:.6f}"),
            "" if plane.s_m is None else f"{plane.s_m * 1e6:.3f}",
            f"{plane.weight:.1%}",
        ]
        for part in result.parts
        for plane in part.planes
    ]
    print_table(["part", "plane", "readings", "mean (mm)", "s (um)", "weight"], rows, left=(0, 1))
    _say("; ".join(f"{part.name} {part.diameter_m * 1e3:.6f} mm" for part in result.parts))
    per_ppm = 1e6 / result.area_m2
    print_lines(result.components, "ppm", scale=per_ppm)
    _say(
        f"From measuring the diameters, u = {result.u_diameters_m2 * per_ppm:.2f} ppm; "
        f"from the parts' form, {result.u_form_m2 * per_ppm:.2f} ppm."
    )
    _print_area(result, result.temperature_c)


def print_comparison(result: Comparison) -> None:
    rows = [
        [
            *(one.name, *round_result(one.area_m2 * 1e6, one.U_m2 * 1e6)),
            f"{one.U_m2 / one.area_m2 * 1e6:.1f}",
            f"{one.constants.reference_temperature_c:g}",
        ]
        for one in result.results
    ]
    print_table(["result", "A0 (mm2)", "U (mm2)", "U (ppm)", "at (°C)"], rows, left=(0,))
    expanded_ppm = result.U_difference_m2 / result.results[0].area_m2 * 1e6
    difference = _plus_minus(result.relative_difference * 1e6, expanded_ppm, "ppm")
    _say(f"The second less the first: {difference} (k = 2). En = {result.en:.2f}.")
    if best := result.adopted:
        area = _plus_minus(best.area_m2 * 1e6, best.U_m2 * 1e6, "mm2")
        _say(f"They agree. Adopt the smaller uncertainty, {best.name}: {area}", bold=True)
    else:
        _say("They DISAGREE. Adopt neither until the cause is found.", bold=True)


def print_clearance(result: Characterisation) -> None:
    if found := result.coefficient:
        rows = [
            [
                *(mpa(one.pressure_pa), f"{one.coefficient_per_pa * 1e12:.4f}"),
                f"{one.u_per_pa * 1e12:.2g}" if one.line.dof else "",
            ]
            for one in found.series
        ]
        print_table(["pressure", "d (ppm/MPa)", "u"], rows, left=())
        _say(f"d = {_twice(found.per_pa, 1e12, 'ppm/MPa')}", bold=True)
    if closing := result.zero_clearance:
        rows = [
            [mpa(one.pressure_pa), *round_result(one.zero_clearance_pa / 1e6, one.u_pa / 1e6)]
            for one in closing.series
        ]
        print_table(["pressure", "p_z (MPa)", "u"], rows, left=())
        _say(f"p_z at zero pressure = {_twice(closing.intercept_pa, 1e-6, 'MPa')}", bold=True)
        _say(f"Its slope = {_twice(closing.slope, 1, '')}", bold=True)
    if best := result.best_jacket:
        rows = [
            [
                mpa(one.jacket_pa),
                *round_result(one.time_constant_s, one.u_time_constant_s),
                f"{one.misfit:.2%}",
            ]
            for one in best.curves
        ]
        print_table(["jacket", "tau (s)", "u", "misfit"], rows, left=())
        _say(f"The best jacket pressure of those tried is {mpa(best.jacket_pa)}.", bold=True)
    if result.piston:
        _say("The piston's own area:")
        _print_area(result.piston, result.piston.temperature_c)
    if result.distortion_per_pa:
        _say(f"lambda = {_twice(result.distortion_per_pa, 1e12, 'ppm/MPa')}", bold=True)
