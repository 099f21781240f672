"""The lines of any budget for one result, on the terminal."""

from collections.abc import Iterable, Sequence

from pistonlab.cli.output import console
from pistonlab.outputs.budget_lines import dominant, one
from pistonlab.uncertainty.propagation import Component


def dof_text(dof: float) -> str:
    return "inf" if dof > 1e6 else f"{dof:.3g}" if dof < 100 else f"{dof:.0f}"


def print_table(titles: Sequence[str], rows: Iterable[Sequence[str]], left: Iterable[int]) -> None:
    """The columns numbered in `left` hold words, and the others numbers."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    words = set(left)
    for index, title in enumerate(titles):
        table.add_column(title, justify="left" if index in words else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console().print(table)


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
            f"{one(line.value):.8g}",
            f"{one(line.u):.2g}" if line.u_stated or one(line.u) else "none",
            line.unit,
            line.distribution[:4] if line.u_stated else "",
            dof_text(line.dof) if line.u_stated else "",
            f"{one(line.sensitivity) * scale + 0.0:.3g}",
            f"{one(line.contribution) * abs(scale):.3g}",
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
