"""The files that a board needs: bytecode, the rig and its configuration, and main.py."""

import binascii
from collections.abc import Mapping
from pathlib import Path

from pistonlab.commissioning.bytecode import compiled_modules
from pistonlab.device.config import compile_rig
from pistonlab.device.firmware import board_sources
from pistonlab.errors import InputError
from pistonlab.field import rigs
from pistonlab.outputs.atomic import replacing
from pistonlab.rig.model import Rig

MAIN = "main.py"
CONFIG = "config.bin"
# These belong to the firmware whole. What the board records lies outside them.
PACKAGES = ("pistoncore", "pistonfw")


def board_files(rig: Rig) -> dict[str, bytes]:
    """By their path on the board. main.py is last, since it starts all the others."""
    config = compile_rig(rig)
    return {
        **compiled_modules(),
        **rigs.board_files(rig),
        CONFIG: config + binascii.crc32(config).to_bytes(4),
        MAIN: board_sources()[MAIN].read_bytes(),
    }


def bytecode_version(files: Mapping[str, bytes]) -> int:
    """MicroPython loads only bytecode of its own version."""
    return files["pistonfw/__init__.mpy"][1]


def is_our_main(content: bytes) -> bool:
    return b"from pistonfw.supervisor import main" in content


def write_folder(files: Mapping[str, bytes], folder: Path) -> None:
    """Replaces an earlier copy, and nothing else. Raises InputError or StorageError."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a folder")
    old = [file for name in PACKAGES for file in (folder / name).rglob("*") if file.is_file()]
    foreign = [file for file in old if file.suffix == ".py"]
    if (folder / MAIN).exists() and not is_our_main((folder / MAIN).read_bytes()):
        foreign.append(folder / MAIN)
    if (folder / CONFIG).exists() and not old:
        foreign.append(folder / CONFIG)
    if foreign:
        raise InputError(f"{foreign[0]}: was not written by deploy; name an empty folder")

    (folder / MAIN).unlink(missing_ok=True)
    for file in old:
        if file.suffix == ".mpy" and file.relative_to(folder).as_posix() not in files:
            file.unlink()
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with replacing(folder / name, overwrite=True) as draft:
            draft.write(content)
