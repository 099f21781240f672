"""How `demo`, `record` and `check` end."""

from typing import TYPE_CHECKING, Any

import typer

from pistonlab.cli.output import CHECK_FAILED, console, print_json
from pistonlab.device.crosscheck import Tally
from pistonlab.errors import DeviceError

if TYPE_CHECKING:
    from pistonlab.device.recorder import Recorder


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 'es' if noun.endswith('ch') else 's'}"


def agreement_text(tally: Tally) -> str:
    gaps = f", {counted(tally.gaps, 'gap')}" if tally.gaps else ""
    return (
        f"{counted(tally.readings, 'reading')}{gaps}, {tally.ready_readings} ready, "
        f"{counted(tally.mismatches, 'mismatch')}; "
        f"board and host differ by {tally.worst_disagreement_ppm:.2g} ppm at most"
    )


def tally_json(tally: Tally, runtime: str) -> dict[str, Any]:
    return {
        "runtime": runtime,
        "readings": tally.readings,
        "ready_readings": tally.ready_readings,
        "mismatches": tally.mismatches,
        "worst_disagreement_ppm": tally.worst_disagreement_ppm,
        "first_mismatches": tally.examples,
        "gaps": tally.gaps,
        "lost_readings": tally.lost_readings,
    }


def finish(tally: Tally, runtime: str, as_json: bool, **more: Any) -> None:
    """Print the tally, and exit with 1 if the two paths ever differed."""
    if as_json:
        print_json(tally_json(tally, runtime) | more)
    else:
        lines = [*tally.examples, f"{agreement_text(tally)}."]
        if "seal" in more:
            lines.append(f"Seal: {more['seal']}")
        console().print("\n".join(lines), soft_wrap=True)
    if tally.mismatches:
        raise typer.Exit(CHECK_FAILED)


def finish_recording(recorder: "Recorder", as_json: bool, **more: Any) -> None:
    """For a recorder that has stopped. Raises DeviceError if the board was away at the end."""
    runtime = str(recorder.greeting.get("runtime"))
    about = {"recording": recorder.recording, "elapsed_s": recorder.elapsed_s}
    finish(recorder.tally, runtime, as_json, **about, seal=recorder.seal, **more)
    if recorder.trouble:
        raise DeviceError(f"the recording ended with the board away: {recorder.trouble}")
