"""A polytope in the coordinates of its own lattice, in which it has full dimension.

This is the form in which the routes see any polytope, Delzant or not. A face is known by the set of
its vertices, and its normal cone by the set of its facets.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from toricspec.geometry import masks
from toricspec.geometry.integers import Point, Rational, Vector, dot, kernel, matmul, narrow
from toricspec.geometry.masks import Mask


@dataclass(frozen=True, eq=False)
class Span:
    """The point y is origin + y @ basis, and vertex v is at y = positions[v] / denominator.

    Facet r is heights[r] + <normals[r], y> >= 0, with a primitive normal, and holds the vertices
    incidence[r]. `is_smooth` promises that the normals at each vertex are a basis of the lattice.
    """

    origin: Point
    basis: tuple[Vector, ...]
    positions: np.ndarray
    denominator: int
    normals: tuple[Vector, ...]
    heights: tuple[Rational, ...]
    incidence: tuple[Mask, ...]
    is_smooth: bool = False
    _lattices: dict[Mask, list[Vector]] = field(default_factory=dict, repr=False)

    @property
    def dim(self) -> int:
        """The dimension n of the polytope."""
        return len(self.basis)

    def ambient(self, vectors: Iterable[Sequence[Rational]]) -> list[tuple[Rational, ...]]:
        """Vectors of these coordinates, in the coordinates that F sees."""
        if self._is_upright:
            return list(map(tuple, vectors))
        columns = list(zip(*self.basis, strict=True))
        return [tuple(dot(vector, column) for column in columns) for vector in vectors]

    @cached_property
    def offsets(self) -> np.ndarray:
        """The vertices less the origin, in the coordinates that F sees: integers or Fractions."""
        scaled = self.positions if self._is_upright else matmul(self.positions, narrow(self.basis))
        return (
            scaled
            if self.denominator == 1
            else scaled.astype(object) * Fraction(1, self.denominator)
        )

    def vertex(self, v: int) -> Point:
        """Vertex v, in the coordinates that F sees."""
        return tuple(a + x for a, x in zip(self.origin, self.offsets[v].tolist(), strict=True))

    def vertices_on(self, facets: Iterable[int]) -> Mask:
        """The set of the vertices that lie on all these facets."""
        common = masks.everything(len(self.positions))
        for r in facets:
            common &= self.incidence[r]
        return common

    def facets_through(self, face: Mask) -> tuple[int, ...]:
        """The facets that hold a whole face."""
        return tuple(r for r, members in enumerate(self.incidence) if members & face == face)

    @cached_property
    def facets_at(self) -> list[Mask]:
        """For each vertex, the set of its facets."""
        found: list[list[int]] = [[] for _ in self.positions]
        for r, members in enumerate(self.incidence):
            for v in masks.members(members):
                found[v].append(r)
        return list(map(masks.from_members, found))

    def sides(self, face: Mask) -> dict[Mask, int]:
        """The facets of a face, each with a facet of the polytope that cuts it out."""
        cuts = {face & members: r for r, members in enumerate(self.incidence)}
        cuts.pop(face, None)
        cuts.pop(masks.EMPTY, None)
        return cuts if self.is_smooth else {side: cuts[side] for side in masks.maximal(cuts)}

    def distance(self, v: int, r: int, face: Mask) -> Rational:
        """How far vertex v of a face is from facet r, in steps of the face's own lattice."""
        value = dot(self.normals[r], self.positions[v].tolist())
        if self.is_smooth and self.denominator == 1:
            return self.heights[r] + int(value)
        if face not in self._lattices:
            through = [self.normals[s] for s in self.facets_through(face)]
            self._lattices[face] = kernel(through, self.dim)
        step = math.gcd(*(dot(self.normals[r], w) for w in self._lattices[face]))
        return (self.heights[r] + Fraction(value, self.denominator)) / step

    def edges_at(self, v: int) -> list[int]:
        """The other ends of the edges at a vertex."""
        own = self.facets_at[v]
        if masks.size(own) == self.dim:  # an edge lies on all its facets but one
            facets = [self.incidence[r] for r in masks.members(own)]
            edges = masks.intersections_without_one(facets, self.vertices_on([]))
            return sorted(u for edge in edges for u in masks.members(edge) if u != v)
        ends = {own & other: u for u, other in enumerate(self.facets_at) if u != v}
        enough = (shared for shared in ends if masks.size(shared) >= self.dim - 1)
        return sorted(ends[shared] for shared in masks.maximal(enough))

    @cached_property
    def _is_upright(self) -> bool:
        return self.dim == len(self.origin)
