"""The vertices of a Delzant polytope with their facets and edge vectors, as arrays."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from toricspec.geometry import masks
from toricspec.geometry.integers import Point, Vector, candidate_vectors, matmul, narrow


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Vertex v is origin + positions[v]. Its edge edges[v, i] leaves its facet facets[v, i]."""

    origin: Point
    positions: np.ndarray
    facets: np.ndarray
    edges: np.ndarray

    def vertex(self, v: int) -> Point:
        """The coordinates of vertex v."""
        return tuple(a + x for a, x in zip(self.origin, self.positions[v].tolist(), strict=True))

    def vertices(self) -> tuple[Point, ...]:
        """The coordinates of all vertices."""
        columns = []
        for a, steps in zip(self.origin, self.positions.T.tolist(), strict=True):
            # Adding fractions is slow, and a coordinate takes few values.
            values = {step: a + step for step in set(steps)}
            columns.append([values[step] for step in steps])
        return tuple(zip(*columns, strict=True))

    @cached_property
    def incidence(self) -> tuple[masks.Mask, ...]:
        """For each facet, the set of its vertices."""
        count = self.facets.max() + 1
        return tuple(masks.from_flags((self.facets == r).any(axis=1)) for r in range(count))

    def vertices_on(self, facets: Iterable[int]) -> masks.Mask:
        """The set of the vertices that lie on all these facets."""
        common = masks.everything(len(self.positions))
        for r in facets:
            common &= self.incidence[r]
        return common

    @cached_property
    def generic_form(self) -> Vector:
        """A linear form that is constant along no edge."""
        candidates = candidate_vectors(len(self.origin))
        return next(xi for xi in candidates if matmul(self.edges, narrow(xi)).all())

    @cached_property
    def slopes(self) -> np.ndarray:
        """The value of `generic_form` on each edge at each vertex."""
        return matmul(self.edges, narrow(self.generic_form))

    def volume(self) -> Fraction:
        """Lawrence's formula: sum_v <xi, v>^n / (n! prod_i -<xi, w_i>), for any generic xi."""
        n = len(self.origin)
        heights = matmul(self.positions, narrow(self.generic_form)).tolist()
        cones = zip(heights, self.slopes.tolist(), strict=True)
        total = sum(Fraction((-height) ** n, math.prod(slopes)) for height, slopes in cones)
        return Fraction(total, math.factorial(n))

    def canonical(self, facet_numbers: np.ndarray) -> "Skeleton":
        """The same with the facets renumbered and sorted, and vertices in lexicographic order."""
        order = np.lexsort(self.positions.T[::-1])
        facets = facet_numbers[self.facets[order]]
        turn = facets.argsort(axis=1)
        return Skeleton(
            self.vertex(order[0]),
            narrow(self.positions[order] - self.positions[order[0]]),
            np.take_along_axis(facets, turn, axis=1),
            self.edges[order[:, None], turn],
        )
