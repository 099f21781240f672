"""Streams and archives of any length for the benchmarks, with every sensor fitted."""

import itertools
import random

from pistonbench.chips.bme280 import CALIBRATION, data_bytes
from tests.support.rigs import case_rig
from tests.support.samples import RTD_20_C, sample
from tests.support.scripted_board import ScriptedBoard, Session

DAY = 864_000


def noisy_board():
    """Always ready, so that a day is one interval: the hardest case for memory."""
    rng, board = random.Random(1), ScriptedBoard()
    rooms = (
        CALIBRATION + data_bytes(415_000 + rng.randrange(50), 510_000 + rng.randrange(50), 28_000)
        for _ in itertools.count()
    )
    room = next(rooms)

    def measure():
        nonlocal room
        room = room if board.sequence % 10 else next(rooms)
        rtd_code = RTD_20_C + rng.randrange(40)
        return sample(rng.gauss(0, 0.001), rtd_code=rtd_code, air_bytes=room)

    board.measure = measure
    return board


def record(path, readings):
    with Session(case_rig("gas"), path, board=noisy_board()) as session:
        for _ in range(readings // 200):
            session.run(20, batch=200)
        session.recorder.stop()
