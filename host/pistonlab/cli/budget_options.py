"""The options that `pressure` and `budget` share."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Annotated

import typer

from pistonlab.errors import InputError
from pistonlab.uncertainty.monte_carlo import Sampling

Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        metavar="FILE",
        help="Also write a table (.csv, .xlsx) or a plot (.png, .svg, .pdf). May be repeated.",
    ),
]
MonteCarlo = Annotated[
    bool, typer.Option("--monte-carlo", help="Test the result by Monte Carlo (JCGM 101).")
]
Draws = Annotated[
    int | None,
    typer.Option(metavar="N", help="Monte Carlo draws. By default 1 to 10 million, as needed."),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Monte Carlo's seed. By default 1.")]
Digits = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="The digits of u, 1 or 2, that Monte Carlo tests. By default 2."
    ),
]


def sampling(
    asked: bool, draws: int | None, seed: int | None, digits: int | None
) -> Sampling | None:
    """Raises InputError."""
    options = {"draws": draws, "seed": seed, "digits": digits}
    given = {name: number for name, number in options.items() if number is not None}
    if given and not asked:
        raise InputError(f"--{next(iter(given))}: has no effect without --monte-carlo; add it")
    return Sampling(**given) if asked else None


def check_outputs(paths: Sequence[Path], force: bool, inputs: Collection[Path]) -> None:
    """Before any work, so that a bad name wastes none and leaves no file. Raises InputError."""
    from pistonlab.outputs.atomic import check_target
    from pistonlab.outputs.figures import FIGURE_SUFFIXES
    from pistonlab.outputs.tables import TABLE_SUFFIXES

    for path in paths:
        check_target(path, (*TABLE_SUFFIXES, *FIGURE_SUFFIXES), overwrite=force, inputs=inputs)
        if paths.count(path) > 1:
            raise InputError(f"--output: {path} is named twice")
