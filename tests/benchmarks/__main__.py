"""`make bench`: runs each bench_*.py beside this file, or those named on the command line."""

import subprocess
import sys
from pathlib import Path

names = sys.argv[1:] or [path.stem for path in sorted(Path(__file__).parent.glob("bench_*.py"))]
failed = [
    n for n in names if subprocess.run([sys.executable, "-m", f"{__package__}.{n}"]).returncode
]
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
