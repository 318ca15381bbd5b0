"""Spectra and states of Toeplitz operators."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from toricspec.errors import FunctionError
from toricspec.expressions.printing import to_text
from toricspec.formats.source import polytope as read_polytope
from toricspec.geometry.integers import rational_rows
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.classical import classical_values
from toricspec.operators.density import log_density
from toricspec.operators.eigenvalues import eigenvalues as diagonalise
from toricspec.operators.matrix import toeplitz
from toricspec.plots.canvas import (
    BLUE,
    GREY,
    PALE,
    SKY,
    VERMILION,
    axes_for,
    legend_below,
    set_title,
)
from toricspec.plots.polytopes import Stage
from toricspec.reading.arguments import check_level
from toricspec.reading.reader import Reader
from toricspec.text import notation


def _title(
    shape: DelzantPolytope, symbol: Any, units: str, params: Mapping[Any, Any] | None
) -> str:
    function = Reader(shape.dim, params, angles=True).function(symbol)
    return f"{shape.name or shape.manifold}, {units} units: f = {to_text(function)}"


def _bin_edges(values: np.ndarray) -> np.ndarray:
    """Even bins, moved into the widest gaps nearby, so that clusters of eigenvalues cause no beating."""
    gaps = np.flatnonzero(np.diff(values) > 1e-9 * max(abs(values).max(), 1e-300))
    if not len(gaps):
        return np.asarray(values[0] + np.array([-0.05, 0.05]) * max(abs(values[0]), 1))
    between = (values[gaps] + values[gaps + 1]) / 2
    wanted = np.linspace(values[0], values[-1], round(2 * len(values) ** (1 / 3)) + 3)[1:-1]
    near = abs(between - wanted[:, None]) / (values[-1] - values[0]) * (len(wanted) + 1)
    inner = np.unique(
        between[(np.diff(values)[gaps] / (0.3 + near) * (near < 1) - 1e-300 * near).argmax(axis=1)]
    )
    first, last = (
        np.diff(values)[gaps][ends].max() for ends in (between <= inner[0], between >= inner[-1])
    )
    return np.array([values[0] - first / 2, *inner, values[-1] + last / 2])


def histogram(
    polytope: Any,
    symbol: Any,
    k: int,
    *,
    units: str = "symplectic",
    params: Mapping[Any, Any] | None = None,
    eigenvalues: np.ndarray | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The eigenvalues of T_k(symbol) against their classical limit, the push-forward of the Liouville measure.

    Complex eigenvalues are drawn in the plane, over the values of the symbol. Pass `eigenvalues` if they are known.
    """
    shape, k = read_polytope(polytope), check_level(k)
    if eigenvalues is None:
        eigenvalues = diagonalise(toeplitz(shape, symbol, k, units=units, params=params))
    classical = classical_values(shape, symbol, k, units, params)
    axes: Axes = axes_for(ax)
    label = f"{notation.plural(len(eigenvalues), 'eigenvalue')} at k = {k}"
    if np.iscomplexobj(eigenvalues):
        axes.plot(classical.real, classical.imag, ",", color=SKY, rasterized=True)
        axes.plot([], [], "s", color=SKY, label="values of f")
        axes.plot(eigenvalues.real, eigenvalues.imag, ".", color=VERMILION, label=label)
        axes.set(xlabel="real part", ylabel="imaginary part")
    else:
        axes.hist(
            eigenvalues,
            list(_bin_edges(np.sort(eigenvalues))),
            density=True,
            color=SKY,
            ec="white",
            label=label,
        )
        if np.ptp(classical.real) > 1e-9 * abs(classical).max():
            density, edges = np.histogram(classical.real, bins=70, density=True)
            heights = [density[0], *density, density[-1]]
            places = [edges[0], *(edges[1:] + edges[:-1]) / 2, edges[-1]]
            axes.plot(places, heights, color=VERMILION, linewidth=2, label="classical limit")
        else:
            axes.axvline(classical.real[0], color=VERMILION, linewidth=2, label="classical limit")
        axes.set(xlabel="eigenvalue of $T_k(f)$", ylabel="density")
    set_title(axes, _title(shape, symbol, units, params))
    legend_below(axes)
    return axes


def levels(
    polytope: Any,
    symbol: Any,
    k: int | Iterable[int],
    *,
    units: str = "symplectic",
    params: Mapping[Any, Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The eigenvalues of T_k(symbol) against k: at the given levels, or at up to 25 levels from 1 to k."""
    shape = read_polytope(polytope)
    if isinstance(k, str) or not isinstance(k, Iterable):
        top = check_level(k)
        k = range(top, 0, -math.ceil(top / 25))
    ks = sorted(set(map(check_level, k)), reverse=True) or [check_level(None)]
    spectra = [
        diagonalise(toeplitz(shape, symbol, level, units=units, params=params)) for level in ks
    ]
    if any(map(np.iscomplexobj, spectra)):
        raise FunctionError(
            "the eigenvalues are complex, so they cannot be drawn against k. Use a real symbol."
        )
    classical = classical_values(shape, symbol, ks[0], units, params).real
    axes: Axes = axes_for(ax)
    axes.axhspan(classical.min(), classical.max(), color=PALE, label="range of f")
    places = np.repeat(ks, [len(values) for values in spectra])
    style = {
        "markersize": min(12, 220 / len(ks)),
        "markeredgewidth": 0.8,
        "rasterized": len(places) > 5000,
    }
    axes.plot(places, np.concatenate(spectra), "_", color=BLUE, label="eigenvalue", **style)  # type: ignore[arg-type]
    axes.set(xlabel=r"level $k = 1/\hbar$", ylabel="eigenvalue of $T_k(f)$")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    set_title(axes, _title(shape, symbol, units, params))
    legend_below(axes)
    return axes


def state(
    polytope: Any, k: int, point: Iterable[Any], *, units: str = "lattice", ax: Axes | None = None
) -> Axes:
    """The density |s|^2 of the state of a point of P, given in lattice units, with total mass 1.

    Above dimension 2, it is the slice through the point along the first two coordinates.
    """
    shape, k = read_polytope(polytope), check_level(k)
    (a,) = rational_rows([point], "point")
    log_density(
        shape, k, a, np.zeros((1, shape.dim))
    )  # refuses a wrong point before anything is drawn
    stage = Stage(shape, units, axes_for(ax))
    shown = min(shape.dim, 2)
    spans = zip(stage.vertices.min(axis=0), stage.vertices.max(axis=0), strict=True)
    grid = np.meshgrid(
        *[np.linspace(low, high, 2001 if shown == 1 else 401) for low, high in spans][:shown]
    )
    x = np.tile(np.array(a, dtype=float), (grid[0].size, 1))
    x[:, :shown] = np.column_stack([axis.ravel() for axis in grid]) / stage.unit
    logs = log_density(shape, k, a, x).reshape(grid[0].shape)
    density = np.exp(logs) / stage.unit**shape.dim
    centre = [stage.unit * float(c) for c in a]

    stage.outline(fill=False)
    if shown == 1:
        stage.ax.fill_between(grid[0], density, color=SKY, edgecolor=BLUE)
        stage.ax.axvline(centre[0], color=GREY, linestyle="--", label="its point")
        stage.ax.set(ylabel="$|s|^2$", ylim=(0, 1.05 * density.max()))
        stage.ax.yaxis.set_major_locator(MaxNLocator())
    else:
        inside = np.ma.masked_where(np.isneginf(logs), density)
        image = stage.ax.pcolormesh(*grid, inside, cmap="cividis", vmin=0, rasterized=True)
        stage.ax.figure.colorbar(
            image, cax=stage.ax.inset_axes([1.04, 0, 0.04, 1]), label="$|s|^2$"
        )
        stage.ax.plot(
            *centre[:2],
            "+",
            color=VERMILION,
            markersize=10,
            markeredgewidth=2,
            label="its point",
            clip_on=False,
        )
    axes = stage.finish("")
    if shown == 1:
        axes.set_aspect("auto")
    sliced = ", sliced through it" * (shape.dim > 2)
    set_title(
        axes, f"{shape.name or shape.manifold}: the state of {notation.point(a)} at k = {k}{sliced}"
    )
    return axes
