"""What `sync`, `export-tests` and `rigs` print."""

from collections.abc import Sequence
from typing import Any

from pistonlab.cli import output
from pistonlab.cli.lines_view import print_table
from pistonlab.field import wording
from pistonlab.field.export import Exported
from pistonlab.field.rigs import ShelvedRig
from pistonlab.field.sync import Synced


def synced_json(synced: Synced) -> dict[str, Any]:
    return {
        "board": synced.board,
        "records": len(synced.entries),
        "new_records": synced.new,
        "mismatches": synced.mismatches,
        "damage": synced.damage,
        "warnings": synced.warnings,
        "entries": [wording.entry_json(entry) for entry in synced.entries],
    }


def show_synced(synced: Synced, as_json: bool) -> None:
    output.warn([*synced.warnings, *synced.damage])
    if as_json:
        output.print_json(synced_json(synced))
        return
    if not synced.entries:
        print("No record could be fetched." if synced.damage else "The board has no new record.")
        return
    rows = [wording.entry_row(entry) for entry in synced.entries]
    # A column that says the same throughout is said once.
    same = [at for at in (2, 3) if len({row[at] for row in rows}) == 1]
    shown = [at for at in range(len(wording.TITLES)) if at not in same]
    titles = [wording.TITLES[at] for at in shown]
    print_table(titles, ([row[at] for at in shown] for row in rows), range(2, len(shown)))
    for at in same:
        print(f"{wording.TITLES[at].capitalize()}: {rows[0][at]}")
    print(
        f"Records: {len(rows)} fetched, {synced.new} new to the archive, "
        f"{synced.mismatches} that the host computes otherwise."
    )


def show_exported(exported: Exported, as_json: bool) -> None:
    output.warn(exported.warnings)
    if as_json:
        keys = ("files", "tests", "spot_checks")
        report = {key: [str(path) for path in getattr(exported, key)] for key in keys}
        output.print_json(report | {"warnings": exported.warnings})
        return
    for path in exported.files:
        use = "  (field_tests of a record for `verify`)" if path in exported.tests else ""
        print(f"{path}{'  (a job for `calibrate`)' if path in exported.spot_checks else use}")


def show_rigs(rigs: Sequence[ShelvedRig], warnings: Sequence[str], as_json: bool) -> None:
    output.warn(warnings)
    if as_json:
        listed = [vars(rig) | {"config_id": rig.config_id.hex()} for rig in rigs]
        output.print_json({"rigs": listed, "warnings": list(warnings)})
    elif rigs:
        rows = [
            (str(number), rig.name, rig.serial, "in force" if rig.in_force else "")
            for number, rig in enumerate(rigs, 1)
        ]
        print_table(("no.", "rig", "serial", ""), rows, (1, 2, 3))
    else:
        print("The board holds no rig.")
