"""Certificates, written to files whole or not at all."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from pistonlab.outputs.atomic import check_target, replacing
from pistonlab.reports.wording import Language, Say

if TYPE_CHECKING:
    from pistonlab.calibration.calibrate import Calibration
    from pistonlab.verification.verdict import Verification


def write_certificate(
    result: "Calibration | Verification",
    path: str | os.PathLike[str],
    *,
    language: Language,
    overwrite: bool = False,
) -> None:
    """A name in .pdf gives PDF/A; one in .xml gives a calibration's DCC.

    Raises InputError, StorageError.
    """
    from pistonlab.calibration.calibrate import Calibration
    from pistonlab.reports.calibration_pdf import calibration_pdf
    from pistonlab.reports.dcc import calibration_dcc
    from pistonlab.reports.verification_pdf import verification_pdf

    target, say = Path(path), Say(language)
    suffixes = (".pdf", ".xml") if isinstance(result, Calibration) else (".pdf",)
    suffix = check_target(target, suffixes, overwrite=overwrite)
    if isinstance(result, Calibration):
        content = (calibration_pdf if suffix == ".pdf" else calibration_dcc)(result, say)
    else:
        content = verification_pdf(result, say)
    with replacing(target, overwrite=overwrite) as file:
        file.write(content)
