"""Edited copies of the example jobs, and the text of the PDFs made from them."""

import tomllib

import pypdfium2
import tomlkit

from pistonlab.examples import write_examples


def edit(path, **changes):
    """Keys are paths joined by two underscores, as in previous__area. None removes a key."""
    document = tomllib.loads(path.read_text(encoding="utf-8"))
    for dotted, value in changes.items():
        *parents, key = dotted.split("__")
        section = document
        for parent in parents:
            section = section[int(parent)] if parent.isdigit() else section.setdefault(parent, {})
        if value is None:
            del section[key]
        else:
            section[key] = value
    path.write_text(tomlkit.dumps(document), encoding="utf-8")
    return path


def example(folder, name, **changes):
    if not (folder / name).exists():
        write_examples(folder)
    return edit(folder / name, **changes)


def edit_rows(path, change):
    """`change` maps the lines below a table's header to new ones."""
    header, *rows = path.read_text(encoding="utf-8").splitlines()
    path.write_text("\n".join([header, *change(rows)]) + "\n", encoding="utf-8")


class PageText(str):
    """`in` ignores white space, which typesetting moves."""

    def __contains__(self, words):
        return "".join(words.split()) in "".join(self.split())


def pdf_pages(path):
    with pypdfium2.PdfDocument(path) as document:
        return [PageText(page.get_textpage().get_text_bounded()) for page in document]


def pdf_text(path):
    return PageText("\n".join(pdf_pages(path)))
