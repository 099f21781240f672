"""The lines of any budget for one result, on the terminal."""

import re
from collections.abc import Iterable, Sequence

from pistonlab.cli.output import console
from pistonlab.outputs.budget_lines import dominant, one
from pistonlab.outputs.monte_carlo import verdict_text
from pistonlab.uncertainty.monte_carlo import MonteCarlo
from pistonlab.uncertainty.propagation import Component
from pistonlab.uncertainty.rounding import last_place, round_to


def dof_text(dof: float) -> str:
    return "inf" if dof > 1e6 else f"{dof:.3g}" if dof < 100 else f"{dof:.0f}"


def number_text(number: float, digits: int) -> str:
    """With a short exponent, so that a budget fits 80 columns."""
    rounded = float(f"{number:.{digits}g}") + 0.0
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{rounded:.{max(digits, 6)}g}")


def print_table(titles: Sequence[str], rows: Iterable[Sequence[str]], left: Iterable[int]) -> None:
    """The columns numbered in `left` hold words, and the others numbers."""
    from rich import box
    from rich.table import Table

    out, rows = console(), list(rows)
    width = sum(max(map(len, column)) + 2 for column in zip(titles, *rows, strict=True))
    gap = int(width <= out.width)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, gap))
    words = set(left)
    for index, title in enumerate(titles):
        table.add_column(title, justify="left" if index in words else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    out.print("", table, "")


def print_lines(components: Sequence[Component], unit: str, *, scale: float = 1.0) -> None:
    """The table, what dominates, and what has no uncertainty.

    Sensitivities and contributions are multiplied by `scale` to give `unit`: for an area's
    budget in ppm, that is 1e6 / area.
    """
    titles = ["input", "value", "u", "unit", "shape", "dof"]
    titles += [f"{unit}/unit", f"u in {unit}"] if unit else ["sensitivity", "contribution"]
    rows = [
        [
            line.name,
            number_text(one(line.value), 8),
            number_text(one(line.u), 2) if line.u_stated or one(line.u) else "none",
            line.unit,
            line.distribution[:4] if line.u_stated else "",
            dof_text(line.dof) if line.u_stated else "",
            number_text(one(line.sensitivity) * scale, 3),
            number_text(one(line.contribution) * abs(scale), 3),
            f"{one(line.share):.1%}{'~' if one(line.negligible) else ' '}",
        ]
        for line in components
    ]
    print_table([*titles, "share "], rows, left=(0, 3, 4))
    out = console()
    if any(one(line.negligible) for line in components):
        out.print("~ Negligible: under a tenth of u. Counted all the same.")
    if unstated := [line.name for line in components if not line.u_stated]:
        out.print(f"Given without an uncertainty: {', '.join(unstated)}.")
    if largest := dominant(components):
        named = ", ".join(f"{line.name} ({one(line.share):.0%})" for line in largest)
        out.print(f"Dominated by {named}.")


def print_monte_carlo(
    found: MonteCarlo, unit: str, shown_in: tuple[str, float] | None = None
) -> None:
    """`unit` is that of its results. `shown_in` is another, as a name and its size."""
    suffix, scale = (f" {shown_in[0]}", 1 / shown_in[1]) if shown_in else (f" {unit}".rstrip(), 1)
    low, high = found.interval
    # From the interval, since with few degrees of freedom u can be far larger.
    size = min(found.u, (high - low) / 2) * scale or found.u * scale

    def text(number: float) -> str:
        return round_to(number * scale, last_place(size, 3)) if size else f"{number * scale:.15g}"

    out = console()
    out.print(
        f"Monte Carlo, {found.draws} draws from seed {found.seed}: "
        f"{text(found.value)}{suffix}, u = {text(found.u)}{suffix}."
    )
    out.print(
        f"{found.probability * 100:.4g} % lie from {text(low)} to {text(high)}{suffix}; "
        f"the shortest such interval is {' to '.join(map(text, found.shortest))}{suffix}."
    )
    out.print(verdict_text(found, unit))
