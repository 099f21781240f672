"""`demo --web`: the page on the virtual bench, in real time, with the board's panel beside it."""

from pathlib import Path

from pistonbench import buttons
from pistonbench.bench import attended_bench, paced
from pistonbench.demo import LOADS
from pistonlab import examples, load_rig
from pistonlab.archive.store import Archive
from pistonlab.cli import output
from pistonlab.cli.summary import finish_recording
from pistonlab.cli.web_view import Page
from pistonlab.device.link import Link
from pistonlab.device.recorder import Recorder
from pistonlab.web.desk import Desk, Panel


def show_web_demo(archive_path: Path, seconds: float | None, as_json: bool) -> None:
    """With no `seconds`, until Ctrl-C."""
    rig = load_rig(examples.FOLDER / "rig.toml")
    with (
        Page("127.0.0.1", None, browser=True, as_json=as_json) as page,
        Archive(archive_path, writing=True) as archive,
        attended_bench(rig) as target,
        Link(target.port.url, wait=paced(target, 1.0)) as link,
    ):
        if not as_json:
            print("This gauge and its sensors are SIMULATED. The firmware is the real one.")
        recorder = Recorder(rig, link, archive, LOADS[1])
        wiring = target.wiring
        desk = Desk(recorder, Panel(buttons.NAMES, wiring.display.picture, wiring.buttons.press))
        page.record(desk, archive_path, output.unit_for(rig.top_pa), seconds, simulated=True)
        recorder.stop()
    finish_recording(recorder, as_json, simulated=True)
