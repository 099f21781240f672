"""Figures, drawn without pyplot or a display, in fonts that cover Chinese."""

import contextlib
import functools
import io
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from pistonlab.outputs.atomic import check_target, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

Drawing = Callable[["Figure"], object]


def save_figure(
    path: Path, draw: Drawing, *, size_in: tuple[float, float] = (8, 5), overwrite: bool = False
) -> None:
    """`draw` fills an empty figure. The suffix is the format. Raises InputError, StorageError."""
    suffix = check_target(path, FIGURE_SUFFIXES, overwrite=overwrite)
    content = render_figure(draw, suffix, size_in=size_in)
    with replacing(path, overwrite=overwrite) as file:
        file.write(content)


def render_figure(draw: Drawing, suffix: str, *, size_in: tuple[float, float] = (8, 5)) -> bytes:
    from matplotlib.figure import Figure

    content = io.BytesIO()
    with _style():
        figure = Figure(figsize=size_in, layout="constrained")
        draw(figure)
        figure.savefig(content, format=suffix.lstrip("."), dpi=150)
    return content.getvalue()


@contextlib.contextmanager
def _style() -> Iterator[None]:
    """The same whatever the user's matplotlibrc says, which is in force again afterwards."""
    import matplotlib.style

    own = {
        "font.family": ["DejaVu Sans", _chinese_font()],
        "text.parse_math": False,  # A user's "$" is a dollar.
        "axes.formatter.useoffset": False,
        "axes.grid": True,
        "grid.alpha": 0.3,
        "legend.frameon": False,
    }
    with matplotlib.style.context(["default", own]):
        yield


@functools.cache
def _chinese_font() -> str:
    from matplotlib import font_manager
    from pylopdf_fonts_zh_cn import sans_path

    font_manager.fontManager.addfont(sans_path())
    return font_manager.FontProperties(fname=sans_path()).get_name()
