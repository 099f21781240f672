"""The rigs stored on a board. Each brings its own files, so that a sync needs nothing else."""

import contextlib
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import cbor2

from pistoncore import messages
from pistonlab.device.config import compile_rig, source_digest
from pistonlab.device.frames import MalformedFrame, decode, fields
from pistonlab.device.link import Link
from pistonlab.errors import DeviceError, InputError
from pistonlab.files.quantities import unknown_name
from pistonlab.rig.model import Rig, RigSource

SOURCE_FORMAT = 1

_CHUNK_BYTES = 1024
_MOST_SOURCE_BYTES = 65536
_CRC_BYTES = 4


@dataclass(frozen=True)
class ShelvedRig:
    name: str
    serial: str
    config_id: bytes
    in_force: bool


def board_files(rig: Rig) -> dict[str, bytes]:
    """What goes on a board beside the configuration, by its path there."""
    packed = _pack(rig.source)
    path = f"rigs/{messages.config_id(compile_rig(rig)).hex()}.src"
    return {path: packed} if len(packed) <= _MOST_SOURCE_BYTES else {}


def change_rigs(
    link: Link, added: Sequence[Rig] = (), remove: str | None = None
) -> tuple[list[ShelvedRig], list[str]]:
    """The rigs that the board then holds, and warnings. Raises InputError or DeviceError."""
    gauges = [(rig.name, rig.piston.serial) for rig in added]
    if twice := next((gauge for gauge in gauges if gauges.count(gauge) > 1), None):
        raise InputError(
            f"two of the rigs are named '{twice[0]}' and have the same piston.serial, so one "
            "would replace the other; give each its own name"
        )
    link.greet()
    if remove is not None:
        remove_rig(link, remove)
    warnings = [f"{rig.name}: {warning}" for rig in added for warning in rig.warnings]
    for rig in added:
        if not add_rig(link, rig):
            warnings.append(f"{rig.name}: its files are too large to store; `sync` will need --rig")
    return stored_rigs(link), warnings


def add_rig(link: Link, rig: Rig) -> bool:
    """It replaces one of the same name and serial. False if its files are too large to go along."""
    config = compile_rig(rig)
    link.call("rig_add", config=config)
    files = board_files(rig)
    for packed in files.values():
        for offset in range(0, len(packed), _CHUNK_BYTES):
            link.call(
                "rig_write",
                config_id=messages.config_id(config),
                offset=offset,
                content=packed[offset : offset + _CHUNK_BYTES],
                last=offset + _CHUNK_BYTES >= len(packed),
            )
    return bool(files)


def stored_rigs(link: Link) -> list[ShelvedRig]:
    """In the order of the panel's list. Raises DeviceError."""
    in_force = link.greet()["config_id"]
    try:
        rows = [fields(row, ((str,), (str,), (bytes,))) for row in link.call("rig_list")["rigs"]]
    except (MalformedFrame, KeyError, TypeError):
        raise DeviceError(f"{link.port}: the board's list of rigs cannot be read") from None
    return [ShelvedRig(name, serial, rig_id, rig_id == in_force) for name, serial, rig_id in rows]


def remove_rig(link: Link, which: str) -> None:
    """By its name, or its number in the list. Its records stay. Raises InputError, DeviceError."""
    rigs = stored_rigs(link)
    found = [rig for rig in rigs if rig.name == which]
    found = found or [rig for number, rig in enumerate(rigs, 1) if str(number) == which]
    if not found:
        raise InputError(f"--remove: {unknown_name('rig', which, [rig.name for rig in rigs])}")
    if len(found) > 1:
        raise InputError(f"--remove: several rigs are named '{which}'; give its number in the list")
    if found[0].in_force:
        raise InputError(f"--remove: '{found[0].name}' is in force; choose another at the panel")
    link.call("rig_remove", config_id=found[0].config_id)


def fetch_config(link: Link, config_id: bytes) -> bytes | None:
    """None if the board's copy is absent or damaged."""
    config = download(link, "rig_read", config_id=config_id)[:-_CRC_BYTES]
    return config if messages.config_id(config) == config_id else None


def fetch_source(link: Link, config: bytes) -> RigSource | None:
    """None if the board's copy is absent or damaged."""
    packed = download(link, "rig_read", config_id=messages.config_id(config), source=True)
    with contextlib.suppress(zlib.error, MalformedFrame):
        version, *files = fields(decode(zlib.decompress(packed)), ((int,), (bytes,), (bytes,)))
        if version == SOURCE_FORMAT and is_source_of(RigSource(*files), config):
            return RigSource(*files)
    return None


def compiled_as(config_id: bytes, rigs: Iterable[Rig]) -> bytes | None:
    """The configuration with this id, if one of the rigs gives it."""
    configs = (compile_rig(rig) for rig in rigs)
    return next((config for config in configs if messages.config_id(config) == config_id), None)


def is_source_of(source: RigSource, config: bytes) -> bool:
    return bool(decode(config).get("source") == source_digest(source))


def download(link: Link, command: str, **arguments: Any) -> bytes:
    """A whole file, or nothing if there is none."""
    content = b""
    while chunk := link.call(command, offset=len(content), **arguments).get("content"):
        content += chunk
    return content


def _pack(source: RigSource) -> bytes:
    return zlib.compress(cbor2.dumps([SOURCE_FORMAT, source.rig, source.masses]), 9)
