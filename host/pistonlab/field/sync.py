"""Copying a board's log to an archive. It may be repeated, or broken off anywhere."""

import binascii
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from pistoncore import framing
from pistonlab.archive.store import Archive
from pistonlab.device.frames import decode
from pistonlab.device.link import Link
from pistonlab.device.ports import find_port
from pistonlab.errors import DeviceError, InputError
from pistonlab.field import rigs
from pistonlab.field.recompute import Entry, recompute
from pistonlab.rig.model import Rig

_MOST_READS = 3


@dataclass
class Synced:
    """`entries` are all that the board held, of which `new` were not yet in the archive."""

    board: str
    platform: str
    entries: list[Entry] = field(default_factory=list)
    new: int = 0
    damage: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def mismatches(self) -> int:
        return sum(entry.mismatch is not None for entry in self.entries)

    @property
    def passed(self) -> bool:
        """Whether the records are whole and agree with the host. A gauge may fail all the same."""
        return not self.damage and not self.mismatches


def sync_port(
    port: str | None, archive_path: str | os.PathLike[str], known_rigs: Sequence[Rig] = ()
) -> Synced:
    """With no `port`, the one attached board. A wrong port leaves no new archive."""
    with Link(find_port(port)) as link:
        link.greet()
        with Archive(archive_path, writing=True) as archive:
            return sync_board(link, archive, known_rigs)


def sync_board(link: Link, archive: Archive, known_rigs: Sequence[Rig] = ()) -> Synced:
    """`known_rigs` supply files that neither the board nor the archive has. Sets the board's time.

    Raises InputError, DeviceError or StorageError. Nothing is freed that is not in the archive.
    """
    greeting = link.greet()
    if not isinstance(greeting.get("board_id"), str):
        raise DeviceError(f"{link.port}: this firmware keeps no log; run `pistonlab deploy`")
    synced = Synced(greeting["board_id"], str(greeting.get("platform")))
    names = link.call("log_list")["segments"]
    rig_ids = dict.fromkeys(map(_rig_of, names))
    usable = [rig_id for rig_id in rig_ids if _bring_rig(link, archive, rig_id, known_rigs)]
    _attach(archive, known_rigs, synced)

    payloads: set[bytes] = set()
    for name in names:
        if _rig_of(name) in usable:
            payloads.update(_move_segment(link, archive, name, synced))
        else:
            synced.damage.append(
                f"{name}: the board's copy of its rig is damaged, so it stays on the board; "
                "sync again with --rig and that rig's file"
            )

    stored = [found for found in archive.field_records() if found.board == synced.board]
    synced.entries = [recompute(found) for found in stored if found.payload in payloads]
    bare = {e.config["name"] for e in synced.entries if not e.stored.stored_rig.source}
    synced.warnings += [
        f"the files of the rig '{name}' are neither on the board nor in the archive, so its "
        "records were only replayed; sync again with --rig and its file"
        for name in sorted(bare)
    ]
    now = datetime.now().astimezone()
    offset_min = (now.utcoffset() or timedelta()) // timedelta(minutes=1)
    link.call("set_time", local=list(now.timetuple()[:6]), utc_offset_min=offset_min)
    return synced


def _rig_of(segment: str) -> bytes:
    return bytes.fromhex(segment[9:25])


def _bring_rig(link: Link, archive: Archive, config_id: bytes, known: Sequence[Rig]) -> bool:
    """Put a configuration in the archive, with its files if they can be had. False if lost."""
    held = archive.rigs().get(config_id)
    if held and held.source:
        return True
    config = held.config if held else rigs.fetch_config(link, config_id)
    config = config or rigs.compiled_as(config_id, known)
    if config:
        archive.add_rig(config, rigs.fetch_source(link, config))
    return bool(config)


def _attach(archive: Archive, known_rigs: Sequence[Rig], synced: Synced) -> None:
    """Give their files to the archive's bare configurations."""
    held = archive.rigs().values()
    for rig in known_rigs:
        configs = [one.config for one in held if rigs.is_source_of(rig.source, one.config)]
        for config in configs:
            archive.add_rig(config, rig.source)
        if not configs and any(decode(one.config)["name"] == rig.name for one in held):
            raise InputError(
                f"--rig: the files of '{rig.name}' have changed since its records were made; "
                "give them as they were, or leave --rig out"
            )
        if not configs:
            synced.warnings.append(f"--rig: no record was made with '{rig.name}'")


def _move_segment(link: Link, archive: Archive, name: str, synced: Synced) -> list[bytes]:
    """The panel can add to a segment while it is read. The board then keeps it."""
    config_id, payloads = _rig_of(name), []
    for _ in range(_MOST_READS):
        content = rigs.download(link, "log_read", name=name)
        unpacker = framing.Unpacker()
        payloads = unpacker.feed(content + framing.DELIMITER)
        records = [(config_id, payload) for payload in payloads]
        synced.new += archive.add_field_records(synced.board, records, synced.platform)
        if unpacker.rejected:
            archive.add_event(None, "damaged_log", board=synced.board, name=name, content=content)
        checksum = binascii.crc32(content)
        if link.call("log_free", name=name, size=len(content), crc32=checksum)["freed"]:
            break
    else:
        synced.warnings.append(f"{name}: the panel is adding to it; sync again when it is idle")
    if unpacker.rejected:
        synced.damage.append(
            f"{name}: a record fails its checksum and is left out; the archive keeps its bytes"
        )
    return payloads
