"""What a report says of a rig's budget, at one point or across the range."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pistonlab.budgets import forms
from pistonlab.budgets.forms import ClassCheck, Form, Point
from pistonlab.budgets.pressure import PressureBudget
from pistonlab.budgets.two_term import TwoTerm
from pistonlab.outputs.budget_lines import dominant, lines_json, one
from pistonlab.outputs.monte_carlo import monte_carlo_json
from pistonlab.rig.model import Rig
from pistonlab.uncertainty.coverage import DEFAULT_K
from pistonlab.uncertainty.propagation import Component
from pistonlab.uncertainty.rounding import round_up


def budget_json(budget: PressureBudget) -> dict[str, Any]:
    report = {
        "pressure_pa": one(budget.pressure_pa),
        "u_pa": one(budget.u_pa),
        "dof": one(budget.dof),
        "k": one(budget.k),
        "U_pa": one(budget.U_pa),
        "components": lines_json(budget.components, "contribution_pa"),
        "dominant": [line.name for line in dominant(budget.components)],
        "warnings": budget.warnings,
    }
    if budget.monte_carlo:
        return {**report, "monte_carlo": monte_carlo_json(budget.monte_carlo, "pressure_pa", "_pa")}
    return report


def ppm(size_pa: float, pressure_pa: float) -> float:
    return size_pa / abs(pressure_pa) * 1e6 if pressure_pa else float("inf")


@dataclass(frozen=True, kw_only=True)
class PressureReport:
    """`across` is true for a range, even one that has only one load."""

    rig: Rig
    points: Sequence[Point]
    across: bool
    form: Form
    two_term: TwoTerm
    coverage: float | None
    warnings: Sequence[str]

    @functools.cached_property
    def folded(self) -> list[str]:
        """The lines that `others` stands for."""
        return forms.foldable([p.budget for p in self.points]) if self.form is Form.SHORT else []

    @functools.cached_property
    def checks(self) -> list[ClassCheck]:
        return [forms.check_class(self.rig, point.budget) for point in self.points]

    @property
    def meets_class(self) -> bool | None:
        verdicts = {check.met for check in self.checks}
        return False if False in verdicts else None if None in verdicts else True

    def lines(self, point: Point) -> list[Component]:
        return forms.fold(point.budget, self.folded)

    @property
    def title(self) -> str:
        return f"{self.rig.name}, {self.rig.mode} mode"

    def short_text(self) -> str:
        folded = [
            line.name if line.u_stated else f"{line.name} (no u stated)"
            for line in self.points[-1].budget.components
            if line.name in self.folded
        ]
        text = f"Short form: others stands for {', '.join(folded) or 'no line'}."
        listed = (*forms.SHORT_LIST, "others")
        if kept := [line.name for line in self.lines(self.points[0]) if line.name not in listed]:
            return f"{text} Off the short list, but too large to fold in: {', '.join(kept)}."
        return text

    def two_term_text(self) -> str:
        """Rounded up, so that it stays a bound."""

        def sum_text(factor: float) -> str:
            relative_ppm = round_up(factor * self.two_term.u_rel * 1e6)
            return f"{relative_ppm:g} ppm of |p| + {round_up(factor * self.two_term.u_abs_pa):g} Pa"

        # With a stated coverage, each point has a k of its own.
        k = max(point.budget.k for point in self.points)
        scope = "For any load up to the highest" if self.across else "For this load"
        return f"{scope}: u <= {sum_text(1)}, and U <= {sum_text(k)} (k = {k:.3g})."

    def class_text(self, unit: tuple[str, float] = ("Pa", 1.0)) -> str:
        """`unit` is a name and its size."""
        if self.meets_class is None:
            reason = next(check.reason for check in self.checks if check.met is None)
            return f"Not judged against a class: {reason}."
        verdict = "Meets" if self.meets_class else "Does not meet"
        text = f"{verdict} class {self.rig.accuracy_class:g}"
        if not self.across:
            expanded_pa, limit_pa = DEFAULT_K * self.points[0].budget.u_pa, self.checks[0].limit_pa
            return f"{text}: 2u is {expanded_pa:.4g} Pa, and the limit {limit_pa:.4g} Pa."
        failed = [
            f"{point.budget.pressure_pa / unit[1]:.6g}"
            for point, check in zip(self.points, self.checks, strict=True)
            if check.met is False
        ]
        if len(failed) == len(self.points):
            return f"{text} at any point."
        return f"{text} at {', '.join(failed)} {unit[0]}." if failed else f"{text} at every point."

    def json(self) -> dict[str, Any]:
        points = [self._point_json(*pair) for pair in zip(self.points, self.checks, strict=True)]
        terms = self.two_term.terms.items()
        return {
            **({"points": points} if self.across else points[0]),
            "name": self.rig.name,
            "mode": self.rig.mode,
            "coverage": self.coverage,
            "accuracy_class": self.rig.accuracy_class,
            "meets_class": self.meets_class,
            "two_term": {
                "u_rel": self.two_term.u_rel,
                "u_abs_pa": self.two_term.u_abs_pa,
                "terms": [{"name": name, "u_rel": a, "u_abs_pa": b} for name, (a, b) in terms],
            },
            "warnings": list(self.warnings),
        }

    def _point_json(self, point: Point, check: ClassCheck) -> dict[str, Any]:
        report = {
            **budget_json(point.budget),
            "pieces": point.pieces,
            "trim_kg": point.trim_kg,
            "class_limit_pa": check.limit_pa,
            "meets_class": check.met,
        }
        if self.form is Form.SHORT:
            lines = lines_json(self.lines(point), "contribution_pa")
            report["short"] = {"components": lines, "folded": self.folded}
        return report
