"""What `check` shows."""

from typing import Any

import typer

from pistonlab.archive.check import Findings
from pistonlab.archive.rebudget import Change, Rebudget
from pistonlab.cli import output
from pistonlab.cli.lines_view import print_table
from pistonlab.cli.summary import agreement_text, counted, tally_json


def show_check(
    found: Findings, moved: Rebudget | None, unit: str | None, as_json: bool, *, sealed: bool
) -> None:
    """Exits with 1 if the check failed."""
    output.warn([*found.warnings, *(moved.warnings if moved else ())])
    if as_json:
        output.print_json(_report(found, moved))
    else:
        output.console().print("\n".join(_lines(found, sealed)), soft_wrap=True)
        if moved:
            _print_changes(moved.changes, unit)
    if not found.passed:
        raise typer.Exit(output.CHECK_FAILED)


def _report(found: Findings, moved: Rebudget | None) -> dict[str, Any]:
    report = tally_json(found.tally, found.runtime) | {
        "passed": found.passed,
        "intact": not found.damage,
        "damage": found.damage,
        "seal": found.seal,
        "recordings": found.recordings,
        "points": found.points,
        "field_records": found.field_records,
    }
    if moved:
        report["changes"] = [
            {
                "recording": change.recording,
                "kind": change.kind,
                "number": change.number,
                "readings": change.readings,
                "pressure_pa": change.before.pressure_pa,
                "U_pa": change.before.U_pa,
                "corrected_pressure_pa": change.after.pressure_pa,
                "corrected_U_pa": change.after.U_pa,
                "change_pa": change.change_pa,
                "beyond_uncertainty": change.beyond_uncertainty,
            }
            for change in moved.changes
        ]
    return report


def _lines(found: Findings, sealed: bool) -> list[str]:
    if found.damage:
        return [
            "FAILED: the archive is not as it was written.",
            *(f"  {damage}" for damage in found.damage),
            "Restore it from a copy. `pistonlab export --salvage` gives the sound readings.",
        ]
    held = [counted(found.recordings, "recording"), counted(found.points, "point")]
    held += [counted(found.field_records, "field record")]
    return [
        *found.tally.examples,
        f"{'Passed' if found.passed else 'FAILED'}: {agreement_text(found.tally)}.",
        f"The hash chain is whole over {', '.join(held)}.",
        "It holds the seal that you gave, so nothing up to that seal has changed."
        if sealed
        else "That does not show that the file was not rewritten, or swapped for an older copy; "
        "only a seal kept elsewhere does (--seal).",
        f"Seal: {found.seal}",
    ]


def _print_changes(changes: list[Change], unit: str | None) -> None:
    out = output.console()
    if not changes:
        out.print("\nThere is no ready interval or point to correct.")
        return
    unit = unit or output.unit_for(max(abs(change.before.pressure_pa) for change in changes))
    rows = [
        [
            str(change.recording),
            f"{change.kind} {change.number}",
            output.pressure_text(change.before.pressure_pa, change.before.U_pa, unit),
            output.pressure_text(change.after.pressure_pa, change.after.U_pa, unit),
            f"{change.change_pa / max(abs(change.before.pressure_pa), 1.0) * 1e6:+.1f} ppm"
            + (" *" if change.beyond_uncertainty else "  "),
        ]
        for change in changes
    ]
    print_table(["rec.", "", "as recorded", "corrected", "change  "], rows, left=(1,))
    beyond = sum(change.beyond_uncertainty for change in changes)
    out.print(
        f"{beyond} of {len(changes)} moved by more than the U stated then{' (*)' * bool(beyond)}. "
        "The archive is unchanged."
    )
