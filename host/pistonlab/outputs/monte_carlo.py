"""A Monte Carlo result as JSON, as facts for a table, and in words."""

from typing import Any

from pistonlab.outputs.budget_lines import Fact
from pistonlab.uncertainty.monte_carlo import MonteCarlo


def monte_carlo_json(found: MonteCarlo, value_key: str, suffix: str = "") -> dict[str, Any]:
    """`suffix` puts the unit in each key, as "_pa" does."""
    return {
        value_key: found.value,
        f"u{suffix}": found.u,
        "coverage": found.probability,
        f"interval{suffix}": found.interval,
        f"shortest{suffix}": found.shortest,
        f"differences{suffix}": found.differences,
        f"tolerance{suffix}": found.tolerance,
        "agrees": found.agrees,
        "decided": found.decided,
        "draws": found.draws,
        "seed": found.seed,
    }


def monte_carlo_facts(found: MonteCarlo | None, unit: str) -> list[Fact]:
    if found is None:
        return []
    covering = f"{found.probability * 100:.4g} % of the draws"
    return [
        Fact("Monte Carlo value", found.value, unit, f"{found.draws} draws, seed {found.seed}"),
        Fact("Monte Carlo u", found.u, unit),
        Fact("Monte Carlo interval from", found.interval[0], unit, covering),
        Fact("Monte Carlo interval to", found.interval[1], unit, covering),
        Fact("Monte Carlo agrees", found.agrees, "", verdict_text(found, unit)),
    ]


def verdict_text(found: MonteCarlo, unit: str) -> str:
    if found.differences is None:
        return "There is no first-order result to test; report the Monte Carlo interval."
    suffix = f" {unit}".rstrip()
    verdict = "passes" if found.agrees else "fails"
    text = (
        f"The first-order interval {verdict} the test of JCGM 101: its ends are out by up to "
        f"{max(found.differences):.3g}{suffix}, "
        f"against a tolerance of {found.tolerance:.3g}{suffix}."
    )
    if not found.decided:
        return f"{text} That is too close to call with this many draws."
    return text if found.agrees else f"{text} Report the Monte Carlo interval."
