"""The Delzant polytope P = Delta / 2 pi of a prequantized toric manifold."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from toricspec.errors import PolytopeError, Reason, ToricspecError
from toricspec.geometry import constructions, masks
from toricspec.geometry.aliases import PointLike, PointsLike, RowsLike
from toricspec.geometry.base import Polytope, inequality_table, point_table
from toricspec.geometry.constructions import Inequality
from toricspec.geometry.faces import Face, count_faces, list_faces
from toricspec.geometry.factors import Factor, factorise, product_skeleton
from toricspec.geometry.halfspaces import normalise
from toricspec.geometry.hull import hull_inequalities
from toricspec.geometry.integers import (
    Point,
    Rational,
    Vector,
    dot,
    is_row,
    unit_vector,
    whole,
)
from toricspec.geometry.manifolds import manifold_name
from toricspec.geometry.skeleton import Skeleton
from toricspec.geometry.span import Span
from toricspec.text import notation


@dataclass(frozen=True, repr=False)
class DelzantPolytope(Polytope):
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
        table = inequality_table(rows)
        normals, offsets = normalise(table)
        return cls(*factorise(normals, offsets, len(table[0]) - 1))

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
        return cls.from_inequalities(hull_inequalities(point_table(points, count_vertices)))

    @property
    def dim(self) -> int:
        """The dimension n of the polytope, which is the complex dimension of the manifold."""
        return len(self.normals[0])

    @cached_property
    def vertices(self) -> tuple[Point, ...]:
        """The vertices, in lexicographic order."""
        return self._skeleton.vertices()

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

    @cached_property
    def _skeleton(self) -> Skeleton:
        return product_skeleton(self._factors, self.dim)

    @cached_property
    def _span(self) -> Span:
        return self._span_of(Factor(tuple(range(self.dim)), self._all_facets, self._skeleton))

    @cached_property
    def _factor_spans(self) -> list[tuple[tuple[int, ...], Span]]:
        return [(factor.facets, self._span_of(factor)) for factor in self._factors]

    def _span_of(self, factor: Factor) -> Span:
        axes, facets, skeleton = factor
        coordinates = dict(zip(axes, skeleton.origin, strict=True))
        origin = tuple(coordinates.get(i, Fraction(0)) for i in range(self.dim))
        return Span(
            origin=origin,
            basis=tuple(unit_vector(i, self.dim) for i in axes),
            positions=skeleton.positions,
            denominator=1,
            normals=tuple(tuple(self.normals[r][i] for i in axes) for r in facets),
            heights=tuple(whole(self.offsets[r] + dot(self.normals[r], origin)) for r in facets),
            incidence=skeleton.incidence,
            is_smooth=True,
        )

    def _with_inequalities(self, rows: Sequence[Inequality]) -> "DelzantPolytope":
        return self.from_inequalities(rows)

    def _edge_vectors(self, v: int) -> list[Vector]:
        return list(map(tuple, self._skeleton.edges[v].tolist()))

    def _count_faces(self, codimension: int) -> int:
        return (*self.f_vector, 1)[self.dim - codimension]

    def _list_faces(self, codimension: int) -> list[Face]:
        return [
            self._face(facets, codimension) for facets in list_faces(self._skeleton, codimension)
        ]


def skeleton_of(polytope: DelzantPolytope) -> Skeleton:
    """The vertices and edges as arrays, for the rest of the package."""
    return polytope._skeleton


def factors_of(polytope: DelzantPolytope) -> tuple[Factor, ...]:
    """The factors of a product along coordinate axes. Any other polytope is its only factor."""
    return polytope._factors


def count_vertices(points: PointsLike) -> int:
    """The number of vertices of the convex hull, or 0 if that is no Delzant polytope."""
    try:
        return len(DelzantPolytope.from_vertices(points).vertices)
    except ToricspecError:
        return 0


def _corners(face: Face | PointLike | PointsLike) -> list[Any]:
    """The vertices of a face, however it is given."""
    if isinstance(face, Face):
        return list(face.vertices)
    entries = list(face) if isinstance(face, Iterable) else [face]
    is_one_vertex = not any(map(is_row, entries))
    return [entries] if is_one_vertex else entries
