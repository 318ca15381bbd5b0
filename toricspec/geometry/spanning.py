"""From inequalities or points to a polytope in its own lattice, whatever its shape."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat

from toricspec import limits
from toricspec.errors import PolytopeError, Reason
from toricspec.geometry import masks
from toricspec.geometry.double_description import extreme_rays
from toricspec.geometry.halfspaces import empty, reading_order, unbounded
from toricspec.geometry.integers import (
    Rational,
    Vector,
    dot,
    from_flint,
    kernel,
    narrow,
    primitive,
    simplest,
    unit_vector,
    whole,
)
from toricspec.geometry.span import Span
from toricspec.text import notation

Row = tuple[Rational, ...]


class Spanned(NamedTuple):
    """A polytope: its facets and equations in the given coordinates, and its span."""

    inequalities: list[Row]
    equations: tuple[Vector, ...]
    span: Span


def from_halfspaces(table: Sequence[Sequence[Rational]]) -> Spanned:
    """The polytope of the rows b + <a, x> >= 0, as a slice t = 1 of the cone of the (t, x)."""
    size = len(table[0])
    given = list(dict.fromkeys(primitive(row)[0] for row in table))
    rows = [*given, unit_vector(0, size)]
    lines = kernel(rows, size)
    # Across its lines the cone is cut down to a pointed one, which is empty only if it was.
    rays, tight = extreme_rays([*rows, *lines, *(tuple(-a for a in line) for line in lines)])
    found = rays.tolist()
    if not any(t for t, *_ in found):
        raise empty()
    for t, *direction in [*lines, *found]:
        if not t:
            raise unbounded(direction)
    return _spanned(found, given, tight[:, : len(given)])


def from_points(table: Sequence[Sequence[Rational]]) -> Spanned:
    """The convex hull. Its facets are the rays of the cone of the rows that hold at every point."""
    points = sorted({primitive([1, *point])[0] for point in table}, key=_as_point)
    planes = kernel(points, len(points[0]))
    # Where P is flat, a facet has many rows. This picks the one without the first coordinates
    # that the equations fix.
    pivots = [
        unit_vector(_last_entry(plane), len(plane)) for plane in _echelon_from_the_end(planes)
    ]
    rays, tight = extreme_rays([*pivots, *(tuple(-a for a in pivot) for pivot in pivots), *points])
    tight = tight[:, 2 * len(pivots) :].T
    through = [masks.from_flags(row) for row in tight]
    of_vertices = set(masks.maximal(set(through)))
    is_vertex = [own in of_vertices for own in through]
    vertices = [point for point, kept in zip(points, is_vertex, strict=True) if kept]
    return _spanned(vertices, rays.tolist(), tight[is_vertex])


def _as_point(point: Vector) -> tuple[Fraction, ...]:
    return tuple(Fraction(x, point[0]) for x in point[1:])


def _last_entry(row: Sequence[int]) -> int:
    return max(i for i, a in enumerate(row) if a)


def _echelon_from_the_end(rows: Sequence[Vector]) -> list[Vector]:
    """The same row space, in which no two rows end at the same entry."""
    if not rows:
        return []
    reduced = fmpz_mat([list(row[::-1]) for row in rows]).rref()[0].tolist()
    found = [primitive([int(a) for a in row[::-1]])[0] for row in reduced]
    return [row if row[_last_entry(row)] > 0 else tuple(-a for a in row) for row in found]


def _spanned(
    rays: Sequence[Sequence[int]], rows: Sequence[Sequence[int]], tight: np.ndarray
) -> Spanned:
    """The polytope of the vertices x/t, where ray v lies on row r if tight[v, r]."""
    if len(rays) == 1:
        raise PolytopeError(
            f"the polytope is the single point {notation.point(_as_point(tuple(rays[0])))}.",
            "Give one of dimension 1 or more.",
            reason=Reason.FLAT,
        )
    denominator = math.lcm(*(ray[0] for ray in rays))
    scaled = [[x * (denominator // t) for x in point] for t, *point in rays]
    order = sorted(range(len(rays)), key=scaled.__getitem__)
    equations = tuple(_echelon_from_the_end(kernel(rays, len(rays[0]))))
    origin, basis = _lattice(equations, len(scaled[0]))
    positions = _coordinates([scaled[v] for v in order], denominator, origin, basis)

    by_vertices: dict[masks.Mask, Sequence[int]] = {}
    for row, flags in zip(rows, tight[order].T, strict=True):
        if not flags.all():
            by_vertices.setdefault(masks.from_flags(flags), row)
    facets = sorted(
        ((_normalised(by_vertices[members]), members) for members in masks.maximal(by_vertices)),
        key=lambda facet: reading_order(tuple(map(int, facet[0][1:]))),
    )
    remedy = "Use a simpler polytope."
    limits.require(len(facets), limits.INEQUALITIES, "the number of facets", remedy)
    inequalities = [row for row, _ in facets]
    own = inequalities
    if equations:
        own = [_normalised([b + dot(a, origin), *(dot(a, w) for w in basis)]) for b, *a in own]
    span = Span(
        origin=tuple(map(Fraction, origin)),
        basis=basis,
        positions=positions,
        denominator=denominator,
        normals=tuple(tuple(map(int, a)) for _, *a in own),
        heights=tuple(b for b, *_ in own),
        incidence=tuple(members for _, members in facets),
    )
    return Spanned(inequalities, equations, span)


def _normalised(row: Sequence[Rational]) -> Row:
    normal, length = primitive(row[1:])
    return simplest(row[0] / length), *normal


def _lattice(equations: Sequence[Vector], size: int) -> tuple[Vector, tuple[Vector, ...]]:
    """An integer point of the affine span, and a basis of its lattice."""
    if not equations:
        return (0,) * size, tuple(unit_vector(i, size) for i in range(size))
    # In Hermite's normal form, only the first solution (t, x) has t > 0, and that t is the least.
    solutions = fmpz_mat([list(z) for z in kernel(equations, size + 1)]).hnf().tolist()
    (t, *point), *directions = ([int(x) for x in row] for row in solutions)
    if t != 1:
        raise PolytopeError(
            f"the polytope is flat, and the space that it spans, "
            f"{', '.join(map(notation.hyperplane, equations[:3]))}, holds no integer point.",
            f"Take {t} times the polytope: its level k is the level {t}*k of this one, and no "
            "other level has a state.",
            reason=Reason.NOT_INTEGRAL,
        )
    return tuple(point), tuple(tuple(direction[1:]) for direction in directions)


def _coordinates(
    scaled: list[list[int]], denominator: int, origin: Vector, basis: Sequence[Vector]
) -> np.ndarray:
    """`denominator` times the coordinates y of points that are given times `denominator`."""
    if len(basis) == len(origin):
        return narrow(scaled)
    moved = [[x - denominator * a for x, a in zip(point, origin, strict=True)] for point in scaled]
    directions = fmpz_mat([list(w) for w in basis])
    solved = (directions * directions.transpose()).solve(directions * fmpz_mat(moved).transpose())
    return narrow([[whole(from_flint(y)) for y in row] for row in solved.transpose().tolist()])
