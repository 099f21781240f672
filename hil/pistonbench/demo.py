"""The demonstration: the example gauge on the bench, recorded at up to three pressures."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pistonbench.bench import attended_bench, paced
from pistonlab.archive.store import Archive
from pistonlab.device.crosscheck import Checked
from pistonlab.device.link import Link
from pistonlab.device.recorder import Recorder
from pistonlab.rig.model import Rig

SHORTEST_POINT_S = 20.0
LOADS = ("2kg-1", "5kg-1 5kg-2 4kg-1", "5kg-1 5kg-2 5kg-3 5kg-4 5kg-5 4kg-1 2kg-1")


@dataclass(frozen=True)
class Point:
    """The last reading at one load, and what the gauge really made then."""

    checked: Checked
    true_pressure_pa: float | None


def run_demo(
    rig: Rig, archive_path: Path, seconds: float, speed: float, show: Callable[[Recorder], None]
) -> tuple[Recorder, list[Point]]:
    """`seconds` is in the gauge's time. `show` is called whenever readings have arrived."""
    seconds = max(seconds, SHORTEST_POINT_S)
    loads = LOADS[: int(seconds // SHORTEST_POINT_S)]
    points = []
    with (
        Archive(archive_path, writing=True) as archive,
        attended_bench(rig) as target,
        Link(target.port.url, wait=paced(target, speed)) as link,
    ):
        recorder = Recorder(rig, link, archive)
        for number, load in enumerate(loads, 1):
            recorder.state_load(load)
            while recorder.tally.readings < 10 * seconds * number / len(loads):
                if recorder.poll():
                    show(recorder)
            assert recorder.latest
            points.append(Point(recorder.latest, target.wiring.gauge.pressure_pa()))
            if recorder.live and recorder.live.ready:
                recorder.mark(f"load {number}")
        recorder.stop()
    return recorder, points
