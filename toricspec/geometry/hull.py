"""The facets of a simple polytope that is given by points.

General convex hulls are slow on polytopes as degenerate as a cube. A simple polytope is easier: follow its edges,
which are intersections of known facets, and wrap one new facet whenever a vertex lacks its last. The points are
sorted, so the ends of an edge are the lowest and highest bits of its mask.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate
from operator import and_

import numpy as np
from flint import fmpz_mat

from toricspec import limits
from toricspec.errors import PolytopeError
from toricspec.geometry.halfspaces import flat, not_simple
from toricspec.geometry.integers import (
    Rational,
    bitmask,
    dot,
    inverse,
    largest_ratios,
    magnitude,
    matmul,
    narrow,
    primitive,
)
from toricspec.text import notation


def hull_inequalities(points: Sequence[Sequence[Rational]]) -> list[list[Rational]]:
    """Rows [b, a_1, ..., a_n] of the facets of the convex hull. Raises if that is flat or not simple."""
    distinct = set(map(tuple, points))
    n = len(points[0])
    for split in range(1, n):
        left, right = {point[:split] for point in distinct}, {point[split:] for point in distinct}
        if len(left) * len(right) == len(distinct):
            # The hull of a product is the product of the hulls. A fault is named in all the coordinates, below.
            with suppress(PolytopeError):
                first, second = hull_inequalities(list(left)), hull_inequalities(list(right))
                return [[*row, *[0] * (n - split)] for row in first] + [
                    [b, *[0] * split, *a] for b, *a in second
                ]
            break
    return _Hull(distinct).inequalities()


class _Hull:
    def __init__(self, points: set[tuple[Rational, ...]]) -> None:
        self.points = sorted(points)
        self.n = len(self.points[0])
        self.scale = math.lcm(*{x.denominator for point in self.points for x in point})
        whole = narrow(
            self.points
            if self.scale == 1
            else [[int(x * self.scale) for x in p] for p in self.points]
        )
        self.offsets = narrow(whole - whole[0])
        self.normals: list[tuple[int, ...]] = []
        self.bases: list[int] = []
        self.masks: list[int] = []
        self.through: list[list[int]] = [[] for _ in self.points]

    def inequalities(self) -> list[list[Rational]]:
        for column in zip(*inverse(self._first_edges()), strict=True):
            self._add_facet(column, 0)
        everything = (1 << len(self.points)) - 1
        stack, seen = [0], {0}
        while stack:
            v = stack.pop()
            facets = self.through[v]
            if len(facets) != self.n:
                raise self._not_simple(v)
            masks = [self.masks[r] for r in facets]
            before = accumulate(masks, and_, initial=everything)
            after = list(accumulate(reversed(masks), and_, initial=everything))[-2::-1]
            for i, edge in enumerate(map(and_, before, after)):
                end = edge.bit_length() - 1
                if end == v:
                    if edge == 1 << v:
                        raise self._not_simple(v)
                elif end not in seen:
                    # Only edges that climb are followed: every vertex is reached by climbing from the lowest.
                    if len(self.through[end]) < self.n:
                        self._wrap(end, facets[i], facets[:i] + facets[i + 1 :])
                    seen.add(end)
                    stack.append(end)
        return [
            [-dot(a, self.points[v]), *a] for a, v in zip(self.normals, self.bases, strict=True)
        ]

    def _first_edges(self) -> list[list[int]]:
        """n independent edges at the lowest point: extreme rays, each as far as can be from the span of the last."""
        rays = self.offsets[1:]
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
            for key in [abs(values), *rays.T]:
                best = best[largest_ratios(key[best], heights[best])]
                if len(best) == 1:
                    break
            edges.append(rays[best[0]].tolist())
        return edges

    def _wrap(self, v: int, behind: int, along: Sequence[int]) -> None:
        """Add the facet that ends, at point v, the edge that leaves facet `behind` and runs in the facets `along`."""
        normals = narrow([self.normals[r] for r in [behind, *along]])
        values = matmul(narrow(self.offsets - self.offsets[v]), normals.T)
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
        values = matmul(self.offsets, narrow(normal))
        if values.min() < values[v]:
            raise self._not_simple(v)
        limits.require(
            len(self.normals) + 1,
            limits.INEQUALITIES,
            "the number of facets",
            "Use a simpler polytope.",
        )
        on_facet = values == values[v]
        for point in np.flatnonzero(on_facet).tolist():
            self.through[point].append(len(self.normals))
        self.normals.append(normal)
        self.bases.append(v)
        self.masks.append(bitmask(on_facet))

    def _not_simple(self, v: int) -> PolytopeError:
        return not_simple(self.points[v], f"more than {self.n} edges", self.n)
