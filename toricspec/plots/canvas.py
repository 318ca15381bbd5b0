"""What all figures share: colours, new axes, titles and saving."""

import io
import textwrap
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from toricspec.errors import Reason, ToricspecError
from toricspec.formats.files import check_writable, shown, write_atomically
from toricspec.plots.player import Slider
from toricspec.text import notation
from toricspec.typing import PathLike

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
ORANGE, SKY, PURPLE = "#E69F00", "#56B4E9", "#CC79A7"
GREY, PALE = "#555555", "#E8F1F8"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, "black")
MARKERS = "os^Dv<>"

LEVEL_LABEL = r"level $k = 1/\hbar$"
TITLE_SIZE = 11
# More markers than this are drawn as a bitmap, to keep SVG and PDF files small.
MOST_VECTOR_MARKERS = 5000

_FILE_TYPES = (".png", ".svg", ".pdf")
_SLIDER_TYPES = (".html", ".gif")
# In inches: a figure of one panel, and each panel of a figure of several.
FIGURE_SIZE = 6.4, 5.2
_PANEL_WIDTH, _PANEL_HEIGHT = 5.6, 4.6
# In characters: a whole title, and one of its lines.
_TITLE_LENGTH, _TITLE_WIDTH = 130, 66


def axes_for(ax: Axes | None, solid: bool = False) -> Axes:
    """The axes given, or new ones, which are three-dimensional if `solid`."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    figure = pyplot.figure(figsize=FIGURE_SIZE, layout="constrained")
    return figure.add_subplot(projection="3d" if solid else None)


def blank(panels: int = 1, solid: bool = False) -> list[Axes]:
    """Axes side by side on a figure that belongs to no window."""
    size = FIGURE_SIZE if panels == 1 else (_PANEL_WIDTH * panels, _PANEL_HEIGHT)
    figure = Figure(figsize=size, layout="constrained")
    projection = "3d" if solid else None
    return [figure.add_subplot(1, panels, i + 1, projection=projection) for i in range(panels)]


def set_title(ax: Axes, text: str) -> None:
    """A title in which users' text, dollar signs included, stays text."""
    folded = textwrap.fill(notation.excerpt(text, _TITLE_LENGTH), _TITLE_WIDTH)
    ax.set_title(folded.replace("$", r"\$"), usetex=False, fontsize=TITLE_SIZE)


def legend_below(ax: Axes, columns: int = 3) -> None:
    """A legend under the axes, where it hides nothing."""
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.4,
        ncols=columns,
        frameon=False,
        fontsize=9,
    )


def check_path(path: PathLike) -> None:
    """Refuse a file to which `save` could not write one figure."""
    if is_slider_path(path):
        raise ToricspecError(
            f"'{shown(path)}' would show one level after another, but this is a single figure.",
            "End its name in .png, .svg or .pdf. For a slider, give spectrum, polytope or toeplitz "
            "several levels, as in --k 1..30 (plots.slider in Python).",
            reason=Reason.BAD_ARGUMENT,
        )
    if _ending(path) not in _FILE_TYPES:
        raise ToricspecError(
            f"cannot tell the type of the figure '{shown(path)}'.",
            "End its name in .png, .svg or .pdf.",
            reason=Reason.BAD_ARGUMENT,
        )
    check_writable(path)


def check_slider_path(path: PathLike) -> None:
    """Refuse a file to which `save` could not write a slider."""
    if not is_slider_path(path):
        raise ToricspecError(
            f"'{shown(path)}' cannot hold a picture for each of several levels.",
            "End its name in .html for a slider, or in .gif. A .png, .svg or .pdf takes one level.",
            reason=Reason.BAD_ARGUMENT,
        )
    check_writable(path)


def is_slider_path(path: PathLike) -> bool:
    """Whether the name is that of a page or a film."""
    return _ending(path) in _SLIDER_TYPES


def _ending(path: PathLike) -> str:
    return Path(path).suffix.lower()


def save(ax: Axes | Figure | SubFigure | Slider, path: PathLike) -> None:
    """Write a figure as PNG, SVG or PDF, or a slider as HTML or GIF, in full or not at all.

    Parameters
    ----------
    ax : matplotlib Axes, Figure or SubFigure, or what `slider` returned
        The figure, or any of its axes or subfigures. The whole figure is written.
    path : str or path
        The file. Its name ends in .png, .svg or .pdf, which sets its type. That of a slider
        ends in .html, for one page that needs no network, or in .gif.

    Raises
    ------
    ToricspecError
        If `ax` is no part of a figure, or the name has another ending,
        or the file cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> import toricspec as ts
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ts.plots.save(ts.plots.polytope("CP1"), f"{folder}/sphere.svg")
    """
    if isinstance(ax, Slider):
        check_slider_path(path)
        write_atomically(path, ax._gif() if _ending(path) == ".gif" else ax._page())
        return
    figure = _whole_figure(ax)
    check_path(path)
    content = io.BytesIO()
    figure.savefig(content, format=_ending(path)[1:], dpi=150, bbox_inches="tight", pad_inches=0.2)
    write_atomically(path, content.getvalue())


def _whole_figure(part: Any) -> Figure:
    while not isinstance(part, Figure):
        if getattr(part, "figure", None) is None:
            raise ToricspecError(
                f"cannot save this {type(part).__name__}: it is no figure, and belongs to none.",
                "Give the figure or one of its axes first, and then the name of the file.",
                reason=Reason.BAD_ARGUMENT,
            )
        part = part.figure
    return part
