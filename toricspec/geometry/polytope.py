"""The Delzant polytope P = Delta / 2 pi of a prequantized toric manifold."""

import copy
import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from toricspec import limits
from toricspec.errors import PolytopeError, Reason, ToricspecError
from toricspec.geometry import constructions, masks
from toricspec.geometry.aliases import PointLike, PointsLike, RowsLike
from toricspec.geometry.faces import Face, count_faces, list_faces
from toricspec.geometry.factors import Factor, factorise, product_skeleton
from toricspec.geometry.frames import inequality_rows, point_rows
from toricspec.geometry.halfspaces import normalise
from toricspec.geometry.hull import hull_inequalities
from toricspec.geometry.integers import (
    Point,
    Rational,
    Vector,
    dot,
    is_row,
    rational,
    rational_rows,
)
from toricspec.geometry.manifolds import manifold_name
from toricspec.geometry.skeleton import Skeleton
from toricspec.text import notation

_SHOWN_INEQUALITIES = 12


@dataclass(frozen=True, repr=False)
class DelzantPolytope:
    """A simple, smooth polytope whose edges have integer lattice length.

    Its vertices need not be integers. Build one with `from_vertices`, `from_inequalities` or
    `toricspec.polytope`. `P * Q` is a product, and `3 * P` a multiple. Polytopes are immutable, and
    equal when they are the same set.

    Attributes
    ----------
    normals : tuple of tuple of int
        The primitive inward normal of each facet.
    offsets : tuple of int or Fraction
        The constant terms: facet r bounds the half-space offsets[r] + <normals[r], x> >= 0.
    name : str
        What reports call the polytope. It may be empty.

    Examples
    --------
    >>> triangle = DelzantPolytope.from_vertices([(0, 0), (1, 0), (0, 1)])
    >>> triangle.volume, triangle.f_vector
    (Fraction(1, 2), (3, 3))
    >>> (3 * triangle).blow_up((0, 0), 1).manifold
    'the Hirzebruch surface F1'
    """

    normals: tuple[Vector, ...]
    offsets: tuple[Rational, ...]
    _factors: tuple[Factor, ...] = field(compare=False)
    name: str = field(default="", compare=False)

    @classmethod
    def from_inequalities(cls, rows: RowsLike) -> "DelzantPolytope":
        """The polytope that some inequalities cut out.

        Parameters
        ----------
        rows : table of rational numbers
            Rows [b, a_1, ..., a_n], each of which means b + <a, x> >= 0. They may come in any
            order, and may be redundant. A float stands for the decimal that it prints as.

        Returns
        -------
        DelzantPolytope
            The order of its facets does not depend on that of the rows.

        Raises
        ------
        PolytopeError
            If the rows cannot be read, or do not describe a Delzant polytope.
        LimitError
            If the polytope is beyond one of the limits.

        Examples
        --------
        >>> DelzantPolytope.from_inequalities([[0, 1, 0], [0, 0, 1], [2, -1, -1]])
        <DelzantPolytope: dimension 2, 3 vertices, volume 2>
        """
        table = inequality_rows(rows)
        n = len(table[0]) - 1
        if n == 0:
            raise PolytopeError(
                "an inequality is a row [b, a1, ..., an] with n >= 1, but these have one entry.",
                reason=Reason.BAD_ARGUMENT,
            )
        check_dimension(n)
        remedy = "Leave out redundant ones."
        limits.require(len(table), limits.INEQUALITIES, "the number of inequalities", remedy)
        normals, offsets = normalise(table)
        return cls(*factorise(normals, offsets, n))

    @classmethod
    def from_vertices(cls, points: PointsLike) -> "DelzantPolytope":
        """The convex hull of some points.

        Parameters
        ----------
        points : table of rational numbers
            One row for each point, or one number in dimension 1. They may come in any order, and
            need not all be vertices. A float stands for the decimal that it prints as. A data
            frame is read as its CSV file would be.

        Returns
        -------
        DelzantPolytope
            The hull.

        Raises
        ------
        PolytopeError
            If the points cannot be read, or their hull is not a Delzant polytope.
        LimitError
            If the polytope is beyond one of the limits.

        Examples
        --------
        >>> DelzantPolytope.from_vertices(["-1/2", "1/2"])
        <DelzantPolytope: dimension 1, 2 vertices, volume 1>
        """
        table = point_rows(points, count_vertices)
        check_dimension(len(table[0]))
        remedy = "Give only the vertices."
        limits.require(len(table), limits.HULL_POINTS, "the number of points", remedy)
        return cls.from_inequalities(hull_inequalities(table))

    @property
    def dim(self) -> int:
        """The dimension n of the polytope, which is the complex dimension of the manifold."""
        return len(self.normals[0])

    @property
    def inequalities(self) -> tuple[tuple[Rational, ...], ...]:
        """One row (b, a_1, ..., a_n) for each facet, which means b + <a, x> >= 0."""
        return tuple((b, *normal) for b, normal in zip(self.offsets, self.normals, strict=True))

    @cached_property
    def vertices(self) -> tuple[Point, ...]:
        """The vertices, in lexicographic order."""
        return self._skeleton.vertices()

    def edge_vectors(self, vertex: PointLike) -> tuple[Vector, ...]:
        """The primitive vectors along the n edges that leave a vertex.

        Parameters
        ----------
        vertex : sequence of rational numbers
            One of `vertices`.

        Returns
        -------
        tuple of tuple of int
            A basis of the lattice. Vector i leaves the i-th of the facets through the vertex.

        Raises
        ------
        PolytopeError
            If the point is not a vertex.

        Examples
        --------
        >>> DelzantPolytope.from_vertices([(0, 0), (1, 0), (0, 1)]).edge_vectors((1, 0))
        ((-1, 1), (-1, 0))
        """
        return tuple(map(tuple, self._skeleton.edges[self._vertex_number(vertex)].tolist()))

    @property
    def facets(self) -> tuple[Face, ...]:
        """The faces of codimension 1, in the order of `inequalities`."""
        return self.faces(1)

    def faces(self, codimension: int | None = None) -> tuple[Face, ...]:
        """The faces of one codimension, or all of them.

        Parameters
        ----------
        codimension : int, optional
            From 0, for the polytope itself, to n, for its vertices. By default all, in that order.

        Returns
        -------
        tuple of Face
            Those of one codimension are in the order of their `facets`.

        Raises
        ------
        PolytopeError
            If there is no such codimension.
        LimitError
            If there are too many faces to list.

        Examples
        --------
        >>> DelzantPolytope.from_vertices([0, 1]).faces()
        (<Face: interior>, <Face: vertex (0)>, <Face: vertex (1)>)
        """
        if codimension is not None and codimension not in range(self.dim + 1):
            raise PolytopeError(
                f"a face has a codimension from 0 to {self.dim} here, not {codimension!r}.",
                reason=Reason.BAD_ARGUMENT,
            )
        wanted = range(self.dim + 1) if codimension is None else [int(codimension)]
        by_codimension = (1, *reversed(self.f_vector))
        total = sum(by_codimension[m] for m in wanted)
        remedy = "Ask for one small codimension at a time."
        limits.require(total, limits.FACES, "the number of faces", remedy)
        return tuple(face for m in wanted for face in list_faces(self._skeleton, self.normals, m))

    @cached_property
    def f_vector(self) -> tuple[int, ...]:
        """The numbers of vertices, edges, ..., facets."""
        counts = np.array([1], dtype=object)
        for factor in self._factors:
            counts = np.convolve(counts, np.array(count_faces(factor.skeleton), dtype=object))
        return tuple(counts[:-1])

    @cached_property
    def volume(self) -> Fraction:
        """The Euclidean volume."""
        return Fraction(math.prod(factor.skeleton.volume() for factor in self._factors))

    @property
    def is_spin(self) -> bool:
        """Whether the manifold has half-forms: an integer vector pairs oddly with every normal."""
        # The normals at one vertex fix that vector modulo 2: it is the sum of the edges there.
        diagonal = self._skeleton.edges[0].sum(axis=0).tolist()
        return all(dot(normal, diagonal) % 2 == 1 for normal in self.normals)

    @property
    def manifold(self) -> str:
        """What the toric manifold is, as far as the normals make that plain."""
        return " x ".join(
            manifold_name([self.normals[r] for r in factor.facets], len(factor.axes))
            for factor in self._factors
        )

    def __mul__(self, other: "DelzantPolytope | int | Fraction") -> "DelzantPolytope":
        """The product with another polytope, or a multiple."""
        if not isinstance(other, DelzantPolytope):
            return self.__rmul__(other)
        result = self.from_inequalities(
            constructions.product(self.inequalities, other.inequalities)
        )
        if self.name and other.name:
            return named(result, f"{self.name} x {other.name}")
        return result

    def __rmul__(self, factor: int | Fraction) -> "DelzantPolytope":
        """A positive multiple. Its edges must have integer lengths too."""
        if not isinstance(factor, numbers.Real):
            return NotImplemented
        scale = rational(factor)
        if scale <= 0:
            cause = f"a multiple of a polytope needs a positive factor, not {scale}."
            raise PolytopeError(cause, reason=Reason.BAD_ARGUMENT)
        result = self.from_inequalities([(scale * b, *a) for b, *a in self.inequalities])
        if not self.name:
            return result
        is_compound = " " in self.name or "*" in self.name
        return named(result, f"{scale}*({self.name})" if is_compound else f"{scale}*{self.name}")

    def transform(
        self, matrix: RowsLike | None = None, shift: PointLike | None = None
    ) -> "DelzantPolytope":
        """The image under x -> matrix @ x + shift.

        Parameters
        ----------
        matrix : table of int, optional
            An n by n matrix of determinant 1 or -1. By default the identity.
        shift : sequence of rational numbers, optional
            By default zero. It need not be an integer vector.

        Returns
        -------
        DelzantPolytope
            The image, which has no name.

        Raises
        ------
        PolytopeError
            If a size is wrong, or the matrix is not unimodular.

        Examples
        --------
        >>> DelzantPolytope.from_vertices([0, 2]).transform([[-1]], [1]).inequalities
        ((1, 1), (1, -1))
        """
        return self.from_inequalities(constructions.image(self.inequalities, matrix, shift))

    def blow_up(self, face: Face | PointLike | PointsLike, size: int = 1) -> "DelzantPolytope":
        """Cut off a face of codimension 2 or more.

        Parameters
        ----------
        face : Face, vertex or list of vertices
            One of `faces()`, a vertex, or all the vertices of a face.
        size : int
            The lattice depth of the cut. It is less than the length of any edge that leaves the
            face.

        Returns
        -------
        DelzantPolytope
            The polytope with one more facet.

        Raises
        ------
        PolytopeError
            If `face` is no face of codimension 2 or more, or there is no room for this size.

        Examples
        --------
        >>> DelzantPolytope.from_vertices([(0, 0), (3, 0), (0, 3)]).blow_up((0, 0), 2)
        <DelzantPolytope: dimension 2, 4 vertices, volume 5/2>
        """
        corners = _corners(face)
        chosen = {self._vertex_number(corner) for corner in corners}
        facets = set.intersection(*(set(self._skeleton.facets[v].tolist()) for v in chosen))
        if len(facets) < 2:
            raise PolytopeError(
                "only a face of codimension 2 or more can be blown up, such as a vertex of a "
                "polygon.",
                reason=Reason.BAD_ARGUMENT,
            )
        if masks.size(self._skeleton.vertices_on(facets)) != len(chosen):
            raise PolytopeError(
                f"{', '.join(map(notation.point, corners))} are not all the vertices of one face.",
                reason=Reason.BAD_ARGUMENT,
            )
        rows = self.inequalities
        cut = constructions.cut([rows[r] for r in facets], self.vertices, size)
        return self.from_inequalities([*rows, cut])

    def __repr__(self) -> str:
        title = f"DelzantPolytope {self.name}" if self.name else "DelzantPolytope"
        vertices = notation.plural(self.f_vector[0], "vertex", "vertices")
        return f"<{title}: dimension {self.dim}, {vertices}, volume {self.volume}>"

    def _repr_latex_(self) -> str:
        rows = [notation.inequality(row) for row in self.inequalities[:_SHOWN_INEQUALITIES]]
        if len(self.normals) > _SHOWN_INEQUALITIES:
            rows.append(r"\dots")
        conditions = notation.latex_coordinates(r",\ ".join(rows))
        conditions = conditions.replace(">=", r"\ge").replace("<=", r"\le")
        return rf"$\left\{{x \in \mathbb{{R}}^{{{self.dim}}} : {conditions}\right\}}$"

    @cached_property
    def _skeleton(self) -> Skeleton:
        return product_skeleton(self._factors, self.dim)

    def _vertex_number(self, vertex: PointLike) -> int:
        (point,) = rational_rows([vertex], "vertex")
        if tuple(point) not in self.vertices:
            raise PolytopeError(
                f"{notation.point(point)} is not a vertex of the polytope; `.vertices` lists them.",
                reason=Reason.BAD_ARGUMENT,
            )
        return self.vertices.index(tuple(point))


def skeleton_of(polytope: DelzantPolytope) -> Skeleton:
    """The vertices and edges as arrays, for the rest of the package."""
    return polytope._skeleton


def factors_of(polytope: DelzantPolytope) -> tuple[Factor, ...]:
    """The factors of a product along coordinate axes. Any other polytope is its only factor."""
    return polytope._factors


def named(polytope: DelzantPolytope, name: str) -> DelzantPolytope:
    """The same polytope under the name that reports show."""
    renamed = copy.copy(polytope)
    object.__setattr__(renamed, "name", name)
    return renamed


def count_vertices(points: PointsLike) -> int:
    """The number of vertices of the convex hull, or 0 if that is no Delzant polytope."""
    try:
        return len(DelzantPolytope.from_vertices(points).vertices)
    except ToricspecError:
        return 0


def check_dimension(n: int) -> None:
    """Refuse a dimension beyond the limit."""
    remedy = "If the polytope is a product, work with its factors."
    limits.require(n, limits.DIMENSION, "the dimension", remedy)


def _corners(face: Face | PointLike | PointsLike) -> list[Any]:
    """The vertices of a face, however it is given."""
    if isinstance(face, Face):
        return list(face.vertices)
    entries = list(face) if isinstance(face, Iterable) else [face]
    is_one_vertex = not any(map(is_row, entries))
    return [entries] if is_one_vertex else entries
