"""The polytope, and points on it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from toricspec import limits
from toricspec.arithmetic.doubles import FLOATS
from toricspec.expressions.summand import unit_of
from toricspec.formats.source import polytope as read_polytope
from toricspec.geometry.integers import bits
from toricspec.geometry.polytope import DelzantPolytope, skeleton_of
from toricspec.plots.canvas import BLUE, GREY, PALE, VERMILION, axes_for, legend_below, set_title
from toricspec.recovery import Recovery
from toricspec.text import notation
from toricspec.traces.counting import dimension
from toricspec.traces.spectrum import joint_spectrum

_MOST_ARROWS = 3000


class Stage:
    """Axes that show a polytope: on a line, in the plane, in space, or projected to the plane."""

    def __init__(self, shape: DelzantPolytope, units: str, ax: Axes | None) -> None:
        self.shape, self.units = shape, units
        self.unit = float(FLOATS.evaluate(unit_of(units)))
        self.ax = axes_for(ax, solid=shape.dim == 3)
        self.solid = self.ax.name == "3d"
        self.vertices = self.place(self.unit * np.array(shape.vertices, dtype=float))
        self.extent = float(np.ptp(self.vertices, axis=0).max())

    def place(self, points: np.ndarray) -> np.ndarray:
        """Points in the coordinates of the picture."""
        return np.pad(points, ((0, 0), (0, 2)))[:, : 3 if self.solid else 2]

    def outline(self, fill: bool = True) -> None:
        """Draw the edges, and label the axes."""
        ends: dict[tuple[int, ...], list[int]] = {}
        for v, facets in enumerate(skeleton_of(self.shape).facets.tolist()):
            for i in range(len(facets)):
                ends.setdefault((*facets[:i], *facets[i + 1 :]), []).append(v)
        self.segments(self.vertices[list(ends.values())], color=GREY, linewidth=1.1, zorder=2)
        if fill and self.shape.dim > 1 and not self.solid:
            from scipy.spatial import ConvexHull

            rim = self.vertices[ConvexHull(self.vertices, qhull_options="QJ").vertices]
            self.ax.fill(*rim.T, color=PALE, zorder=0)

        for i, axis in enumerate("xyz"[: min(self.shape.dim, self.vertices.shape[1])], 1):
            name = f"$x_{i}$" if self.units == "lattice" else rf"$y_{i} = 2\pi x_{i}$"
            self.ax.set(
                **{f"{axis}label": f"{name} ({self.units} units)" if not self.solid else name}
            )
        if self.shape.dim == 1:
            self.ax.set(yticks=[], ylim=(-0.2 * self.extent, 0.2 * self.extent))
        widths = np.ptp(self.vertices, axis=0)[: self.shape.dim]
        self._to_scale = widths.max() <= 8 * widths.min()

    def segments(self, pairs: np.ndarray, **style: Any) -> None:
        """Draw lines between pairs of placed points."""
        if self.solid:
            from mpl_toolkits.mplot3d.art3d import Line3DCollection

            self.ax.add_collection3d(Line3DCollection(pairs, **style))
        else:
            self.ax.add_collection(LineCollection(list(pairs), **style))

    def dots(self, points: np.ndarray, **style: Any) -> None:
        """Draw placed points, the smaller the more there are."""
        size = float(
            np.clip(3000 / max(len(points), 1) ** (0.85 if self.shape.dim > 1 else 1.4), 0.5, 30)
        )
        self.ax.scatter(*points.T, s=size, zorder=3, rasterized=len(points) > 5000, **style)

    def finish(self, title: str) -> Axes:
        """Set the title and the legend."""
        projected = ", projected" * (self.shape.dim > self.vertices.shape[1])
        units = f" ({self.units} units)" * self.solid
        set_title(self.ax, f"{self.shape.name or self.shape.manifold}{projected}: {title}{units}")
        self.ax.autoscale_view()
        if self._to_scale:
            self.ax.set_aspect("equal")
        if self.solid:
            self.ax.view_init(elev=22, azim=24)
            self.ax.locator_params(nbins=4)
            self.ax.set_box_aspect(self.ax.get_box_aspect(), zoom=0.88)
        if self.ax.get_legend_handles_labels()[0]:
            legend_below(self.ax)
        return self.ax  # type: ignore[no-any-return]

    def displaced(self, lattice: np.ndarray, points: np.ndarray) -> None:
        """Draw eigenvalues beside the lattice points that they belong to."""
        starts, ends = self.place(lattice), self.place(points)
        if self.shape.dim == 1:
            ends[:, 1] = 0.1 * self.extent
        if len(points) <= _MOST_ARROWS:
            self.segments(
                np.stack([starts, ends], axis=1),
                color=VERMILION,
                linewidth=0.9,
                label="displacement by g",
            )
            self.dots(
                starts, facecolors="white", edgecolors=GREY, linewidths=0.6, label="lattice point"
            )
        self.dots(ends, color=BLUE, linewidths=0, label="joint eigenvalue")


def _require_drawable(shape: DelzantPolytope, k: int, half_form: bool = False) -> None:
    count = dimension(shape, k, half_form=half_form)
    limits.require(
        count, limits.POINTS_DRAWN, "the number of points to draw", "Use a smaller k or polytope."
    )


def polytope(polytope: Any, k: int = 1, *, units: str = "lattice", ax: Axes | None = None) -> Axes:
    """The polytope with its points of level k and its inward normals."""
    shape = read_polytope(polytope)
    _require_drawable(shape, k)
    stage = Stage(shape, units, ax)
    stage.outline()
    points = joint_spectrum(shape, k, units=units)
    stage.dots(stage.place(points), color=BLUE, linewidths=0, label=f"point of level {k}")
    if shape.dim <= stage.vertices.shape[1]:
        centres = np.array(
            [stage.vertices[list(bits(mask))].mean(axis=0) for mask in skeleton_of(shape).incidence]
        )
        normals = stage.place(np.array(shape.normals, dtype=float))
        arrows = normals * (0.09 * stage.extent / np.linalg.norm(normals, axis=1, keepdims=True))
        if stage.solid:
            stage.ax.quiver(*centres.T, *(1.6 * arrows.T), color=VERMILION, label="inward normal")
        else:
            scaled = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.006, "zorder": 4}
            stage.ax.quiver(*centres.T, *arrows.T, color=VERMILION, label="inward normal", **scaled)
        if not stage.solid and len(normals) <= 12:
            for centre, arrow, normal in zip(centres, arrows, shape.normals, strict=True):
                spot = centre + (
                    0.5 * arrow + [0, 0.04 * stage.extent] if shape.dim == 1 else -1.0 * arrow
                )
                stage.ax.text(
                    *spot,
                    notation.point(normal),
                    color=VERMILION,
                    ha="center",
                    va="center",
                    fontsize=9,
                )
                stage.ax.update_datalim([centre - 1.7 * arrow])
    return stage.finish(f"{notation.plural(len(points), 'point')} at level k = {k}")


def spectrum(
    polytope: Any,
    k: int,
    g: Any = None,
    *,
    units: str = "symplectic",
    half_form: bool = False,
    params: Mapping[Any, Any] | None = None,
    points: np.ndarray | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The joint spectrum over the polytope, with the displacement by g. Pass `points` if it is already computed."""
    shape = read_polytope(polytope)
    _require_drawable(shape, k, half_form)
    lattice = joint_spectrum(shape, k, units=units, half_form=half_form)
    if points is None:
        points = joint_spectrum(shape, k, g, units=units, half_form=half_form, params=params)
    stage = Stage(shape, units, ax)
    stage.outline()
    if np.array_equal(points, lattice):
        stage.dots(stage.place(points), color=BLUE, linewidths=0)
    else:
        stage.displaced(lattice, points)
    return stage.finish(f"joint spectrum at k = {k}")


def recovery(found: Recovery, points: Any, *, ax: Axes | None = None) -> Axes:
    """The polytope that `recover` found from `points`, with each point tied to its label. Their means coincide."""
    limits.require(
        len(found.labels), limits.POINTS_DRAWN, "the number of points to draw", "Use a smaller k."
    )
    stage = Stage(found.polytope, found.units, ax)
    stage.outline()
    lattice = stage.unit * found.labels.astype(float) / found.k
    data = np.asarray(points, dtype=float).reshape(lattice.shape)
    stage.displaced(lattice, data - (data - lattice).mean(axis=0))
    return stage.finish(f"recovered from level k = {found.k}")
