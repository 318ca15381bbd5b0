"""What spectrum, toeplitz and polytope share when --k gives several levels."""

from collections.abc import Mapping, Sequence
from typing import Annotated

import numpy as np

from toricspec.cli import options as o
from toricspec.reading.arguments import check_level
from toricspec.reading.ranges import is_several, read_levels
from toricspec.text import layout
from toricspec.text.layout import Fields, Table

Levels = Annotated[
    str, o.with_value("--k", "K", "The level k = 1/hbar, or several: 1..30, 5,10,20 or 10:100:10.")
]
Plot = Annotated[
    str | None,
    o.with_value(
        "--plot",
        "FILE",
        "Draw a figure, as .png, .svg or .pdf. With several levels, .html is a page with a slider "
        "over k, and .gif a film.",
    ),
]


def read_with_plot(k: str, plot: str | None) -> list[int]:
    """The levels in rising order. Refuses a file that does not suit them, before any long work."""
    if not is_several(k):
        level = check_level(k)
        o.check_plot(plot)
        return [level]
    if plot is None:
        return sorted(set(read_levels(k)))
    from toricspec.plots.canvas import check_slider_path
    from toricspec.plots.sliders import frame_levels

    check_slider_path(plot)
    return frame_levels(k)


def rows_with_level(spectra: Mapping[int, np.ndarray]) -> list[list[object]]:
    """A row for each eigenvalue, with its level in front."""
    return [
        [k, *row] for k, values in spectra.items() for row in np.column_stack([values]).tolist()
    ]


def report(
    heading: Sequence[tuple[str, str]], header: Sequence[str], rows: Sequence[Sequence[str]]
) -> str:
    """A table with a row for each level, between the problem and the way to its eigenvalues."""
    hint = Fields([("Spectra", "--csv or --json prints the eigenvalues of every level.")])
    return layout.as_text([Fields(heading), Table(header, rows), hint])
