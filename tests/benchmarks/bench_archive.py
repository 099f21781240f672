"""`check`, `list` and `export` on a day of readings and on a tenth of a day.

Each runs as a process of its own. Times are CPU times, less that for an empty archive.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.recordings import DAY, record

MOST_MB = 300
# Ten times the readings may take this many times as long.
MOST_GROWTH = 13.0
JOBS = {
    "check": ["check"],
    "list": ["list"],
    **{
        f"export {suffix}": ["export", "--force", "--output", f"out.{suffix}"]
        for suffix in ("csv", "parquet", "xlsx")
    },
}


def run(archive, command, *options):
    """CPU seconds, and peak resident megabytes."""
    arguments = [sys.executable, "-m", "pistonlab", command, archive, *options]
    with subprocess.Popen(arguments, cwd=archive.parent, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    per_mb = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / per_mb


def main():
    if not hasattr(os, "wait4"):
        print("skipped: this system does not report a process's peak memory")
        return False
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        archives = [Path(folder, f"{readings}.db") for readings in (0, DAY // 10, DAY)]
        for archive in archives:
            record(archive, int(archive.stem))
        print(f"a day's archive is {archives[-1].stat().st_size / 1e6:.0f} MB")
        for name, job in JOBS.items():
            (start_s, _), (tenth_s, _), (day_s, day_mb) = (run(path, *job) for path in archives)
            growth = (day_s - start_s) / (tenth_s - start_s)
            print(
                f"{name}: a day in {day_s:.0f} s and {day_mb:.0f} MB, {growth:.1f} times a tenth",
                flush=True,
            )
            failed |= day_mb > MOST_MB or growth > MOST_GROWTH
    print(f"the limits are {MOST_MB} MB and {MOST_GROWTH:.0f} times")
    return failed


if __name__ == "__main__":
    sys.exit(main())
