"""The display's picture as words, as text art and as an image."""

import functools
import io
from collections.abc import Sequence

from pistonbench.chips.ssd1306 import PAGES, WIDTH
from pistonfw.font import LARGE, SMALL

_ALPHABET = "".join(map(chr, range(32, 127))) + "°± "  # The last is a title's bar.
_SMALL = {SMALL[6 * at : 6 * at + 6]: letter for at, letter in enumerate(_ALPHABET)}
_LARGE = {
    letter: [LARGE[(3 * at + part) * 13 :][: 5 if letter == "." else 13] for part in range(3)]
    for at, letter in enumerate("+,-./0123456789")
    if letter not in ",/"
}
# The bit of each dot of a Braille letter, by row and column.
_DOTS = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))


def read(picture: bytes) -> list[str]:
    """Eight lines. Large digits stand in the middle one of their three, and drawings are blank."""
    pages = [picture[WIDTH * page : WIDTH * (page + 1)] for page in range(PAGES)]
    lines = [_letters(page) for page in pages]
    for top in range(PAGES - 2):
        if not lines[top + 1] and any(pages[top + 1]):
            lines[top + 1] = _digits(*pages[top : top + 3])
    return lines


@functools.lru_cache(maxsize=256)
def _letters(page: bytes) -> str:
    letters = [_SMALL.get(page[at : at + 6], "\0") for at in range(0, WIDTH - 5, 6)]
    return "" if "\0" in letters else "".join(letters).strip()


@functools.lru_cache(maxsize=256)
def _digits(*pages: bytes) -> str:
    number = ""
    while any(map(any, pages)):
        for letter, parts in _LARGE.items():
            if all(page.endswith(part) for page, part in zip(pages, parts, strict=True)):
                number = letter + number
                pages = tuple(page[: -len(parts[0])] for page in pages)
                break
        else:
            return ""
    return number


def blocks(pixels: Sequence[Sequence[bool]]) -> list[str]:
    """32 lines of 128 letters."""
    return [
        "".join(" ▀▄█"[above + 2 * below] for above, below in zip(*pixels[y : y + 2], strict=True))
        for y in range(0, len(pixels), 2)
    ]


def braille(pixels: Sequence[Sequence[bool]]) -> list[str]:
    """16 lines of 64 letters, for a small terminal."""

    def letter(x: int, y: int) -> str:
        dots = (_DOTS[dy][dx] for dy in range(4) for dx in range(2) if pixels[y + dy][x + dx])
        return chr(0x2800 + sum(dots))

    return ["".join(letter(x, y) for x in range(0, WIDTH, 2)) for y in range(0, len(pixels), 4)]


def png(pixels: Sequence[Sequence[bool]], scale: int = 2) -> bytes:
    """With a dark rim, as the glass has."""
    import numpy as np
    from matplotlib.image import imsave

    file = io.BytesIO()
    lit = np.pad(np.array(pixels, dtype=float), 3).repeat(scale, 0).repeat(scale, 1)
    imsave(file, lit, cmap="gray", vmin=0, vmax=1, format="png")
    return file.getvalue()
