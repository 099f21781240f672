"""`verify`: the verdict of JJG 1086 on a gas piston gauge, and its certificate."""

from pathlib import Path
from typing import Annotated

import typer

from pistonlab.cli import certificate_options, options, output

app = typer.Typer()


@app.command()
def verify(
    record: Annotated[Path, typer.Argument(metavar="FILE", help="The record of the verification.")],
    pdf: certificate_options.Pdf = None,
    language: certificate_options.Language = certificate_options.LanguageCode.zh,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Verify a gas piston gauge by JJG 1086-2013. Exits 1 if the gauge fails."""
    from pistonlab.cli.verification_view import print_verification, verification_json
    from pistonlab.outputs.atomic import check_target
    from pistonlab.reports.writing import write_certificate
    from pistonlab.verification.verdict import verify

    if pdf:
        check_target(pdf, (".pdf",), overwrite=force)
    result = verify(record)
    output.warn(result.warnings)
    if pdf:
        write_certificate(result, pdf, language=language.value, overwrite=force)
    if as_json:
        output.print_json(verification_json(result))
    else:
        print_verification(result)
    if not result.passed:
        raise typer.Exit(output.CHECK_FAILED)
