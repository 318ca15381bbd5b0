"""The eigenvalues of one Toeplitz operator: as a histogram, and against k."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from toricspec.errors import FunctionError, Reason
from toricspec.expressions.printing import to_text
from toricspec.formats.source import polytope as read_polytope
from toricspec.geometry.kinds import require_delzant
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.bosons import check_ordering
from toricspec.operators.classical import ClassicalSymbol
from toricspec.operators.eigenvalues import eigenvalues as diagonalise
from toricspec.operators.matrix import toeplitz
from toricspec.operators.symbol_names import symbol_reader
from toricspec.plots import canvas
from toricspec.plots.canvas import BLUE, PALE, SKY, VERMILION
from toricspec.plots.stage import name_of
from toricspec.reading.arguments import check_level
from toricspec.text import notation
from toricspec.typing import FunctionLike, IntegerLike, Ordering, Params, PolytopeLike, Units

# Values that differ by less than this part of the largest are taken as equal.
_EQUAL = 1e-9
# A positive number that is smaller than any that matters.
_TINY = 1e-300
# The half-width of the only bin of a constant, as a part of its size.
_LONE_BIN = 0.05
# A gap d bins from where an edge is wanted scores its width over (d + this).
_DISTANCE_OFFSET = 0.3
_CLASSICAL_BINS = 70
_MOST_LEVELS = 25
# In a slider, the axis of densities is at most this many times as high as the higher levels need.
_HEADROOM = 1.3
# A title keeps a symbol with these names as it was typed, since they stand for long formulas.
_SHORT_NAMES = re.compile(r"\b([XYZ]\d*|z\d+)\b")
# The dashes of all levels share this width, in points, but none is longer than the second.
_ALL_DASHES, _LONGEST_DASH = 220, 12


def histogram(
    polytope: PolytopeLike,
    symbol: FunctionLike,
    k: IntegerLike,
    *,
    units: Units = "symplectic",
    params: Params = None,
    ordering: Ordering = "toeplitz",
    eigenvalues: np.ndarray | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The eigenvalues of T_k(symbol) against their classical limit.

    The limit is the push-forward of the Liouville measure by the symbol. If that is real and
    smooth on the manifold, the density with its correction of order 1/k is drawn too, as its mean
    over each bin. Complex eigenvalues are drawn in the plane, over the values of the symbol.

    Parameters
    ----------
    polytope : str, path, list of vertices or DelzantPolytope
        The polytope P, in any form that `toricspec.polytope` takes.
    symbol : str, number, SymPy expression or callable
        The symbol, in x1, ..., xn and theta1, ..., thetan.
    k : int
        The level.
    units : {"symplectic", "lattice"}
        Whether the coordinates are y = 2 pi x, which is the default, or x in P itself.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.
    ordering : {"toeplitz", "normal"}
        The ordering of the operator, as in `toricspec.toeplitz`.
    eigenvalues : array, optional
        The eigenvalues, if they are known already.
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
        If the symbol cannot be read, or is not finite.
    LimitError
        If an operator is too large to build or to diagonalise.
    ToricspecError
        If another argument is not valid.

    Examples
    --------
    >>> import toricspec as ts
    >>> ts.plots.histogram("CP1", "x", 10, units="lattice").get_title()
    'CP1, lattice units: f = x1'
    """
    shape = require_delzant(read_polytope(polytope), "the Toeplitz operators")
    k, ordering = check_level(k), check_ordering(ordering)
    if eigenvalues is None:
        eigenvalues = diagonalise(
            toeplitz(shape, symbol, k, units=units, params=params, ordering=ordering)
        )
    limit = ClassicalSymbol(shape, symbol, k, units, params)
    classical = limit.values
    ax = canvas.axes_for(ax)
    label = f"{notation.plural(len(eigenvalues), 'eigenvalue')} at k = {k}"
    if np.iscomplexobj(eigenvalues):
        ax.plot(classical.real, classical.imag, ",", color=SKY, rasterized=True)
        ax.plot([], [], "s", color=SKY, label="values of f")  # a pixel would not show in the legend
        ax.plot(eigenvalues.real, eigenvalues.imag, ".", color=VERMILION, label=label)
        ax.set(xlabel="real part", ylabel="imaginary part")
    else:
        edges = _bin_edges(np.sort(eigenvalues))
        ax.hist(eigenvalues, list(edges), density=True, color=SKY, ec="white", label=label)
        _draw_classical_limit(ax, classical)
        _draw_correction(ax, limit, edges, ordering)
        ax.set(xlabel="eigenvalue of $T_k(f)$", ylabel="density")
    canvas.set_title(ax, _title(shape, symbol, units, params))
    canvas.legend_below(ax)
    return ax


def limit_heights(histograms: Sequence[Axes]) -> None:
    """Cut off, with a note, what is far taller than at the higher half of some rising levels.

    A few close eigenvalues make a narrow, tall bar. On a common axis it would flatten all the rest.
    """
    top = _HEADROOM * max(ax.get_ylim()[1] for ax in histograms[len(histograms) // 2 :])
    for ax in histograms:
        if ax.dataLim.ymax > top:
            note = f"cut off: the density reaches {ax.dataLim.ymax:.3g}"
            backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8}
            ax.text(0.98, 0.97, note, transform=ax.transAxes, ha="right", va="top", bbox=backing)
            ax.set_ylim(0, top)


def _bin_edges(values: np.ndarray) -> np.ndarray:
    """The edges of bins for sorted values.

    Even bins would beat against clusters of eigenvalues, so each edge moves into a wide gap nearby.
    """
    steps = np.diff(values)
    gaps = np.flatnonzero(steps > _EQUAL * max(abs(values).max(), _TINY))
    if not len(gaps):
        half_width = _LONE_BIN * max(abs(values[0]), 1)
        return np.array([values[0] - half_width, values[0] + half_width])
    widths, middles = steps[gaps], (values[gaps] + values[gaps + 1]) / 2

    bins = round(2 * len(values) ** (1 / 3)) + 2  # Rice's rule, and two more
    chosen = []
    for wanted in np.linspace(values[0], values[-1], bins + 1)[1:-1]:
        distances = abs(middles - wanted) / (values[-1] - values[0]) * bins
        if distances.min() < 1:
            scores = np.where(distances < 1, widths / (_DISTANCE_OFFSET + distances), 0)
            chosen.append(scores.argmax())
        else:
            chosen.append(distances.argmin())
    inner = np.unique(middles[chosen])

    # The outer bins reach beyond the values by half the widest gap that they touch.
    first = values[0] - widths[middles <= inner[0]].max() / 2
    last = values[-1] + widths[middles >= inner[-1]].max() / 2
    return np.array([first, *inner, last])


def _draw_classical_limit(ax: Axes, classical: np.ndarray) -> None:
    """The density of the values of the symbol, or a vertical line if it is constant."""
    if np.ptp(classical.real) > _EQUAL * abs(classical).max():
        density, edges = np.histogram(classical.real, bins=_CLASSICAL_BINS, density=True)
        middles = (edges[1:] + edges[:-1]) / 2
        places = [edges[0], *middles, edges[-1]]
        heights = [density[0], *density, density[-1]]
        ax.plot(places, heights, color=VERMILION, linewidth=2, label="classical limit")
    else:
        ax.axvline(classical.real[0], color=VERMILION, linewidth=2, label="classical limit")


def _draw_correction(
    ax: Axes, limit: ClassicalSymbol, edges: np.ndarray, ordering: Ordering
) -> None:
    """The corrected density as steps over the bins, if there is one and more than one bin."""
    shares = limit.corrected_shares(edges, ordering) if len(edges) > 2 else None
    if shares is not None:
        heights = np.repeat(shares / np.diff(edges), 2)
        places = np.repeat(edges, 2)[1:-1]
        ax.plot(places, heights, color="black", linewidth=1.2, label="with the 1/k correction")


def levels(
    polytope: PolytopeLike,
    symbol: FunctionLike,
    k: IntegerLike | Iterable[IntegerLike],
    *,
    units: Units = "symplectic",
    params: Params = None,
    ordering: Ordering = "toeplitz",
    ax: Axes | None = None,
) -> Axes:
    """The eigenvalues of T_k(symbol) against k, over the range of the symbol.

    Parameters
    ----------
    polytope : str, path, list of vertices or DelzantPolytope
        The polytope P, in any form that `toricspec.polytope` takes.
    symbol : str, number, SymPy expression or callable
        The symbol, in x1, ..., xn and theta1, ..., thetan.
    k : int or iterable of int
        The levels. A single number stands for up to 25 levels from 1 to k.
    units : {"symplectic", "lattice"}
        Whether the coordinates are y = 2 pi x, which is the default, or x in P itself.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.
    ordering : {"toeplitz", "normal"}
        The ordering of the operator, as in `toricspec.toeplitz`.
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
        If the symbol cannot be read or is not finite, or the eigenvalues are complex.
    LimitError
        If an operator is too large to build or to diagonalise.
    ToricspecError
        If another argument is not valid.

    Examples
    --------
    >>> import toricspec as ts
    >>> ts.plots.levels("CP1", "x", [2, 4], units="lattice").get_ylabel()
    'eigenvalue of $T_k(f)$'
    """
    shape = require_delzant(read_polytope(polytope), "the Toeplitz operators")
    ks = _falling_levels(k)
    spectra = [
        diagonalise(toeplitz(shape, symbol, level, units=units, params=params, ordering=ordering))
        for level in ks
    ]
    if any(map(np.iscomplexobj, spectra)):
        cause = "the eigenvalues are complex, so they cannot be drawn against k."
        raise FunctionError(cause, "Use a real symbol.", reason=Reason.NOT_REAL)
    classical = ClassicalSymbol(shape, symbol, ks[0], units, params).values.real
    ax = canvas.axes_for(ax)
    ax.axhspan(classical.min(), classical.max(), color=PALE, label="range of f")
    places = np.repeat(ks, [len(values) for values in spectra])
    ax.plot(
        places,
        np.concatenate(spectra),
        "_",
        color=BLUE,
        label="eigenvalue",
        markersize=min(_LONGEST_DASH, _ALL_DASHES / len(ks)),
        markeredgewidth=0.8,
        rasterized=len(places) > canvas.MOST_VECTOR_MARKERS,
    )
    ax.set(xlabel=canvas.LEVEL_LABEL, ylabel="eigenvalue of $T_k(f)$")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    canvas.set_title(ax, _title(shape, symbol, units, params))
    canvas.legend_below(ax)
    return ax


def _falling_levels(k: IntegerLike | Iterable[IntegerLike]) -> list[int]:
    """The levels to draw, from the highest, so that one that is too large is refused at once."""
    if isinstance(k, str) or not isinstance(k, Iterable):
        top = check_level(k)
        return list(range(top, 0, -math.ceil(top / _MOST_LEVELS)))
    distinct = set(map(check_level, k))
    if not distinct:
        check_level(None)  # refuses, as for a level that is missing
    return sorted(distinct, reverse=True)


def _title(shape: DelzantPolytope, symbol: FunctionLike, units: Units, params: Params) -> str:
    if isinstance(symbol, str) and _SHORT_NAMES.search(symbol):
        formula = " ".join(symbol.replace("$", "").split())
    else:
        formula = to_text(symbol_reader(shape, params, units).function(symbol))
    return f"{name_of(shape)}, {units} units: f = {formula}"
