"""`pressure`: the pressure that a load makes, and its budget."""

from typing import Annotated

import typer

from pistonlab import budget, load_rig
from pistonlab.budgets.forms import Form, Point
from pistonlab.cli import budget_options, options, output
from pistonlab.errors import InputError
from pistonlab.files.text import beside
from pistonlab.files.units import UNITS

app = typer.Typer()


@app.command()
def pressure(
    rig_path: options.RigPath,
    load: options.Load = None,
    trim: options.Trim = "0 g",
    temperature: Annotated[
        str | None, typer.Option(help='The piston\'s temperature, such as "21.3 degC".')
    ] = None,
    across: Annotated[
        bool, typer.Option("--range", help="Across the rig's range, in place of one load.")
    ] = False,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="The points of --range. By default 10.")
    ] = None,
    form: Annotated[Form, typer.Option(help="How to show the budget.")] = Form.FULL,
    k: Annotated[float | None, typer.Option(help="The coverage factor. By default 2.")] = None,
    coverage: Annotated[
        str | None,
        typer.Option(metavar="P", help="A probability, such as 0.95, from which to find k."),
    ] = None,
    monte_carlo: budget_options.MonteCarlo = False,
    draws: budget_options.Draws = None,
    seed: budget_options.Seed = None,
    digits: budget_options.Digits = None,
    outputs: budget_options.Outputs = None,
    force: options.Force = False,
    unit: options.Unit = None,
    as_json: options.AsJson = False,
) -> None:
    """The pressure that a load makes, with its full uncertainty budget."""
    from pistonlab.budgets.two_term import at_point
    from pistonlab.cli.budget_view import print_report
    from pistonlab.outputs.pressure_report import PressureReport

    trim_kg = options.quantity("--trim", trim, "mass")
    if across and (load is not None or trim_kg):
        raise InputError("--range chooses its own loads; leave out --load and --trim")
    if points is not None and not across:
        raise InputError("--points: has no effect without --range; add it")
    probability = None if coverage is None else options.quantity("--coverage", coverage, "ratio")
    temperature_c = None
    if temperature is not None:
        temperature_c = options.quantity("--temperature", temperature, "temperature")
    sampling = budget_options.sampling(monte_carlo, draws, seed, digits)
    rig = load_rig(rig_path)
    if outputs:
        budget_options.check_outputs(outputs, force, [rig_path, beside(rig_path, rig.masses.file)])

    if across:
        from pistonlab.budgets.across import USUAL_POINTS, range_budget

        swept = range_budget(
            rig,
            USUAL_POINTS if points is None else points,
            temperature_c=temperature_c,
            k=k,
            coverage=probability,
            monte_carlo=sampling,
        )
        found, bound, warnings = swept.points, swept.two_term, swept.warnings
    else:
        result = budget(
            rig,
            load or (),
            trim_kg=trim_kg,
            temperature_c=temperature_c,
            k=k,
            coverage=probability,
            monte_carlo=sampling,
        )
        pieces = tuple(piece.id for piece in rig.stack(load or ())[len(rig.masses.tare) :])
        found = (Point(pieces, trim_kg, result),)
        bound, warnings = at_point(rig, result), result.warnings
    report = PressureReport(
        rig=rig,
        points=found,
        across=across,
        form=form,
        two_term=bound,
        coverage=probability,
        warnings=warnings,
    )

    name = unit or output.unit_for(rig.top_pa)
    shown_in = name, float(UNITS["pressure"][name])
    for target in outputs or ():
        from pistonlab.outputs.pressure_files import save_report

        save_report(report, target, shown_in, overwrite=force)
    output.warn(warnings)
    if as_json:
        output.print_json(report.json())
    else:
        print_report(report, shown_in)
