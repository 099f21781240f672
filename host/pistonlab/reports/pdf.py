"""A document as blocks of plain text, typeset to PDF/A-2b.

The template receives the blocks as JSON, so no user's text is ever read as markup. Only bundled
fonts are used, so the pages are the same on every machine.
"""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pistonlab.errors import InputError, StorageError
from pistonlab.reports.wording import Say

Block = dict[str, Any]

_TEMPLATE = Path(__file__).with_name("certificate.typ")
NEW_PAGE: Block = {"kind": "new-page"}


def cover(
    issuer: str,
    title: str,
    fields: Sequence[tuple[str, str]],
    signatures: Sequence[tuple[str, str]],
) -> Block:
    return {
        "kind": "cover",
        "issuer": issuer,
        "title": title,
        "fields": fields,
        "signatures": signatures,
    }


def title(text: str) -> Block:
    return {"kind": "title", "text": text}


def heading(text: str) -> Block:
    return {"kind": "heading", "text": text}


def paragraph(text: str) -> Block:
    return {"kind": "paragraph", "text": text}


def closing(text: str) -> Block:
    return {"kind": "closing", "text": text}


def table(
    header: Sequence[str], rows: Sequence[Sequence[str]], widths: Sequence[float], align: str
) -> Block:
    """A width is a share of the page, or 0 to fit the cells. `align` has l, c or r a column."""
    return {"kind": "table", "header": header, "rows": rows, "widths": widths, "align": align}


def figure(svg: bytes, description: str) -> Block:
    return {"kind": "figure", "svg": svg.decode("utf-8"), "description": description}


def typeset_pdf(name: str, running_head: str, blocks: Sequence[Block], say: Say) -> bytes:
    """Raises InputError for a character that the fonts lack, rather than print a box."""
    import typst
    from pylopdf_fonts_zh_cn import serif_path

    document = {
        "language": say.language,
        "name": name,
        "running_head": running_head,
        "page_words": say("Page | of |", "第 | 页 共 | 页").split("|"),
        "blocks": blocks,
    }
    try:
        return typst.compile(
            str(_TEMPLATE),
            font_paths=[str(serif_path().parent)],
            ignore_system_fonts=True,
            sys_inputs={"document": json.dumps(document)},
            pdf_standards="a-2b",
        )
    except typst.TypstError as error:
        if lacking := re.search(r'the text `?"(.*)"`? could not be displayed', str(error)):
            raise InputError(
                f"the certificate's fonts have no '{lacking[1]}'; "
                "write that text in Chinese, Latin, Greek or Cyrillic letters"
            ) from None
        raise StorageError(f"the PDF cannot be made ({error})") from None
