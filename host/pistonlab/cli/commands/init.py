"""`init`: example files."""

from pathlib import Path
from typing import Annotated

import typer

from pistonlab.cli import options, output
from pistonlab.examples import write_examples

app = typer.Typer()


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")], as_json: options.AsJson = False
) -> None:
    """Write commented example files to start from."""
    files = [str(file) for file in write_examples(folder)]
    if as_json:
        output.print_json({"files": files})
    else:
        print("\n".join(files))
