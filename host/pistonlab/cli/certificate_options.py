"""The options of the commands that write certificates."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class LanguageCode(StrEnum):
    zh = "zh"
    en = "en"


Pdf = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the certificate as PDF/A.")]
Language = Annotated[
    LanguageCode, typer.Option(case_sensitive=False, help="The language of the certificate.")
]
