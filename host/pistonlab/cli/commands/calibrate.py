"""`calibrate`: the errors of a gauge or transmitter, and its certificate."""

from pathlib import Path
from typing import Annotated

import typer

from pistonlab.cli import certificate_options, options, output

app = typer.Typer()


@app.command()
def calibrate(
    job: Annotated[Path, typer.Argument(metavar="FILE", help="The calibration job.")],
    pdf: certificate_options.Pdf = None,
    dcc: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a Digital Calibration Certificate (XML)."),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option("--output", metavar="FILE", help="Write the points as CSV or xlsx."),
    ] = None,
    language: certificate_options.Language = certificate_options.LanguageCode.en,
    budgets: Annotated[bool, typer.Option("--budgets", help="Show each point's budget.")] = False,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Calibrate a dial gauge, a digital gauge or a transmitter. Exits 1 if it does not conform."""
    from pistonlab.calibration.calibrate import calibrate
    from pistonlab.cli import calibration_view as view
    from pistonlab.outputs.atomic import check_target
    from pistonlab.outputs.tables import TABLE_SUFFIXES, write_tables
    from pistonlab.reports.writing import write_certificate

    result = calibrate(job)
    for path, suffixes in ((pdf, (".pdf",)), (dcc, (".xml",)), (table, TABLE_SUFFIXES)):
        if path:
            check_target(path, suffixes, overwrite=force, inputs=result.files)
    output.warn(result.warnings)
    if (pdf or dcc) and result.job.certificate is None:
        output.warn([f"{job} has no [certificate] section, so what is written is a draft"])
    for path in filter(None, (pdf, dcc)):
        write_certificate(result, path, language=language.value, overwrite=force)
    if table:
        write_tables(table, view.calibration_table(result), overwrite=force)
    if as_json:
        output.print_json(view.calibration_json(result))
    else:
        view.print_calibration(result, budgets=budgets)
    if result.conforms is False:
        raise typer.Exit(output.CHECK_FAILED)
