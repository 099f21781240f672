"""The source files that make up the board's software."""

from pathlib import Path

import pistoncore
import pistonfw


def board_sources() -> dict[str, Path]:
    """By their path on the board."""
    packages = [Path(package.__file__ or "").parent for package in (pistoncore, pistonfw)]
    sources = {
        file.relative_to(folder.parent).as_posix(): file
        for folder in packages
        for file in sorted(folder.rglob("*.py"))
    }
    # A checkout has main.py beside the firmware's package; a wheel has a copy here.
    in_wheel = Path(__file__).with_name("board_main.py")
    sources["main.py"] = in_wheel if in_wheel.exists() else packages[1].parent / "main.py"
    return sources
