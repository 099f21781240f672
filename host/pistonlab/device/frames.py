"""Frames from the board, decoded with cbor2 and checked for shape (docs/protocol.md)."""

from dataclasses import dataclass
from typing import Any

import cbor2

from pistoncore import cbor, messages
from pistoncore.messages import History, Result, Sample

_NUMBER = (int, type(None))
_SAMPLE_TYPES = (_NUMBER, _NUMBER, _NUMBER, (bytes, type(None)), (int,), _NUMBER, _NUMBER, (int,))
_HISTORY_TYPES = ((bool,), _NUMBER, (int,), (int,))
_RESULT_TYPES = (*[_NUMBER] * 5, (int,), _NUMBER, *[(int,)] * 3)


class MalformedFrame(ValueError):
    """The CRC was right, but the content is not a frame of this protocol."""


@dataclass(frozen=True, slots=True)
class Frame:
    payload: bytes
    kind: int
    boot_id: int
    sequence: int
    uptime_ms: int
    body: Any


@dataclass(frozen=True, slots=True)
class Reading:
    boot_id: int
    sequence: int
    uptime_ms: int
    config_id: bytes
    settings: bytes
    sample: Sample
    history: History
    result: Result


class _NoTags(dict[int, Any]):
    """cbor2 would build a regular expression or an integer of any size from a tag."""

    def __missing__(self, tag: int) -> Any:
        raise cbor2.CBORDecodeError(f"tag {tag} is outside the protocol")


_NO_TAGS = _NoTags()


def decode(data: bytes, deeper: int = 0) -> Any:
    """`deeper` is the nesting allowed beyond a frame's. Raises MalformedFrame."""
    try:
        return cbor2.loads(
            data,
            semantic_decoders=_NO_TAGS,
            max_depth=cbor.MAX_DEPTH + deeper,
            allow_indefinite=False,
        )
    except cbor2.CBORDecodeError as error:
        raise MalformedFrame(str(error)) from None


def fields(items: Any, types: tuple[tuple[type, ...], ...]) -> list[Any]:
    """The first items of an array, if each has one of its types. Raises MalformedFrame."""
    if type(items) is not list or len(items) < len(types):
        raise MalformedFrame("too few fields")
    for item, allowed in zip(items, types, strict=False):
        if type(item) not in allowed:
            raise MalformedFrame("a field has the wrong type")
    return items[: len(types)]


def parse_frame(payload: bytes) -> Frame:
    """Raises MalformedFrame."""
    return Frame(payload, *fields(decode(payload), ((int,), (int,), (int,), (int,), (list,))))


def parse_reading(frame: Frame) -> Reading:
    """Raises MalformedFrame."""
    if frame.kind != messages.READING:
        raise MalformedFrame("not a reading")
    config_id, settings, sample, history, result = fields(
        frame.body, ((bytes,), (bytes,), (list,), (list,), (list,))
    )
    return Reading(
        frame.boot_id,
        frame.sequence,
        frame.uptime_ms,
        config_id,
        settings,
        Sample._make(fields(sample, _SAMPLE_TYPES)),
        History._make(fields(history, _HISTORY_TYPES)),
        Result._make(fields(result, _RESULT_TYPES)),
    )
