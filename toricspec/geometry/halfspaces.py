"""A system of inequalities that may be anything: finding a vertex, and finding out why it is not Delzant.

Everything here works on one point at a time, in rational numbers. The quick walk over a Delzant polytope is in
`skeleton`, and comes here when it meets something unusual.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NoReturn

import numpy as np
from flint import fmpz_mat

from toricspec.errors import PolytopeError
from toricspec.geometry.farkas import separate
from toricspec.geometry.integers import Point, Rational, Vector, inverse, largest_ratios, primitive
from toricspec.text import notation

# How many entries of the inequalities `refuse` reads in search of a graver fault than the one in hand.
_DIAGNOSIS_EFFORT = 3_000_000


def not_simple(vertex: Iterable[Rational], meeting: str, n: int) -> PolytopeError:
    """The error for a vertex at which too many facets or edges meet."""
    return PolytopeError(
        f"the polytope is not simple: {meeting} meet at the vertex {notation.point(vertex)}, where a Delzant "
        f"polytope of dimension {n} has exactly {n}."
    )


def flat(detail: str) -> PolytopeError:
    """The error for a polytope without interior."""
    return PolytopeError(
        f"the polytope is flat (not full-dimensional): {detail}. Describe it in coordinates of its own affine span."
    )


def _unbounded(direction: Iterable[int], where: str = "") -> PolytopeError:
    return PolytopeError(
        f"the polyhedron is unbounded: it goes on for ever in the direction {notation.point(direction)}{where}. "
        "Add the missing inequality, or check the signs: a row [b, a1, ..., an] means b + a.x >= 0."
    )


class HalfSpaces:
    """The inequalities offsets[r] + <normals[r], x> >= 0, with primitive and distinct normals."""

    def __init__(self, normals: Sequence[Vector], offsets: Sequence[Rational], n: int) -> None:
        self.n = n
        self.normals = list(normals)
        self.offsets = list(offsets)
        self.redundant: set[int] = set()
        rows = [
            [b.numerator, *(a * b.denominator for a in v)]
            for v, b in zip(normals, offsets, strict=True)
        ]
        self._rows = np.array(rows, dtype=object).reshape(len(rows), n + 1)

    def first_vertex(self) -> Point:
        """Some vertex: start inside, and slide along the facets met so far until n of them hold the point."""
        point = self._interior_point()
        free = np.identity(self.n, dtype=object)
        while len(free):
            direction = free[0]
            stop = self._shoot(point, direction) or self._shoot(point, -direction)
            if stop is None:
                raise _unbounded(direction)
            point, row = stop
            rates = free @ self._rows[row, 1:]
            free = free[1:] * rates[0] - np.outer(rates[1:], direction)
            free //= np.gcd.reduce(free, axis=1, initial=0)[:, None]
        return point

    def facets_at(self, vertex: Point) -> list[int]:
        """The n facets through a vertex. Other inequalities that touch it are added to `redundant`."""
        tight = [
            int(r) for r in np.flatnonzero(self._slacks(vertex) == 0) if r not in self.redundant
        ]
        facets = 0
        for r in sorted(tight, key=lambda r: -sum(map(abs, self.normals[r]))):
            if len(tight) == self.n or facets > 4 * self.n:
                break
            if separate(self.normals[r], [self.normals[s] for s in tight if s != r]) is None:
                tight.remove(r)
                self.redundant.add(r)
            else:
                facets += 1
        if len(tight) > self.n:
            raise not_simple(vertex, f"{facets}{' or more' * (facets < len(tight))} facets", self.n)
        return tight

    def edges_at(self, facets: Sequence[int]) -> list[Vector]:
        """The primitive edge vectors at the vertex of these facets; edge i leaves facet i."""
        return [
            primitive(column)[0]
            for column in zip(*inverse([self.normals[r] for r in facets]), strict=True)
        ]

    def neighbour(self, vertex: Point, edge: Sequence[int]) -> Point:
        """The other end of an edge."""
        stop = self._shoot(vertex, np.array(edge, dtype=object))
        if stop is None:
            raise _unbounded(edge, f" from the vertex {notation.point(vertex)}")
        return stop[0]

    def is_smooth(self, facets: Sequence[int]) -> bool:
        """Whether the normals of these facets are a basis of the lattice."""
        return bool(abs(fmpz_mat([list(self.normals[r]) for r in facets]).det()) == 1)

    def refuse(self, suspects: Sequence[Point] = ()) -> NoReturn:
        """Raise the gravest fault: empty, flat, unbounded, not simple, not smooth, or an edge of broken length.

        The search starts at `suspects`, vertices at or between which a fault is known to lie.
        """
        queue = deque(suspects or [self.first_vertex()])
        outward = separate(
            [-sum(column) for column in zip(*self.normals, strict=True)], self.normals
        )
        if outward is not None:
            raise _unbounded(primitive(outward)[0])

        seen = set(queue)
        singular: list[tuple[Point, list[Vector]]] = []
        broken: list[tuple[Point, Point, Fraction]] = []
        effort = 0
        while queue and (effort < _DIAGNOSIS_EFFORT or not (singular or broken)):
            vertex = queue.popleft()
            effort += self.n * (self._rows.size + 1500)
            facets = self.facets_at(vertex)
            edges = self.edges_at(facets)
            if not self.is_smooth(facets):
                singular.append((vertex, edges))
            for edge in edges:
                end = self.neighbour(vertex, edge)
                length = primitive([b - a for a, b in zip(vertex, end, strict=True)])[1]
                if length.denominator != 1:
                    broken.append((min(vertex, end), max(vertex, end), length))
                if end not in seen:
                    seen.add(end)
                    queue.append(end)

        if singular:
            vertex, edges = min(singular)
            raise PolytopeError(
                f"the polytope is not smooth at the vertex {notation.point(vertex)}: its edge vectors "
                f"{', '.join(map(notation.point, edges))} have determinant "
                f"{abs(fmpz_mat([list(w) for w in edges]).det())}, not 1, so they are not a basis of the lattice."
            )
        start, end, length = min(broken)
        raise PolytopeError(
            f"the edge from {notation.point(start)} to {notation.point(end)} has lattice length {length}, which is "
            "not an integer, so the manifold has no prequantum line bundle. Scale the polytope until every length "
            "is an integer; remember that it is P = Delta/(2 pi)."
        )

    def _interior_point(self) -> Point:
        rows, zeros = self._rows.tolist(), [0] * self.n
        form = separate([0, *zeros, 1], [[*row, 1] for row in [*rows, [1, *zeros]]])
        if form is not None:
            return tuple(Fraction(x, form[0]) for x in form[1:-1])
        if separate([-1, *zeros], rows) is None:
            raise PolytopeError(
                "the polytope is empty: no point satisfies all the inequalities. "
                "Check the signs: a row [b, a1, ..., an] means b + a.x >= 0."
            )
        equation = next(row for row in rows if separate([-a for a in row], rows) is None)
        raise flat(f"it lies in the hyperplane {notation.hyperplane(equation)}")

    def _slacks(self, point: Point) -> np.ndarray:
        """Positive multiples of the values of the inequalities at a point."""
        return np.asarray(self._rows @ np.array(primitive([1, *point])[0], dtype=object))

    def _shoot(self, point: Point, direction: np.ndarray) -> tuple[Point, int] | None:
        """Where the ray from `point` leaves the polyhedron, and through which inequality."""
        rates = self._rows[:, 1:] @ direction
        closing = np.flatnonzero(rates < 0)
        if not len(closing):
            return None
        scale, *whole = primitive([1, *point])[0]
        slacks = self._rows[closing] @ np.array([scale, *whole], dtype=object)
        first = largest_ratios(-slacks, -rates[closing])[0]
        slack, speed = slacks[first], -rates[closing[first]]
        stop = tuple(
            Fraction(x * speed + slack * w, scale * speed)
            for x, w in zip(whole, direction, strict=True)
        )
        return stop, int(closing[first])
