"""What frames hold. docs/protocol.md is the reference.

Arrays may gain fields at their end and maps may gain keys; a reader ignores both.
"""

import hashlib
from collections import namedtuple

PROTOCOL_VERSION = 1
CONFIG_FORMAT = 1
RECORD_FORMAT = 1
READING_PERIOD_MS = 100

# To the board: [COMMAND, command_id, name, arguments].
# From the board: [kind, boot_id, sequence, uptime_ms, body].
COMMAND = 0
READING = 1
REPLY = 2

# What the drivers measured. None is "no data".
Sample = namedtuple(
    "Sample",
    (
        "rtd_code",
        "position_code",
        "vacuum_code",
        "air_bytes",
        "pulse_count",
        "turn_us",
        "pulse_age_ms",
        "driver_faults",
    ),
)

# What the board remembered of earlier samples. With it, a reading can be recomputed alone.
History = namedtuple("History", ("confirmed", "fall_um_min", "fall_samples", "floating_ms"))

# What the core made of both. None is "not known".
Result = namedtuple(
    "Result",
    (
        "pressure_upa",
        "bound_upa",
        "temperature_udegc",
        "position_nm",
        "rotation_mrpm",
        "air_density_mg_m3",
        "reference_upa",
        "faults",
        "typed",
        "reasons",
    ),
)

# A whole reading, as the panel sees it and as a field record holds it.
Reading = namedtuple(
    "Reading", ("sequence", "uptime_ms", "config_id", "settings", "sample", "history", "result")
)


def config_id(config_bytes: bytes) -> bytes:
    """The name by which readings refer to their configuration."""
    return bytes(hashlib.sha256(config_bytes).digest()[:8])
