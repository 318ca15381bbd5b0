"""The cone at each vertex, triangulated by its normals or by its edges, whichever is simpler.

Where many facets meet in few edges, as on a cross-polytope, the cone of the edges has far fewer
simplices than the normal cone. And at a simple vertex the index of one can be the (n - 1)-th power
of that of the other.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpz_mat

from toricspec.geometry import masks
from toricspec.geometry.integers import candidate_vectors, dot, from_flint, primitive, to_flint
from toricspec.geometry.pointed_cones import Fan, require_few
from toricspec.geometry.span import Span


class Corner(NamedTuple):
    """The simplices at one vertex, shaped (simplices, n, n), with edges or normals as rows."""

    simplices: np.ndarray
    by_edges: bool


def corners(span: Span) -> list[Corner]:
    """The corner of each vertex. Refuses too many simplices in all."""
    normal_fan, n = Fan(span.normals, span.facets_at), span.dim
    chosen, total = [], 0
    for v, facets in enumerate(span.facets_at):
        fan, cone = _cone_of_edges(span, v) or (normal_fan, facets)
        total += fan.count(cone, n)
        require_few(total)
        chosen.append((fan, cone))
    return [Corner(fan.simplices(cone, n), fan is not normal_fan) for fan, cone in chosen]


def _cone_of_edges(span: Span, v: int) -> tuple[Fan, masks.Mask] | None:
    """That cone, if it is simpler than the normal cone."""
    facets, n = list(masks.members(span.facets_at[v])), span.dim
    if len(facets) == n:
        normals = fmpz_mat([list(span.normals[r]) for r in facets])
        index = abs(normals.det())
        if index == 1:
            return None
        columns = normals.inv().transpose().numer_denom()[0].tolist()
        edges = [primitive(list(map(int, column)))[0] for column in columns]
        is_simpler = abs(fmpz_mat(list(map(list, edges))).det()) < index
        return (Fan(edges, []), masks.everything(n)) if is_simpler else None
    if len(facets) == n + 1:  # it has no fewer edges than that
        return None
    ends = span.edges_at(v)
    if len(ends) >= len(facets):
        return None
    edges = [primitive((span.positions[u] - span.positions[v]).tolist())[0] for u in ends]
    at_ends = [set(masks.members(span.facets_at[u])) for u in ends]
    walls = [masks.from_members(i for i, own in enumerate(at_ends) if r in own) for r in facets]
    return Fan(edges, walls), masks.everything(len(edges))


def volume(span: Span) -> Fraction:
    """The volume of the polytope in its own lattice, by the formula of Brion and Lawrence."""
    n = span.dim
    simplices = [
        (v, by_edges, fmpz_mat(own))
        for v, (matrices, by_edges) in enumerate(corners(span))
        for own in matrices.tolist()
    ]
    for xi in candidate_vectors(n):
        column = fmpz_mat(n, 1, xi)
        below = [_slopes_over_index(own, by_edges, column) for _, by_edges, own in simplices]
        if all(below):
            break
    heights = [to_flint(-dot(xi, y)) ** n for y in span.positions.tolist()]
    total = sum(heights[v] / b for (v, _, _), b in zip(simplices, below, strict=True))
    return Fraction(from_flint(total) / (math.factorial(n) * span.denominator**n))


def _slopes_over_index(simplex: fmpz_mat, by_edges: bool, xi: fmpz_mat) -> Any:
    """prod_i <xi, w_i> / |det w|, for the edges w_i of a simplicial cone."""
    if by_edges:
        return fmpq(math.prod((simplex * xi).entries()), abs(simplex.det()))
    return math.prod(simplex.transpose().solve(xi).entries()) * abs(simplex.det())
