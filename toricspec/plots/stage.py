"""Axes that show a polytope: on a line, in the plane, in space, or projected to the plane."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.transforms import offset_copy

from toricspec.arithmetic.doubles import FLOATS
from toricspec.expressions.summand import unit_of
from toricspec.geometry import masks
from toricspec.geometry.base import Polytope, span_of
from toricspec.geometry.rational import RationalPolytope
from toricspec.geometry.span import Span
from toricspec.plots import canvas
from toricspec.plots.canvas import BLUE, GREEN, GREY, PALE, PURPLE, VERMILION
from toricspec.text import notation
from toricspec.typing import Units

# Above these counts, displacements and the labels of normals or orders would only hide the picture.
_MOST_DISPLACEMENTS = 3000
_MOST_LABELLED_NORMALS = 12
_MOST_LABELLED_ORDERS = 24
# The label of a singular vertex lies so many points from it, in a margin of this part of the data.
_ORDER_DISTANCE, _ORDER_MARGIN = 14, 0.2
# A polytope that is longer than this many times its width is not drawn to scale.
_LONGEST_TO_SCALE = 8
# The length of a normal, as a part of the extent of the polytope. Perspective shortens it in space.
_NORMAL_LENGTH, _LONGER_IN_SPACE = 0.09, 1.6
# N dots have the area _INK / N^crowding each, in square points, within these bounds.
_INK, _DOT_AREAS = 3000, (0.5, 30)
_CROWDING, _CROWDING_ON_A_LINE = 0.85, 1.4


class Stage:
    """A polytope on some axes, with the means to draw on it."""

    def __init__(self, shape: Polytope, units: Units, ax: Axes | None) -> None:
        self.shape, self.units = shape, units
        self.coordinates = shape.ambient_dim
        self.unit = float(FLOATS.evaluate(unit_of(units)))
        self.ax: Any = canvas.axes_for(ax, solid=self.coordinates == 3)  # or the untyped Axes3D
        self.solid = self.ax.name == "3d"
        self.picture_dim = 3 if self.solid else 2
        self.is_projected = self.coordinates > self.picture_dim
        self.vertices = self.place(self.unit * np.array(shape.vertices, dtype=float))
        self.extent = float(np.ptp(self.vertices, axis=0).max())

    def place(self, points: np.ndarray) -> np.ndarray:
        """Points in the coordinates of the picture: cut short, or filled up with zeros."""
        return np.pad(points, ((0, 0), (0, 2)))[:, : self.picture_dim]

    def outline(self, fill: bool = True) -> None:
        """Draw the edges and any singular vertices, and label the axes."""
        edges = self.vertices[_edges(span_of(self.shape))]
        self.segments(edges, color=GREY, linewidth=1.1, zorder=2)
        if self.solid:  # no point of the level need lie near a vertex
            self.ax.auto_scale_xyz(*self.vertices.T)
        if fill and self.shape.dim > 1:
            self._fill()
        if isinstance(self.shape, RationalPolytope) and not self.is_projected:
            self._mark_singular_vertices(self.shape)
        for i, axis in enumerate("xyz"[: min(self.coordinates, self.picture_dim)], 1):
            label = f"$x_{i}$" if self.units == "lattice" else rf"$y_{i} = 2\pi x_{i}$"
            if not self.solid:
                label += f" ({self.units} units)"
            self.ax.set(**{f"{axis}label": label})
        if self.coordinates == 1:
            self.ax.set(yticks=[], ylim=(-0.2 * self.extent, 0.2 * self.extent))

    def _fill(self) -> None:
        """Shade a polygon, or the shadow of a polytope on the plane. A solid stays open."""
        from scipy.spatial import ConvexHull

        if not self.solid:
            rim = self.vertices[ConvexHull(self.vertices, qhull_options="QJ").vertices]
            self.ax.fill(*rim.T, color=PALE, zorder=0)
        elif self.shape.dim == 2:
            from mpl_toolkits.mplot3d.art3d import Poly3DCollection

            in_plane = span_of(self.shape).positions.astype(float)
            rim = self.vertices[ConvexHull(in_plane, qhull_options="QJ").vertices]
            self.ax.computed_zorder = False  # or else the shade may cover the points
            self.ax.add_collection3d(Poly3DCollection([rim], color=PALE, zorder=0))

    def _mark_singular_vertices(self, shape: RationalPolytope) -> None:
        """Ring each vertex that has an order, and frame each that is not simple."""
        span = span_of(shape)
        orders = {
            masks.first(span.vertices_on(face.facets)): order
            for face, order in shape.singular_faces
            if face.dim == 0
        }
        simple = {v: order for v, order in orders.items() if order is not None}
        others = [v for v in orders if v not in simple]
        style = {"linestyle": "", "markersize": 11, "fillstyle": "none", "markeredgewidth": 1.6}
        if simple:
            spots = self.vertices[list(simple)].T
            self.ax.plot(*spots, marker="o", color=GREEN, label="singular vertex", **style)
        if others:
            spots = self.vertices[others].T
            self.ax.plot(*spots, marker="s", color=PURPLE, label="vertex, not simple", **style)
        if len(simple) <= _MOST_LABELLED_ORDERS:
            for v, order in simple.items():
                self._label_order(self.vertices[v], f"order {notation.count(order)}")

    def _label_order(self, vertex: np.ndarray, text: str) -> None:
        """Write above a vertex, or below one in the lower half of a plane, and leave room."""
        is_high = self.solid or vertex[-1] > self.vertices[:, -1].mean()
        rise = _ORDER_DISTANCE if is_high else -_ORDER_DISTANCE
        beside = offset_copy(self.ax.transData, self.ax.figure, y=rise, units="points")
        style = {"color": GREEN, "ha": "center", "va": "center", "fontsize": 9}
        self.ax.text(*vertex, text, transform=beside, **style)
        if not self.solid:
            self.ax.margins(_ORDER_MARGIN / 2, _ORDER_MARGIN)

    def segments(self, pairs: np.ndarray, **style: Any) -> None:
        """Draw lines between pairs of placed points."""
        if self.solid:
            from mpl_toolkits.mplot3d.art3d import Line3DCollection

            self.ax.add_collection3d(Line3DCollection(pairs, **style))
        else:
            self.ax.add_collection(LineCollection(list(pairs), **style))

    def dots(self, points: np.ndarray, **style: Any) -> None:
        """Draw placed points, the smaller the more there are."""
        crowding = _CROWDING_ON_A_LINE if self.shape.dim == 1 else _CROWDING
        area = float(np.clip(_INK / max(len(points), 1) ** crowding, *_DOT_AREAS))
        rasterized = len(points) > canvas.MOST_VECTOR_MARKERS
        self.ax.scatter(*points.T, s=area, zorder=3, rasterized=rasterized, **style)

    def displaced(self, lattice: np.ndarray, points: np.ndarray) -> None:
        """Draw eigenvalues beside the lattice points that they belong to."""
        starts, ends = self.place(lattice), self.place(points)
        if self.coordinates == 1:
            ends[:, 1] = 0.1 * self.extent  # above the line, so that the displacements show
        if len(points) <= _MOST_DISPLACEMENTS:
            pairs = np.stack([starts, ends], axis=1)
            self.segments(pairs, color=VERMILION, linewidth=0.9, label="displacement by g")
            self.dots(
                starts, facecolors="white", edgecolors=GREY, linewidths=0.6, label="lattice point"
            )
        self.dots(ends, color=BLUE, linewidths=0, label="joint eigenvalue")

    def normals(self) -> None:
        """Draw the inward normal at the centre of each facet, within the span of P."""
        span = span_of(self.shape)
        basis = np.array(span.basis, dtype=float)
        along_span = np.linalg.pinv(basis) @ basis
        normals = self.place(np.array(self.shape.normals, dtype=float) @ along_span)
        on_facets = [list(masks.members(members)) for members in span.incidence]
        centres = np.array([self.vertices[on_facet].mean(axis=0) for on_facet in on_facets])
        lengths = np.linalg.norm(normals, axis=1, keepdims=True)
        arrows = normals * (_NORMAL_LENGTH * self.extent / lengths)
        style = {"color": VERMILION, "label": "inward normal"}
        if self.solid:
            self.ax.quiver(*centres.T, *(_LONGER_IN_SPACE * arrows.T), **style)
            return
        true_to_scale = {"angles": "xy", "scale_units": "xy", "scale": 1}
        self.ax.quiver(*centres.T, *arrows.T, width=0.006, zorder=4, **true_to_scale, **style)
        if len(normals) <= _MOST_LABELLED_NORMALS and not self.shape.equations:
            for centre, arrow, normal in zip(centres, arrows, self.shape.normals, strict=True):
                self._label_normal(centre, arrow, notation.point(normal))

    def _label_normal(self, centre: np.ndarray, arrow: np.ndarray, text: str) -> None:
        """Write outside the facet, or on a line above the arrow, and leave room for the text."""
        above = 0.5 * arrow + [0, 0.04 * self.extent]
        spot = centre + above if self.coordinates == 1 else centre - arrow
        self.ax.text(*spot, text, color=VERMILION, ha="center", va="center", fontsize=9)
        self.ax.update_datalim([centre - 1.7 * arrow])

    def finish(self, subject: str) -> Axes:
        """Set the title, the view and the legend."""
        projected = ", projected" if self.is_projected else ""
        units = f" ({self.units} units)" if self.solid else ""
        canvas.set_title(self.ax, f"{name_of(self.shape)}{projected}: {subject}{units}")
        self.ax.autoscale_view()
        widths = np.ptp(self.vertices, axis=0)[: self.coordinates]
        if 0 < widths.max() <= _LONGEST_TO_SCALE * widths.min():
            self.ax.set_aspect("equal")
        if self.solid:
            set_solid_view(self.ax)
        handles, _ = self.ax.get_legend_handles_labels()
        if handles:
            canvas.legend_below(self.ax)
        return self.ax


def set_solid_view(ax: Any) -> None:
    """Turn three-dimensional axes to the viewer, with a box that suits their present limits."""
    ax.set_aspect(ax.get_aspect())
    ax.view_init(elev=22, azim=24)
    ax.locator_params(nbins=4)
    ax.set_box_aspect(ax.get_box_aspect(), zoom=0.88)


def name_of(shape: Polytope) -> str:
    """What a title calls a polytope: its own name, or else that of its manifold."""
    return shape.name or shape.manifold


def _edges(span: Span) -> list[list[int]]:
    """The numbers of the two vertices of each edge."""
    return [[v, u] for v in range(len(span.positions)) for u in span.edges_at(v) if u > v]
