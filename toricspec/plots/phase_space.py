"""The Husimi function of a state, with the classical motion that it follows."""

import math
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from toricspec.errors import FunctionError, Reason, ToricspecError
from toricspec.expressions.summand import unit_of
from toricspec.formats.source import polytope as read_polytope
from toricspec.geometry.kinds import require_delzant
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.charts import Chart
from toricspec.operators.density import slacks_at
from toricspec.operators.points import read_state
from toricspec.operators.sections import sections_of
from toricspec.operators.symbol import Symbol
from toricspec.operators.symbol_names import symbol_reader
from toricspec.plots import canvas
from toricspec.plots.canvas import GREY, VERMILION
from toricspec.plots.stage import Stage, name_of
from toricspec.reading.arguments import check_level
from toricspec.typing import FunctionLike, IntegerLike, Params, PolytopeLike, Units

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Samples along an axis: so many for each unit of sqrt(k times the width of P), within these bounds.
_SAMPLES_A_WIDTH = 16
_SAMPLES_ON_SPHERE, _SAMPLES_ON_POLYGON = (301, 1501), (161, 401)
_SYMBOL_SAMPLES = 121  # along each axis of a polygon
_TORUS_SAMPLES = 24  # along each angle, over each of those points
_FIRST_LONGITUDE = -math.pi / 2  # so that neither 0 nor pi is cut by the edge of the map
_LEVEL_SETS = 11
_ROUNDING = 1e-7  # a smaller share of a symbol may be the root of a rounding error
_CONSTANT = 1e-12  # a symbol that varies by less than this share has no level sets
_INWARDS = 1e-9  # the share of the way to the centre of P by which samples of a symbol are moved


def husimi(
    polytope: PolytopeLike,
    k: IntegerLike,
    state: "ArrayLike",
    *,
    symbol: FunctionLike | None = None,
    energy: float | None = None,
    units: Units = "symplectic",
    params: Params = None,
    ax: Axes | None = None,
) -> Axes:
    """The Husimi function of a state, on the sphere or on a polygon.

    The sphere is drawn whole, as the equal-area map with the axes theta and x: the upper and lower
    edges are its poles. On a polygon the function is averaged over the angles.

    Parameters
    ----------
    polytope : str, path, list of vertices or DelzantPolytope
        The polytope P, of dimension 1 or 2, in any form that `toricspec.polytope` takes.
    k : int
        The level.
    state : vector
        The components, such as a column from `toricspec.eigenstates`.
    symbol : str, number, SymPy expression or callable, optional
        A real symbol f, whose level sets are drawn. On a polygon they are those of its mean over
        the angles.
    energy : float, optional
        Marks the level set f = energy. On a polygon, the edge of its shadow is drawn in place of
        the level sets: beyond it lies the classically forbidden region.
    units : {"symplectic", "lattice"}
        Whether the symbol sees y = 2 pi x, which is the default, or x. The axes always show x.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.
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
    FunctionError
        If the symbol cannot be read, or is not real and bounded.
    LimitError
        If the states are too many.
    ToricspecError
        If the dimension is above 2, the state has the wrong size, or another argument is not valid.

    Examples
    --------
    >>> import toricspec as ts
    >>> ts.plots.husimi("CP1", 2, [0, 1, 0], symbol="Z").get_title()
    'CP1: Husimi function at k = 2'
    """
    shape = require_delzant(read_polytope(polytope), "the densities of the states")
    require_drawable(shape)
    chart, k, unit = Chart(shape), check_level(k), unit_of(units)
    vector = read_state(state, chart.count_states(k))
    _check_classical_arguments(symbol, energy, params)
    function = None
    if symbol is not None:
        expression = symbol_reader(shape, params, units).sole_function(symbol)
        function = Symbol(chart, k, expression, unit)
        function.require_periodic()
    draw = _on_sphere if shape.dim == 1 else _on_polygon
    ax = draw(chart, k, vector, function, energy, ax)
    canvas.set_title(ax, f"{name_of(shape)}: Husimi function at k = {k}")
    if ax.get_legend_handles_labels()[0]:
        canvas.legend_below(ax)
    return ax


def require_drawable(shape: DelzantPolytope) -> None:
    """Refuse a polytope on which no Husimi function is drawn."""
    if shape.dim > 2:
        raise ToricspecError(
            f"a Husimi function is drawn in dimension 1 or 2, but this polytope has {shape.dim}.",
            "Evaluate it on a slice with toricspec.husimi.",
            reason=Reason.UNSUPPORTED,
        )


def _check_classical_arguments(symbol: FunctionLike | None, energy: Any, params: Params) -> None:
    if symbol is None and (energy is not None or params):
        cause = "energy and params belong to a symbol, but none is given."
        raise ToricspecError(cause, "Give symbol= too.", reason=Reason.BAD_ARGUMENT)
    if energy is not None and not (isinstance(energy, Real) and math.isfinite(energy)):
        raise ToricspecError("energy must be a finite real number.", reason=Reason.BAD_ARGUMENT)


def _on_sphere(
    chart: Chart,
    k: int,
    state: np.ndarray,
    symbol: Symbol | None,
    energy: float | None,
    ax: Axes | None,
) -> Axes:
    samples = _samples(chart, k, _SAMPLES_ON_SPHERE)
    # Even steps of latitude, since states are narrower in x near the poles.
    heights = chart.side * np.sin(np.linspace(0, math.pi / 2, samples)) ** 2
    x = chart.positions(heights[:, None])
    theta = _FIRST_LONGITUDE + np.linspace(0, math.tau, samples)
    slacks = chart.exponents(heights[:, None], 1)
    wave = sections_of(chart.polytope, k).wave(state, slacks[:, None], theta[:, None])
    values = None if symbol is None else _real_values(symbol, slacks, [theta])

    ax, grid = canvas.axes_for(ax), (theta, x[:, 0])
    _shade(ax, grid, abs(wave) ** 2, "Husimi function")
    if values is not None:
        _draw_level_sets(ax, grid, values, "level sets of f")
        if energy is not None:
            _draw_zeros(ax, grid, [values - float(energy)], f"f = {float(energy):.4g}")
    ax.set_xticks(math.pi / 2 * np.arange(-1, 4), ["−π/2", "0", "π/2", "π", "3π/2"])
    ax.set(xlabel=r"longitude $\theta$", ylabel="height $x$ (lattice units)")
    ax.set(xlim=(theta[0], theta[-1]), ylim=(x.min(), x.max()))
    return ax


def _on_polygon(
    chart: Chart,
    k: int,
    state: np.ndarray,
    symbol: Symbol | None,
    energy: float | None,
    ax: Axes | None,
) -> Axes:
    grid, slacks, inside = _polygon_grid(chart, _samples(chart, k, _SAMPLES_ON_POLYGON))
    density = _spread(sections_of(chart.polytope, k).mixture(abs(state) ** 2, slacks), inside)
    coarse, slacks, inside = _polygon_grid(chart, _SYMBOL_SAMPLES)
    angles = [np.linspace(0, math.tau, _TORUS_SAMPLES, endpoint=False)] * 2
    values = None if symbol is None else _real_values(symbol, slacks, angles)

    stage = Stage(chart.polytope, "lattice", canvas.axes_for(ax))
    _shade(stage.ax, grid, density, "Husimi function, mean over the angles")
    stage.outline(fill=False)
    if values is not None and energy is None:
        mean = _spread(values.mean(axis=(1, 2)), inside)
        _draw_level_sets(stage.ax, coarse, mean, "level sets of the mean of f")
    elif values is not None and energy is not None:
        extremes = values.min(axis=(1, 2)), values.max(axis=(1, 2))
        excesses = [_spread(extreme - float(energy), inside) for extreme in extremes]
        _draw_zeros(stage.ax, coarse, excesses, f"edge of the shadow of f = {float(energy):.4g}")
    stage.ax.use_sticky_edges = False
    return stage.finish("")


def _samples(chart: Chart, k: int, bounds: tuple[int, int]) -> int:
    return int(np.clip(_SAMPLES_A_WIDTH * math.sqrt(k * int(chart.vertex_slacks.max())), *bounds))


def _polygon_grid(chart: Chart, samples: int) -> tuple[Any, np.ndarray, np.ndarray]:
    """A grid round a polygon, the slacks of the points that are inside, and which those are."""
    vertices = np.array(chart.polytope.vertices, dtype=float)
    grid = np.meshgrid(*np.linspace(vertices.min(axis=0), vertices.max(axis=0), samples).T)
    slacks, inside = slacks_at(chart, np.column_stack([axis.ravel() for axis in grid]))
    return grid, slacks[inside], inside.reshape(samples, samples)


def _spread(values: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Values at the points inside, on the whole grid."""
    whole = np.ma.masked_array(np.zeros(inside.shape), mask=~inside)
    whole[inside] = values
    return whole


def _real_values(symbol: Symbol, slacks: np.ndarray, angles: list[np.ndarray]) -> np.ndarray:
    """The symbol on a grid, just inside P: on the boundary it need only have a limit."""
    centre = symbol.chart.vertex_slacks.astype(float).mean(axis=0)
    values = symbol.on_grid(symbol.k * (slacks + _INWARDS * (centre - slacks)).T, angles)
    if abs(values.imag).max() > _ROUNDING * symbol.scale:
        raise FunctionError(
            "the symbol is complex, so it has no level sets.",
            'Use a real symbol. If it has a root such as sqrt(1 - x), it may need units="lattice".',
            reason=Reason.NOT_REAL,
        )
    return values.real


def _shade(ax: Axes, grid: Any, density: np.ndarray, label: str) -> None:
    image = ax.pcolormesh(*grid, density, cmap="Blues", vmin=0, shading="gouraud", rasterized=True)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label=label)


def _draw_level_sets(ax: Axes, grid: Any, values: np.ndarray, label: str) -> None:
    """Evenly spaced level sets. A constant has none."""
    low, high = values.min(), values.max()
    if high - low > _CONSTANT * max(abs(low), abs(high), 1):
        levels = np.linspace(low, high, _LEVEL_SETS + 2)[1:-1]
        ax.contour(*grid, values, levels, colors=GREY, linewidths=0.5, linestyles="solid")
        ax.plot([], [], color=GREY, linewidth=0.5, label=label)


def _draw_zeros(ax: Axes, grid: Any, functions: list[np.ndarray], label: str) -> None:
    crossing = [values for values in functions if values.min() < 0 < values.max()]
    for values in crossing:
        ax.contour(*grid, values, [0], colors=VERMILION, linewidths=1.3)
    ax.plot([], [], color=VERMILION, label=label if crossing else f"{label}: none")
