"""The polytope, and points on it."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from toricspec import limits
from toricspec.formats.source import polytope as read_polytope
from toricspec.plots.canvas import BLUE
from toricspec.plots.stage import Stage
from toricspec.recovery import Recovery
from toricspec.text import notation
from toricspec.traces.counting import dimension
from toricspec.traces.spectrum import joint_spectrum
from toricspec.typing import CorrectionLike, IntegerLike, Params, PolytopeLike, Units


def require_few_points(count: int, remedy: str = "Use a smaller k or polytope.") -> None:
    """Refuse more points than one figure takes."""
    limits.require(count, limits.POINTS_DRAWN, "the number of points to draw", remedy)


def polytope(
    polytope: PolytopeLike, k: IntegerLike = 1, *, units: Units = "lattice", ax: Axes | None = None
) -> Axes:
    """The polytope with its points of level k and its inward normals.

    The singular vertices of a rational polytope are marked with their orders.

    Parameters
    ----------
    polytope : str, path, list of vertices, DelzantPolytope or RationalPolytope
        The polytope P, in any form that `toricspec.polytope` takes.
    k : int
        The level.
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
        If the polytope cannot be read, or is neither Delzant nor given as rational.
    LimitError
        If there are too many points to draw.
    ToricspecError
        If another argument is not valid.

    Examples
    --------
    >>> import toricspec as ts
    >>> ts.plots.polytope("CP2", k=3).get_title()
    'CP2: 10 points at level k = 3'
    """
    shape = read_polytope(polytope)
    require_few_points(dimension(shape, k))
    stage = Stage(shape, units, ax)
    stage.outline()
    points = joint_spectrum(shape, k, units=units)
    stage.dots(stage.place(points), color=BLUE, linewidths=0, label=f"point of level {k}")
    if not stage.is_projected:
        stage.normals()
    return stage.finish(f"{notation.plural(len(points), 'point')} at level k = {k}")


def spectrum(
    polytope: PolytopeLike,
    k: IntegerLike,
    g: CorrectionLike = None,
    *,
    units: Units = "symplectic",
    half_form: bool = False,
    params: Params = None,
    points: np.ndarray | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The joint spectrum over the polytope, with the displacement by g.

    Parameters
    ----------
    polytope : str, path, list of vertices, DelzantPolytope or RationalPolytope
        The polytope P, in any form that `toricspec.polytope` takes.
    k : int
        The level.
    g : str, sequence or callable, optional
        The terms g_1, g_2, ... of the eigenvalues, or "toeplitz", as in `toricspec.trace`.
    units : {"symplectic", "lattice"}
        Whether the coordinates are y = 2 pi x, which is the default, or x in P itself.
    half_form : bool
        Whether to apply the metaplectic correction. The manifold must then be spin.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.
    points : array with one row for each state, optional
        What `toricspec.joint_spectrum` returned, if it is known. `g` is then not used.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Raises
    ------
    PolytopeError
        If the polytope cannot be read, is neither Delzant nor given as rational, or lacks the
        half-forms that are asked for.
    FunctionError
        If g cannot be read, or is not real and finite at every point.
    LimitError
        If there are too many points to draw.
    ToricspecError
        If another argument is not valid.

    Examples
    --------
    >>> import toricspec as ts
    >>> ts.plots.spectrum("CP1", 4, g="toeplitz").get_title()
    'CP1: joint spectrum at k = 4'
    """
    shape = read_polytope(polytope)
    require_few_points(dimension(shape, k, half_form=half_form))
    lattice = joint_spectrum(shape, k, units=units, half_form=half_form)
    if points is None:
        points = joint_spectrum(shape, k, g, units=units, half_form=half_form, params=params)
    stage = Stage(shape, units, ax)
    stage.outline()
    if np.array_equal(points, lattice):
        stage.dots(stage.place(points), color=BLUE, linewidths=0)
    else:
        stage.displaced(lattice, points)
    empty = "" if len(points) else ", which is empty"
    return stage.finish(f"joint spectrum at k = {k}{empty}")


def recovery(found: Recovery, points: ArrayLike, *, ax: Axes | None = None) -> Axes:
    """The polytope that `recover` found, with each point tied to its label.

    The points are moved so that their mean is that of the labels.

    Parameters
    ----------
    found : Recovery
        What `toricspec.recover` returned.
    points : array of shape (N, n)
        The spectrum that it was given, in the same order.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Raises
    ------
    LimitError
        If there are too many points to draw.

    Examples
    --------
    >>> import toricspec as ts
    >>> points = ts.joint_spectrum("CP1", 4)
    >>> ts.plots.recovery(ts.recover(points, 4), points).get_title()
    'CP1: recovered from level k = 4'
    """
    require_few_points(len(found.labels), "Use a smaller k.")
    stage = Stage(found.polytope, found.units, ax)
    stage.outline()
    lattice = stage.unit * found.labels.astype(float) / found.k
    data = np.asarray(points, dtype=float).reshape(lattice.shape)
    stage.displaced(lattice, data - (data - lattice).mean(axis=0))
    return stage.finish(f"recovered from level k = {found.k}")
