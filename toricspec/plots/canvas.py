"""What all figures share: colours, new axes, titles and saving."""

import io
import textwrap
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from toricspec.errors import ToricspecError
from toricspec.formats.files import FilePath, check_writable, shown, write_atomically
from toricspec.text import notation

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#56B4E9",
    "#CC79A7",
)
GREY, PALE = "#555555", "#E8F1F8"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, "black")
MARKERS = "os^Dv<>"

_FILE_TYPES = (".png", ".svg", ".pdf")


def axes_for(ax: Axes | None, solid: bool = False) -> Any:
    """The axes given, or new ones, which are three-dimensional if `solid`."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=(6.4, 5.2), layout="constrained").add_subplot(
        projection="3d" if solid else None
    )


def blank(panels: int = 1, solid: bool = False) -> list[Any]:
    """Axes side by side on a figure that belongs to no window."""
    figure = Figure(
        figsize=(6.4 if panels == 1 else 5.6 * panels, 5.2 if panels == 1 else 4.6),
        layout="constrained",
    )
    return [
        figure.add_subplot(1, panels, i + 1, projection="3d" if solid else None)
        for i in range(panels)
    ]


def set_title(ax: Axes, text: str) -> None:
    """A title in which users' text, dollar signs included, stays text."""
    ax.set_title(
        textwrap.fill(notation.excerpt(text, 130), 66).replace("$", r"\$"),
        usetex=False,
        fontsize=11,
    )


def legend_below(ax: Axes) -> None:
    """A legend under the axes, where it hides nothing."""
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.4,
        ncols=3,
        frameon=False,
        fontsize=9,
    )


def check_path(path: FilePath) -> None:
    """Refuse a file that `save` could not write."""
    if Path(path).suffix.lower() not in _FILE_TYPES:
        raise ToricspecError(
            f"cannot tell the type of the figure '{shown(path)}'. End its name in .png, .svg or .pdf."
        )
    check_writable(path)


def save(ax: Axes | Figure, path: FilePath) -> None:
    """Write the figure of some axes as PNG, SVG or PDF, in full or not at all."""
    check_path(path)
    figure: Any = ax if isinstance(ax, Figure) else ax.figure
    content = io.BytesIO()
    figure.savefig(
        content, format=Path(path).suffix.lower()[1:], dpi=150, bbox_inches="tight", pad_inches=0.2
    )
    write_atomically(path, content.getvalue())
