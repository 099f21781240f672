"""Seeded ways of spoiling frames and streams."""

from hypothesis import strategies as st

from pistoncore import framing

_ANY = st.binary(min_size=1, max_size=60)
# Raw bytes rarely pass the CRC, so some are framed properly, as they are or as a command's tail.
STREAMS = st.lists(
    _ANY
    | st.sampled_from([b"\xc0", b"\xdb", b"\xdb\xdc", b"\xdb\xdd", b"\x00" * 13_000])
    | _ANY.map(framing.pack)
    | _ANY.map(lambda tail: framing.pack(b"\x84\x00\x01" + tail))
    | _ANY.map(lambda tail: framing.pack(b"\x85\x01\x01\x01\x01" + tail)),
    max_size=8,
).map(b"".join)


def corrupt(rng, frame):
    """The frame with something wrong between its delimiters. It may lose its last one too."""
    while True:
        body = bytearray(frame[1:-1])
        at, length = rng.randrange(len(body)), rng.randint(1, 12)
        kind = rng.randrange(7)
        if kind == 0:
            for _ in range(rng.randint(1, 5)):
                body[rng.randrange(len(body))] ^= 1 << rng.randrange(8)
        elif kind == 1:
            body[at : at + length] = rng.randbytes(length)
        elif kind == 2:
            del body[at : at + length]
        elif kind == 3:
            body[at:at] = rng.choice([rng.randbytes(length), b"\xc0", b"\xdb", b"\r\n"])
        elif kind == 4:
            body[at:at] = body[at : at + length]
        elif kind == 5:
            body[at : at + 2] = body[at : at + 2][::-1]
        else:
            del body[at:]
        if frame[1:-1] not in body.split(b"\xc0"):
            return b"\xc0" + body + b"\xc0" * rng.randrange(2)


def in_pieces(rng, stream):
    at = 0
    while at < len(stream):
        size = rng.choice([1, 2, rng.randint(1, 64), rng.randint(1, 4096)])
        yield bytes(stream[at : at + size])
        at += size
