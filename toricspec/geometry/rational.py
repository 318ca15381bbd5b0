"""Any rational polytope: that of an orbifold, or of a singular toric variety."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from toricspec import limits
from toricspec.errors import PolytopeError, Reason
from toricspec.geometry import masks
from toricspec.geometry.aliases import PointsLike, RowsLike
from toricspec.geometry.base import Polytope, inequality_table, point_table
from toricspec.geometry.constructions import Inequality, with_equations
from toricspec.geometry.corners import volume
from toricspec.geometry.faces import Face
from toricspec.geometry.frames import as_frame
from toricspec.geometry.integers import Point, Rational, Vector, primitive
from toricspec.geometry.masks import Mask
from toricspec.geometry.pointed_cones import Fan, lattice_index
from toricspec.geometry.span import Span
from toricspec.geometry.spanning import Spanned, from_halfspaces, from_points


@dataclass(frozen=True, repr=False, eq=False)
class RationalPolytope(Polytope):
    """A bounded polytope with rational vertices. It need not be simple or smooth.

    Its points of level k are P ∩ Z^N / k. It may lie in an affine subspace that holds an integer
    point: F then sees all N coordinates, and `dim` is that of the subspace. Build one with
    `from_vertices`, `from_inequalities` or `toricspec.polytope(..., rational=True)`. Polytopes are
    immutable, and equal when they are the same set.

    Attributes
    ----------
    normals, offsets : tuple
        Facet r is offsets[r] + <normals[r], x> >= 0, with a primitive inward normal.
    name : str
        The name that reports show, or "".

    Examples
    --------
    >>> cone = RationalPolytope.from_inequalities([[0, 1, 0], [0, 0, 1], [1, -1, -2]])
    >>> cone.singular_faces
    ((<Face: vertex (0, 1/2)>, 2),)
    """

    normals: tuple[Vector, ...]
    offsets: tuple[Rational, ...]
    _found: Spanned
    name: str = ""

    @classmethod
    def from_inequalities(
        cls, rows: RowsLike, equations: RowsLike | None = None
    ) -> "RationalPolytope":
        """The polytope that some inequalities and equations cut out.

        Parameters
        ----------
        rows : table of rational numbers
            Each row [b, a_1, ..., a_N] means b + <a, x> >= 0. Redundant ones are dropped, and they
            may imply equations.
        equations : table of rational numbers, optional
            Each row means b + <a, x> = 0.

        Returns
        -------
        RationalPolytope
            The polytope.

        Raises
        ------
        PolytopeError
            If the set is empty, unbounded or one point, or its affine span has no integer point.
        LimitError
            If it is beyond one of the limits.

        Examples
        --------
        >>> RationalPolytope.from_inequalities([[0, 1, 0], [0, 0, 1]], equations=[[-1, 2, 3]])
        <RationalPolytope: dimension 1 in R^2, 2 vertices, volume 1/6>
        """
        table = inequality_table(rows)
        is_flat = equations is not None and np.size(np.asarray(equations, dtype=object)) > 0
        planes = inequality_table(equations) if equations is not None and is_flat else []
        if planes and len(planes[0]) != len(table[0]):
            raise PolytopeError(
                f"an equation has {len(planes[0])} entries, but an inequality has {len(table[0])}.",
                "Write both as rows [b, a1, ..., an].",
                reason=Reason.BAD_ARGUMENT,
            )
        return cls._of(from_halfspaces(with_equations(table, planes)))

    @classmethod
    def from_vertices(cls, points: PointsLike) -> "RationalPolytope":
        """The convex hull of some points.

        Parameters
        ----------
        points : table of rational numbers
            One point in each row, in any order. They need not all be vertices.

        Returns
        -------
        RationalPolytope
            The polytope.

        Raises
        ------
        PolytopeError
            If the points are all the same, or their affine span has no integer point.
        LimitError
            If it is beyond one of the limits.

        Examples
        --------
        >>> RationalPolytope.from_vertices([(0, 0), (1, 0), (0, "1/2")]).volume
        Fraction(1, 4)
        """
        frame = as_frame(points)
        doubt = None if frame is None else frame.doubt()
        if doubt is not None:
            raise doubt
        return cls._of(from_points(point_table(points, lambda _: 0)))

    @classmethod
    def _of(cls, found: Spanned) -> "RationalPolytope":
        offsets = tuple(b for b, *_ in found.inequalities)
        normals = tuple(tuple(map(int, a)) for _, *a in found.inequalities)
        return cls(normals, offsets, found)

    @property
    def dim(self) -> int:
        """The dimension n of the polytope, which is the complex dimension of the variety."""
        return self._span.dim

    @property
    def equations(self) -> tuple[Vector, ...]:
        """One row (b, a_1, ..., a_N) for each independent equation b + <a, x> = 0 that P obeys."""
        return self._found.equations

    @cached_property
    def vertices(self) -> tuple[Point, ...]:
        """The vertices, in lexicographic order."""
        return tuple(map(self._span.vertex, range(len(self._span.positions))))

    @cached_property
    def f_vector(self) -> tuple[int, ...]:
        """The numbers of vertices, edges, ..., facets."""
        return tuple(self._count_faces(m) for m in range(self.dim, 0, -1))

    @cached_property
    def volume(self) -> Fraction:
        """The volume in the lattice measure of its span, which is Euclidean if P is not flat."""
        return volume(self._span)

    @cached_property
    def singular_faces(self) -> tuple[tuple[Face, int | None], ...]:
        """The faces over which the variety is no manifold, the largest first, with their orders.

        The order is that of the orbifold's local group, or None where P is not simple. A facet
        whose plane holds no integer point has an order too: the least k at which it holds one.
        """
        span, found = self._span, []
        if all(self._order(tuple(masks.members(own)), self.dim) == 1 for own in span.facets_at):
            return ()
        for face in self.faces():
            order = self._order(face.facets, face.codimension)
            if order != 1:
                found.append((face, order))
        return tuple(found)

    @property
    def manifold(self) -> str:
        """What kind of variety it is."""
        span = self._span
        orders = {self._order(tuple(masks.members(own)), self.dim) for own in span.facets_at}
        if None in orders:
            return "a singular toric variety"
        return "a toric manifold" if orders == {1} else "a toric orbifold"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RationalPolytope) and self.vertices == other.vertices

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle the polytope, and not the cones and faces that it keeps."""
        return RationalPolytope, (self.normals, self.offsets, self._found, self.name)

    def __hash__(self) -> int:
        return hash(self.vertices)

    @property
    def _span(self) -> Span:
        return self._found.span

    def _with_inequalities(self, rows: Sequence[Inequality]) -> "RationalPolytope":
        return self.from_inequalities(rows)

    def _order(self, facets: Sequence[int], codimension: int) -> int | None:
        if len(facets) > codimension:
            return None
        labels = math.prod(self._span.heights[r].denominator for r in facets)
        return labels * lattice_index([self._span.normals[r] for r in facets])

    def _edge_vectors(self, v: int) -> list[Vector]:
        offsets = self._span.offsets
        return [primitive((offsets[u] - offsets[v]).tolist())[0] for u in self._span.edges_at(v)]

    @cached_property
    def _normal_fan(self) -> Fan:
        return Fan(self._span.normals, self._span.facets_at)

    @cached_property
    def _layers(self) -> list[set[Mask]]:
        """The faces of codimension 0, 1, ..., as far as they have been needed."""
        return [{self._span.vertices_on([])}]

    def _layer(self, codimension: int) -> set[Mask]:
        if codimension == self.dim:
            return {masks.from_members([v]) for v in range(len(self._span.positions))}
        layers = list(self._layers)
        while len(layers) <= codimension:
            below: set[Mask] = set()
            for face in layers[-1]:
                below.update(self._span.sides(face))
                total = len(below) + sum(map(len, layers))
                remedy = "Ask for one small codimension at a time."
                limits.require(total, limits.FACES, "the number of faces, at the least,", remedy)
            layers.append(below)
        self._layers[:] = layers
        return layers[codimension]

    def _count_faces(self, codimension: int) -> int:
        return len(self._layer(codimension))

    def _list_faces(self, codimension: int) -> list[Face]:
        through = sorted(map(self._span.facets_through, self._layer(codimension)))
        return [self._face(facets, codimension) for facets in through]


def unlimited(rows: Sequence[Inequality]) -> RationalPolytope:
    """The polytope of exact rows that the package has made, whose numbers may have any length."""
    return RationalPolytope._of(from_halfspaces(rows))
