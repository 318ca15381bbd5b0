"""The density of one state over the polytope."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from toricspec.errors import Reason, ToricspecError
from toricspec.formats.source import polytope as read_polytope
from toricspec.geometry.integers import rational_rows
from toricspec.geometry.kinds import require_delzant
from toricspec.operators.density import log_density
from toricspec.plots.canvas import BLUE, GREY, SKY, VERMILION, axes_for, set_title
from toricspec.plots.stage import Stage, name_of
from toricspec.reading.arguments import check_level
from toricspec.text import notation
from toricspec.typing import IntegerLike, NumberLike, PolytopeLike, Units

# The number of samples along each axis, by the number of axes.
_SAMPLES = {1: 2001, 2: 401}


def state(
    polytope: PolytopeLike,
    k: IntegerLike,
    point: Iterable[NumberLike | str],
    *,
    units: Units = "lattice",
    ax: Axes | None = None,
) -> Axes:
    """The density |s|^2 of the state of a point of P, with total mass 1.

    Above dimension 2, it is the slice through the point along the first two coordinates.

    Parameters
    ----------
    polytope : str, path, list of vertices or DelzantPolytope
        The polytope P, in any form that `toricspec.polytope` takes.
    k : int
        The level.
    point : sequence of numbers or str
        A point of level k, such as ["1/2", 0]. It is in lattice units, whatever `units` is.
    units : {"symplectic", "lattice"}
        Whether the axes show y = 2 pi x, or x in P itself, which is the default.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Raises
    ------
    PolytopeError
        If the polytope cannot be read or is not Delzant.
    LimitError
        If k is too large for the density to be computed.
    ToricspecError
        If the point is not one of level k, or another argument is not valid.

    Examples
    --------
    >>> import toricspec as ts
    >>> ts.plots.state("CP1", 8, ["1/4"]).get_title()
    'CP1: the state of (1/4) at k = 8'
    """
    shape = require_delzant(read_polytope(polytope), "the densities of the states")
    k = check_level(k)
    (a,) = rational_rows([point], "point")
    # This refuses a wrong point before anything is drawn.
    log_density(shape, k, a, np.zeros((1, shape.dim)))
    stage = Stage(shape, units, axes_for(ax))

    shown = min(shape.dim, 2)
    low, high = stage.vertices.min(axis=0), stage.vertices.max(axis=0)
    grid = np.meshgrid(*[np.linspace(low[i], high[i], _SAMPLES[shown]) for i in range(shown)])
    x = np.tile(np.array(a, dtype=float), (grid[0].size, 1))
    x[:, :shown] = np.column_stack([axis.ravel() for axis in grid]) / stage.unit
    logs = log_density(shape, k, a, x).reshape(grid[0].shape)
    density = np.exp(logs) / stage.unit**shape.dim
    centre = [stage.unit * float(c) for c in a]

    stage.outline(fill=False)
    if shown == 1:
        _draw_curve(stage.ax, grid[0], density, centre[0])
    else:
        _draw_image(stage.ax, grid, np.ma.masked_where(np.isneginf(logs), density), centre)
    ax = stage.finish("")
    if shown == 1:
        ax.set_aspect("auto")
    sliced = ", sliced through it" if shape.dim > 2 else ""
    set_title(ax, f"{name_of(shape)}: the state of {notation.point(a)} at k = {k}{sliced}")
    return ax


def require_state_at(
    polytope: PolytopeLike, levels: Sequence[int], point: Iterable[NumberLike | str]
) -> None:
    """Refuse a point that does not carry a state at every one of some rising levels."""
    shape = require_delzant(read_polytope(polytope), "the densities of the states")
    (a,) = rational_rows([point], "point")
    step = math.lcm(*(Fraction(c).denominator for c in a))
    missing = [k for k in levels if k % step]
    if missing:
        raise ToricspecError(
            f"{notation.excerpt(notation.point(a))} is not a point of level {missing[0]}.",
            f"Use multiples of {step}, such as the levels {step}:{10 * step}:10.",
            reason=Reason.BAD_ARGUMENT,
        )
    log_density(shape, levels[-1], a, np.zeros((1, shape.dim)))


def _draw_curve(ax: Axes, x: np.ndarray, density: np.ndarray, centre: float) -> None:
    ax.fill_between(x, density, color=SKY, edgecolor=BLUE)
    ax.axvline(centre, color=GREY, linestyle="--", label="its point")
    ax.set(ylabel="$|s|^2$", ylim=(0, 1.05 * density.max()))
    ax.yaxis.set_major_locator(MaxNLocator())


def _draw_image(
    ax: Axes, grid: Iterable[np.ndarray], density: np.ndarray, centre: list[float]
) -> None:
    image = ax.pcolormesh(*grid, density, cmap="cividis", vmin=0, rasterized=True)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label="$|s|^2$")
    ax.plot(
        *centre[:2],
        "+",
        color=VERMILION,
        markersize=10,
        markeredgewidth=2,
        label="its point",
        clip_on=False,
    )
