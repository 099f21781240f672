"""How `demo`, `record` and `check` end."""

from typing import Any

import typer

from pistonlab.cli.output import CHECK_FAILED, console, print_json
from pistonlab.device.crosscheck import Tally


def agreement_text(tally: Tally) -> str:
    return (
        f"{tally.readings} readings, {tally.ready_readings} ready, {tally.mismatches} mismatches; "
        f"board and host differ by {tally.worst_disagreement_ppm:.2g} ppm at most"
    )


def finish(tally: Tally, runtime: str, as_json: bool, **more: Any) -> None:
    """Print the tally, and exit with 1 if the two paths ever differed."""
    if as_json:
        print_json(
            {
                "runtime": runtime,
                "readings": tally.readings,
                "ready_readings": tally.ready_readings,
                "mismatches": tally.mismatches,
                "worst_disagreement_ppm": tally.worst_disagreement_ppm,
                "first_mismatches": tally.examples,
                **more,
            }
        )
    else:
        console().print("\n".join([*tally.examples, f"{agreement_text(tally)}."]))
    if tally.mismatches:
        raise typer.Exit(CHECK_FAILED)
