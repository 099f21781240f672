"""The lines of any budget for one result, as JSON and as a table for a file."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pistonlab.outputs.tables import Table, header
from pistonlab.uncertainty.propagation import Component


def one(number: Any) -> float:
    """The float in a budget for one reading, which may be an array of one."""
    return float(np.asarray(number).item())


def known(number: float) -> float | None:
    """For JSON, which has no NaN."""
    return None if math.isnan(number) else number


def lines_json(
    components: Iterable[Component], contribution_key: str = "contribution"
) -> list[dict[str, Any]]:
    """The key carries the result's unit, as in "contribution_pa"."""
    return [
        {
            "name": line.name,
            "value": one(line.value),
            "u": one(line.u),
            "unit": line.unit,
            "u_stated": line.u_stated,
            "distribution": line.distribution,
            "dof": line.dof,
            "sensitivity": known(one(line.sensitivity)),
            contribution_key: one(line.contribution),
            "share": one(line.share),
            "negligible": bool(one(line.negligible)),
        }
        for line in components
    ]


class Fact(NamedTuple):
    """A statement that goes with a budget, such as its result or its load."""

    name: str
    value: Any = None
    unit: str = ""
    remark: str = ""


def lines_table(components: Sequence[Component], unit: str, facts: Iterable[Fact] = ()) -> Table:
    """`unit` is that of the result. The facts follow an empty row, so one sheet tells all."""
    headers = [
        *("input", "value", "u", "unit", "distribution", "dof"),
        header("sensitivity", f"{unit} per unit" if unit else ""),
        header("contribution", unit),
        *(header("share", "%"), "remark"),
    ]
    rows = [
        [
            *(line.name, one(line.value), one(line.u), line.unit, line.distribution, line.dof),
            *(one(line.sensitivity), one(line.contribution), 100 * one(line.share), remark(line)),
        ]
        for line in components
    ]
    below = [[name, value, None, of, *[None] * 5, note] for name, value, of, note in facts]
    return Table("Budget", headers, [*rows, [None] * len(headers), *below] if below else rows)


def facts_table(facts: Iterable[Fact]) -> Table:
    return Table("Summary", ["item", "value", "unit", "remark"], facts)


def remark(line: Component) -> str:
    if not line.u_stated:
        return "u stated in part" if one(line.u) else "no u stated"
    return "negligible" if one(line.negligible) else ""


def dominant(components: Iterable[Component]) -> list[Component]:
    """The fewest lines that make up two thirds of the squared contributions, largest first."""
    ranked = sorted(components, key=lambda line: -one(line.contribution))
    squares = [one(line.contribution) ** 2 for line in ranked]
    return [line for n, line in enumerate(ranked) if sum(squares[:n]) < 2 / 3 * sum(squares)]
