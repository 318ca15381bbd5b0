"""The facets of a simple polytope that is given by points.

General convex hulls are slow on polytopes as degenerate as a cube. A simple polytope is easier:
follow its edges, which are intersections of known facets, and wrap one new facet whenever a vertex
lacks its last. The points are sorted, so the ends of an edge are the first and last points on it.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
from flint import fmpz_mat

from toricspec import limits
from toricspec.errors import PolytopeError
from toricspec.geometry import constructions, masks
from toricspec.geometry.constructions import Inequality
from toricspec.geometry.halfspaces import flat, not_simple
from toricspec.geometry.integers import (
    Rational,
    Vector,
    dot,
    inverse,
    largest_ratios,
    magnitude,
    matmul,
    narrow,
    primitive,
)
from toricspec.text import notation


def hull_inequalities(points: Sequence[Sequence[Rational]]) -> list[Inequality]:
    """The facets of the convex hull. Raises if it is flat or not simple."""
    distinct = set(map(tuple, points))
    for split in range(1, len(points[0])):
        left, right = {point[:split] for point in distinct}, {point[split:] for point in distinct}
        if len(left) * len(right) == len(distinct):
            # The hull of a product is the product of the hulls. If one of them has a fault, the
            # hull of the whole names it in all the coordinates.
            with suppress(PolytopeError):
                first, second = hull_inequalities(list(left)), hull_inequalities(list(right))
                return constructions.product(first, second)
            break
    return _Hull(distinct).inequalities()


class _Hull:
    """The points, and the facets that have been found so far."""

    def __init__(self, points: set[tuple[Rational, ...]]) -> None:
        scale = math.lcm(*{x.denominator for point in points for x in point})
        if scale == 1:
            self.points = sorted(points)
            scaled = narrow(self.points)
        else:
            # Integers sort many times faster than fractions.
            pairs = sorted(
                ([x.numerator * (scale // x.denominator) for x in point], point) for point in points
            )
            self.points = [point for _, point in pairs]
            scaled = narrow([integers for integers, _ in pairs])
        self.n = len(self.points[0])
        self.positions = narrow(scaled - scaled[0])
        # For each facet: its normal, and the set of its points.
        self.normals: list[Vector] = []
        self.incidence: list[masks.Mask] = []
        # For each point: the facets through it.
        self.through: list[list[int]] = [[] for _ in self.points]

    def inequalities(self) -> list[Inequality]:
        """Find all facets. Every vertex is reached from the lowest by edges that climb."""
        for column in zip(*inverse(self._first_edges()), strict=True):
            self._add_facet(column, 0)
        everything = masks.everything(len(self.points))
        stack, seen = [0], {0}
        while stack:
            v = stack.pop()
            facets = self.through[v]
            if len(facets) != self.n:
                raise self._not_simple(v)
            edges = masks.intersections_without_one([self.incidence[r] for r in facets], everything)
            for i, edge in enumerate(edges):
                end = masks.last(edge)
                if end == v and masks.size(edge) == 1:
                    raise self._not_simple(v)
                if end not in seen:
                    if len(self.through[end]) < self.n:
                        self._wrap(end, facets[i], facets[:i] + facets[i + 1 :])
                    seen.add(end)
                    stack.append(end)
        return [
            [-dot(normal, self.points[masks.first(points)]), *normal]
            for normal, points in zip(self.normals, self.incidence, strict=True)
        ]

    def _first_edges(self) -> list[list[int]]:
        """n independent edges at the lowest point.

        Each is the ray that is farthest, for its height, from the span of those before it. The
        heights order the rays lexicographically, so all are positive.
        """
        rays = self.positions[1:]
        radix = 2 * magnitude(rays) + 1
        heights = matmul(rays, narrow([radix**i for i in reversed(range(self.n))]))
        edges: list[list[int]] = []
        while len(edges) < self.n:
            kernel = fmpz_mat(edges or [[0] * self.n]).nullspace()[0]
            form = primitive([int(kernel[i, 0]) for i in range(self.n)])[0]
            values = matmul(rays, narrow(form))
            if not values.any():
                plane = notation.hyperplane([-dot(form, self.points[0]), *form])
                raise flat(f"all its points lie in the hyperplane {plane}")
            best = np.flatnonzero(values)
            for key in [abs(values), *rays.T]:  # the coordinates break ties
                best = best[largest_ratios(key[best], heights[best])]
                if len(best) == 1:
                    break
            edges.append(rays[best[0]].tolist())
        return edges

    def _wrap(self, v: int, behind: int, along: Sequence[int]) -> None:
        """Add the facet at which an edge ends, at point v.

        The edge leaves the facet `behind`, and runs in the facets `along`. The new normal is
        -nu_behind + sum_j t_j nu_j, and the points on all of `along` but facet j decide t_j.
        """
        normals = narrow([self.normals[r] for r in [behind, *along]])
        values = matmul(narrow(self.positions - self.positions[v]), normals.T)
        in_a_plane = (values[:, 1:] != 0).sum(axis=1) == 1
        weights: list[Rational] = [-1]
        for j in range(1, self.n):
            plane = values[in_a_plane & (values[:, j] != 0)]
            if not len(plane):
                raise self._not_simple(v)
            ahead, aside = plane[largest_ratios(plane[:, 0], plane[:, j])[0], [0, j]].tolist()
            weights.append(Fraction(ahead, aside))
        self._add_facet(matmul(narrow(primitive(weights)[0]), normals).tolist(), v)

    def _add_facet(self, direction: Sequence[Rational], v: int) -> None:
        normal = primitive(direction)[0]
        values = matmul(self.positions, narrow(normal))
        if values.min() < values[v]:
            raise self._not_simple(v)
        count = len(self.normals) + 1
        limits.require(
            count, limits.INEQUALITIES, "the number of facets", "Use a simpler polytope."
        )
        on_facet = values == values[v]
        for point in np.flatnonzero(on_facet).tolist():
            self.through[point].append(len(self.normals))
        self.normals.append(normal)
        self.incidence.append(masks.from_flags(on_facet))

    def _not_simple(self, v: int) -> PolytopeError:
        return not_simple(self.points[v], f"more than {self.n} edges", self.n)
