"""The normal cones of the faces, as signed sums of unimodular cones.

A normal cone is triangulated, and each simplex is decomposed. Cones of lower dimension are dropped:
they belong to tangent cones that hold a line, which add nothing to any sum. On a Delzant polytope
every normal cone is its own single piece.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat

from toricspec import limits
from toricspec.geometry import masks
from toricspec.geometry.barvinok import ConeClass, cone_class
from toricspec.geometry.integers import (
    Vector,
    candidate_vectors,
    dot,
    from_flint,
    matmul,
    narrow,
    to_flint,
)
from toricspec.geometry.masks import Mask
from toricspec.geometry.span import Span

_REMEDY = "The direct sum and the count at a small k need no cones."
_ROUGHNESS = 4  # an estimate of the number of pieces may be too high by this factor


class Simplex(NamedTuple):
    """A simplicial cone of a triangulation: its facets, and its decomposition."""

    facets: tuple[int, ...]
    kind: ConeClass


class NormalCones:
    """The normal cones of one polytope. Each is known by its set of facets, and its dimension."""

    def __init__(self, span: Span) -> None:
        self._span = span
        self._far_sides: dict[Mask, list[Mask]] = {}
        self._counts: dict[Mask, int] = {}

    def simplices(self, cones: Sequence[Mask], dim: int) -> list[list[Simplex]]:
        """The triangulation of each cone. Refuses cones that would have too many pieces in all."""
        self._require(sum(self._count(cone, dim) for cone in cones))
        normals = self._span.normals
        found = [
            [Simplex(own, cone_class([normals[r] for r in own])) for own in self._pulled(cone, dim)]
            for cone in cones
        ]
        kinds = [simplex.kind for own in found for simplex in own]
        expected = 0.0
        for kind in kinds:
            expected += kind.estimated_count()
            if expected > _ROUGHNESS * limits.CONES:
                self._require(expected)
        total = 0
        for kind in kinds:
            total += kind.count
            self._require(total)
        return found

    def normals(self, simplex: Simplex) -> np.ndarray:
        """The normals of each piece of a simplex, shaped (pieces, its dimension, n)."""
        own = narrow([self._span.normals[r] for r in simplex.facets])
        return narrow(matmul(simplex.kind.pieces.normals, own) // narrow([simplex.kind.index]))

    def edges(self, simplex: Simplex) -> np.ndarray:
        """The vectors dual to those normals, for a simplex at a vertex."""
        own = fmpz_mat([list(self._span.normals[r]) for r in simplex.facets])
        numerators, denominator = own.inv().numer_denom()
        inverse = narrow([[int(x) for x in row] for row in numerators.tolist()])
        columns = matmul(inverse, simplex.kind.pieces.generators) // narrow([int(denominator)])
        return narrow(columns.transpose(0, 2, 1))

    def volume(self) -> Fraction:
        """The volume of the polytope in its own lattice, by Lawrence's formula."""
        span, n = self._span, self._span.dim
        self._require(sum(self._count(cone, n) for cone in span.facets_at))
        matrices = [
            (v, fmpz_mat([list(span.normals[r]) for r in facets]).transpose())
            for v, cone in enumerate(span.facets_at)
            for facets in self._pulled(cone, n)
        ]
        for xi in candidate_vectors(n):
            column = fmpz_mat(n, 1, xi)
            below = [abs(own.det()) * math.prod(own.solve(column).entries()) for _, own in matrices]
            if all(below):
                break
        heights = [to_flint(-dot(xi, y)) ** n for y in span.positions.tolist()]
        total = sum(heights[v] / b for (v, _), b in zip(matrices, below, strict=True))
        return Fraction(from_flint(total) / (math.factorial(n) * span.denominator**n))

    def _sides(self, cone: Mask) -> list[Mask]:
        """The facets of a cone that miss its first generator."""
        if cone not in self._far_sides:
            cuts = {cone & other for other in self._span.facets_at} - {cone}
            first = masks.from_members([masks.first(cone)])
            self._far_sides[cone] = [side for side in masks.maximal(cuts) if not side & first]
        return self._far_sides[cone]

    def _count(self, cone: Mask, dim: int) -> int:
        if masks.size(cone) == dim:
            return 1
        if cone not in self._counts:
            total = 0
            for side in self._sides(cone):
                total += self._count(side, dim - 1)
                self._require(total)
            self._counts[cone] = total
        return self._counts[cone]

    def _pulled(self, cone: Mask, dim: int) -> Iterator[tuple[int, ...]]:
        """The pulling triangulation: the cones from the first generator over the far sides."""
        if masks.size(cone) == dim:
            yield tuple(masks.members(cone))
            return
        for side in self._sides(cone):
            for rest in self._pulled(side, dim - 1):
                yield masks.first(cone), *rest

    def _require(self, count: float) -> None:
        limits.require(
            count, limits.CONES, "the number of unimodular cones, at the least,", _REMEDY
        )


def lattice_index(vectors: Sequence[Vector]) -> int:
    """The index of the lattice of some independent vectors in that of their span."""
    return cone_class(vectors).index if vectors else 1
