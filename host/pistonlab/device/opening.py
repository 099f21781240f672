"""From a rig, a port's name and an archive's path to a running Recorder."""

import contextlib
import os
from collections.abc import Iterable, Iterator

from pistonlab.archive.store import Archive
from pistonlab.budgets.pressure import budget
from pistonlab.device.link import Link
from pistonlab.device.ports import find_port
from pistonlab.device.recorder import Recorder
from pistonlab.errors import InputError, StorageError
from pistonlab.rig.model import Rig


@contextlib.contextmanager
def open_recorder(
    rig: Rig,
    port: str | None,
    archive_path: str | os.PathLike[str],
    load: str | Iterable[str] | None = None,
    trim_kg: float = 0.0,
) -> Iterator[Recorder]:
    """With no `port`, the one attached board. Raises InputError, DeviceError or StorageError."""
    if load is None and trim_kg:
        raise InputError('--trim needs --load; for the tare alone, give --load ""')
    pieces = load if load is None or isinstance(load, str) else list(load)
    # A load that cannot be is refused before anything is opened.
    found = budget(
        rig, pieces or (), trim_kg=trim_kg, temperature_c=rig.piston.reference_temperature
    )
    with contextlib.ExitStack() as opened:
        # An archive in use is named before the port is touched; a wrong port leaves no new file.
        exists = os.path.exists(archive_path)
        archive = opened.enter_context(Archive(archive_path, writing=True)) if exists else None
        link = opened.enter_context(Link(find_port(port)))
        archive = archive or opened.enter_context(Archive(archive_path, writing=True))
        recorder = Recorder(rig, link, archive, pieces, trim_kg)
        recorder.notices.extend(f"warning: {warning}" for warning in found.warnings)
        try:
            yield recorder
        except BaseException:
            with contextlib.suppress(StorageError):  # The first error is the one to tell.
                recorder.stop()
            raise
        recorder.stop()
