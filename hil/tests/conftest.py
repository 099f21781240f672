import contextlib

import pytest

from hil.tests.station import Station
from pistonbench.runtime import find_runtime


@pytest.fixture
def micropython():
    if not find_runtime().is_micropython:
        pytest.skip("no MicroPython here: put its Unix port on the PATH")


@pytest.fixture
def station(tmp_path, micropython):
    """Makes a Station for a rig. It is closed when the test ends."""
    with contextlib.ExitStack() as stations:
        yield lambda rig, **options: stations.enter_context(Station(rig, tmp_path, **options))
