"""Makes the fixture of the present format: `python -m tests.host.archive.make_fixture`.

The firmware is real, and the gauges are simulated. A released fixture is never made again.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from hil.tests.station import Station
from hil.tests.test_link_faults import until_live
from pistonbench.field_check import play_in_use_check
from pistoncore import cbor
from pistonlab.archive.database import FORMAT_VERSION
from tests.support.cli import pistonlab
from tests.support.rigs import case_rig, edited_rig

FIXTURE = Path(__file__).with_name("fixtures") / f"format-{FORMAT_VERSION}.db"


def record(folder):
    with Station(edited_rig("absolute", sensors__vacuum={}), folder) as bench:
        bench.record().float(["5kg-1", "2kg-1"], 0.0015)
        bench.recorder.mark("absolute, 升压")
        for fault in (lambda: bench.target.run(1), bench.target.cut_power):
            bench.target.port.unplug()
            fault()
            until_live(bench)
        bench.recorder.stop()
    with Station(case_rig("oil"), folder) as bench:
        settings = bench.record().float().reading.settings
        bench.recorder.mark("oil")
        stated = cbor.encode(cbor.decode(settings) | {"head_nm": 250_000_000})
        bench.link.call("state", config_id=bench.recorder.checker.config_id, settings=stated)
        bench.run(1)
    play_in_use_check(case_rig("gas"), bench.archive_path)
    return bench.archive_path


def main():
    if FIXTURE.exists():
        sys.exit(f"{FIXTURE} exists, and users may hold archives like it")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copyfile(record(Path(folder)), FIXTURE)
    said = {command: pistonlab(command, FIXTURE, "--json").json for command in ("check", "list")}
    FIXTURE.with_suffix(".json").write_text(json.dumps(said, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
