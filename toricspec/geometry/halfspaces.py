"""Any system of inequalities: finding a vertex, and finding out why it is not Delzant.

Everything here works on one point at a time, in rational numbers. The quick way over a Delzant
polytope is in `walk`, which comes here when it meets something unusual.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NoReturn

import numpy as np
from flint import fmpz_mat

from toricspec.errors import PolytopeError, Reason
from toricspec.geometry.farkas import separate
from toricspec.geometry.integers import (
    Point,
    Rational,
    Vector,
    inverse,
    largest_ratios,
    primitive,
    rational,
)
from toricspec.text import notation

# How many entries of the inequalities `refuse` reads in search of a graver fault than the one in
# hand, and how many the overhead of following one edge counts for.
_DIAGNOSIS_EFFORT = 3_000_000
_EFFORT_OF_AN_EDGE = 1500
# The facets at a vertex that is not simple are counted up to this many times the dimension.
_COUNTED_FACETS = 4

_ROW_CONVENTION = "a row [b, a1, ..., an] means b + a.x >= 0."


def not_simple(vertex: Iterable[Rational], meeting: str, n: int) -> PolytopeError:
    """The error for a vertex at which too many facets or edges meet."""
    return PolytopeError(
        f"the polytope is not simple: {meeting} meet at the vertex {notation.point(vertex)}, "
        f"where a Delzant polytope of dimension {n} has exactly {n}.",
        reason=Reason.NOT_SIMPLE,
    )


def flat(detail: str) -> PolytopeError:
    """The error for a polytope without interior."""
    return PolytopeError(
        f"the polytope is flat (not full-dimensional): {detail}.",
        "Describe it in coordinates of its own affine span.",
        reason=Reason.FLAT,
    )


def empty() -> PolytopeError:
    """The error for inequalities that contradict each other."""
    return PolytopeError(
        "the polytope is empty: no point satisfies all the inequalities.",
        f"Check the signs: {_ROW_CONVENTION}",
        reason=Reason.EMPTY,
    )


def unbounded(direction: Iterable[int], where: str = "") -> PolytopeError:
    """The error for a polyhedron that holds a ray."""
    return PolytopeError(
        "the polyhedron is unbounded: it goes on for ever in the direction "
        f"{notation.point(direction)}{where}.",
        f"Add the missing inequality, or check the signs: {_ROW_CONVENTION}",
        reason=Reason.UNBOUNDED,
    )


def _not_smooth(vertex: Point, edges: Sequence[Vector]) -> PolytopeError:
    return PolytopeError(
        f"the polytope is not smooth at the vertex {notation.point(vertex)}: its edge vectors "
        f"{', '.join(map(notation.point, edges))} have determinant {_index(edges)}, not 1, so "
        "they are not a basis of the lattice.",
        reason=Reason.SINGULAR_VERTEX,
    )


def _not_integral(start: Point, end: Point, length: Fraction) -> PolytopeError:
    return PolytopeError(
        f"the edge from {notation.point(start)} to {notation.point(end)} has lattice length "
        f"{length}, which is not an integer, so the manifold has no prequantum line bundle.",
        "Scale the polytope until every length is an integer; remember that it is "
        "P = Delta/(2 pi).",
        reason=Reason.NOT_INTEGRAL,
    )


def _index(vectors: Sequence[Vector]) -> int:
    """The index in Z^n of the lattice that n independent vectors span."""
    return abs(int(fmpz_mat([list(vector) for vector in vectors]).det()))


def normalise(rows: Iterable[Sequence[Rational]]) -> tuple[list[Vector], list[Rational]]:
    """Distinct primitive normals in a fixed order, each with the tightest offset of its rows."""
    tightest: dict[Vector, Rational] = {}
    for b, *a in rows:
        normal, length = primitive(a)
        if length:
            offset = b if length == 1 else rational(b / length)
            tightest[normal] = min(offset, tightest.get(normal, offset))
        elif b < 0:
            cause = f"the polytope is empty: one inequality reads {b} >= 0."
            raise PolytopeError(cause, reason=Reason.EMPTY)
    normals = sorted(tightest, key=reading_order)
    return normals, [tightest[normal] for normal in normals]


def reading_order(normal: Vector) -> tuple[bool, int, list[int], Vector]:
    """Lower bounds come first, then short normals before long, and x1 before x2."""
    return min(normal) < 0, sum(map(abs, normal)), [-abs(a) for a in normal], normal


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
        """Some vertex: start inside, and slide along the facets met so far until there are n."""
        point = self._interior_point()
        free = np.identity(self.n, dtype=object)  # the directions that stay on those facets
        while len(free):
            direction = free[0]
            stop = self._shoot(point, direction) or self._shoot(point, -direction)
            if stop is None:
                raise unbounded(direction)
            point, row = stop
            rates = free @ self._rows[row, 1:]
            free = free[1:] * rates[0] - np.outer(rates[1:], direction)
            free //= np.gcd.reduce(free, axis=1, initial=0)[:, None]
        return point

    def facets_at(self, vertex: Point) -> list[int]:
        """The n facets through a vertex. Other inequalities that touch it become `redundant`."""
        touching = np.flatnonzero(self._slacks(vertex) == 0).tolist()
        tight = [r for r in touching if r not in self.redundant]
        facets = 0
        # A normal in the cone of the others is redundant. Long ones are the likeliest to be.
        for r in sorted(tight, key=lambda r: -sum(map(abs, self.normals[r]))):
            if len(tight) == self.n or facets > _COUNTED_FACETS * self.n:
                break
            if separate(self.normals[r], [self.normals[s] for s in tight if s != r]) is None:
                tight.remove(r)
                self.redundant.add(r)
            else:
                facets += 1
        if len(tight) > self.n:
            meeting = f"{facets} or more facets" if facets < len(tight) else f"{facets} facets"
            raise not_simple(vertex, meeting, self.n)
        return tight

    def edges_at(self, facets: Sequence[int]) -> list[Vector]:
        """The primitive edge vectors at the vertex of these facets; edge i leaves facet i."""
        columns = zip(*inverse([self.normals[r] for r in facets]), strict=True)
        return [primitive(column)[0] for column in columns]

    def neighbour(self, vertex: Point, edge: Sequence[int]) -> Point:
        """The other end of an edge."""
        stop = self._shoot(vertex, np.array(edge, dtype=object))
        if stop is None:
            raise unbounded(edge, f" from the vertex {notation.point(vertex)}")
        return stop[0]

    def is_smooth(self, facets: Sequence[int]) -> bool:
        """Whether the normals of these facets are a basis of the lattice."""
        return _index([self.normals[r] for r in facets]) == 1

    def refuse(self, suspects: Sequence[Point] = ()) -> NoReturn:
        """Raise the gravest fault of a system that is known to have one.

        The gravest come first: empty, flat, unbounded, not simple, not smooth, and an edge whose
        length is no integer. The search starts at `suspects`, vertices at or between which a fault
        is known to lie.
        """
        queue = deque(suspects or [self.first_vertex()])
        opposite = [-sum(column) for column in zip(*self.normals, strict=True)]
        outward = separate(opposite, self.normals)
        if outward is not None:
            raise unbounded(primitive(outward)[0])

        seen = set(queue)
        singular: list[tuple[Point, list[Vector]]] = []
        broken: list[tuple[Point, Point, Fraction]] = []
        effort = 0
        while queue and (effort < _DIAGNOSIS_EFFORT or not (singular or broken)):
            vertex = queue.popleft()
            effort += self.n * (self._rows.size + _EFFORT_OF_AN_EDGE)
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
            raise _not_smooth(*min(singular))
        raise _not_integral(*min(broken))

    def _interior_point(self) -> Point:
        """A point that satisfies every inequality strictly. Raises if there is none."""
        rows, zeros = self._rows.tolist(), [0] * self.n
        # A form (t, x, s) with s < 0, t + s >= 0 and every b t + <a, x> + s >= 0 gives x / t.
        form = separate([0, *zeros, 1], [[*row, 1] for row in [*rows, [1, *zeros]]])
        if form is not None:
            return tuple(Fraction(x, form[0]) for x in form[1:-1])
        if separate([-1, *zeros], rows) is None:  # the rows imply -1 >= 0
            raise empty()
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
        scale, *numerators = primitive([1, *point])[0]
        slacks = self._rows[closing] @ np.array([scale, *numerators], dtype=object)
        first = largest_ratios(-slacks, -rates[closing])[0]
        slack, speed = slacks[first], -rates[closing[first]]
        stop = tuple(
            Fraction(x * speed + slack * w, scale * speed)
            for x, w in zip(numerators, direction, strict=True)
        )
        return stop, int(closing[first])
