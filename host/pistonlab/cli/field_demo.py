"""`demo --field`: an in-use check at the panel of the virtual board, and then a sync."""

import contextlib
import dataclasses
import time
from pathlib import Path

from rich.live import Live

from pistonbench.field_check import play_in_use_check
from pistonbench.hands import Hands
from pistonlab import examples, load_rig
from pistonlab.cli import output
from pistonlab.cli.field_view import show_synced, synced_json
from pistonlab.cli.panel_view import panel_picture

_REDRAW_S = 0.1


def show_field_demo(archive_path: Path, as_json: bool) -> bool:
    """True if the synced records agree with the host."""
    terminal = output.console(stderr=True)
    terminal.print(
        "A simulated gauge and board, with no host attached. The in-use check of JJG 1086 is "
        "played on the board's four buttons; it takes half an hour of the gauge's time."
    )
    live = Live(console=terminal, auto_refresh=False, transient=True)
    drawn_at, said = 0.0, ""

    def watch(hands: Hands) -> None:
        nonlocal drawn_at, said
        if (title := hands.lines[0]) != said and title.endswith(("PASS", "FAIL")):
            terminal.print(said := title)
        if terminal.is_terminal and time.monotonic() - drawn_at > _REDRAW_S:
            minutes, seconds = divmod(round(hands.target.time_s), 60)
            picture = panel_picture(hands.wiring.display, terminal, f"{minutes} min {seconds} s")
            live.update(picture, refresh=True)
            drawn_at = time.monotonic()

    with live if terminal.is_terminal else contextlib.nullcontext():
        rig = load_rig(examples.FOLDER / "rig.toml")
        check, synced, runtime = play_in_use_check(rig, archive_path, watch=watch)
    if as_json:
        output.print_json(dataclasses.asdict(check) | synced_json(synced) | {"runtime": runtime})
        return synced.passed
    print(f"\nThen the board ({runtime}) is plugged in, and `pistonlab sync` is run:")
    show_synced(synced, as_json=False)
    print(
        f"\nSpin-down: {check.spin_down_s:.1f} s measured, {check.true_spin_down_s:.1f} s true."
        f"\nFall rate: {check.fall_rate_mm_min:.3f} mm/min measured, "
        f"{check.true_fall_rate_mm_min:.3f} mm/min true."
    )
    return synced.passed
