"""The points of level k, P ∩ (v + Z^n / k), listed in integers, row by row.

Points are written k x = base + m @ basis, in a lattice basis reduced to the shape of P, so that a
sheared polytope costs no more than an upright one. Coordinate m_j is bounded, given those before
it, by the facets of the projection of P to the first j coordinates; so no bounding box is ever
searched.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpz_mat

from toricspec import limits
from toricspec.errors import LimitError, Reason
from toricspec.geometry import masks
from toricspec.geometry.base import Polytope, span_of
from toricspec.geometry.integers import (
    Point,
    Rational,
    Vector,
    dot,
    dual_basis,
    matmul,
    narrow,
    primitive,
    simplest,
    whole,
)
from toricspec.geometry.span import Span
from toricspec.geometry.states import StateLattice

# The number of points that are handled at once, so that their arrays stay in the cache. Blocks
# shrink in proportion where a coordinate has more than a few bounds, down to the smallest size.
BLOCK = 2**15
_FEW_BOUNDS = 8
_SMALLEST_BLOCK = 256

Runs = tuple[np.ndarray, np.ndarray, np.ndarray]
Axis = tuple[Rational, Vector]  # the width of the polytope, and the form that measures it
Row = tuple[Rational, ...]


@dataclass(frozen=True, eq=False)
class Level:
    """The points of one level.

    bounds[j] holds the rows (c, a), each c + <a, m[:j+1]> >= 0, that limit m[j].
    """

    k: int
    base: Point
    basis: tuple[Vector, ...]
    bounds: tuple[np.ndarray, ...]
    box: tuple[tuple[int, int], ...]  # a lower and an upper bound on each m[j]

    @property
    def dim(self) -> int:
        """The number of coordinates m."""
        return len(self.basis)

    def point(self, m: Sequence[int]) -> Point:
        """The point of P with the integer coordinates m."""
        columns = zip(*self.basis, strict=True)
        return tuple(
            (b + dot(map(int, m), column)) / self.k
            for b, column in zip(self.base, columns, strict=True)
        )

    def span(self, prefixes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and greatest next coordinate after each row of `prefixes`.

        Where there is none, the least is above the greatest.
        """
        rows = self.bounds[prefixes.shape[1]]
        room = (rows[:, :1] + rows[:, 1:-1] @ prefixes.T) // abs(rows[:, -1:])
        return -room[rows[:, -1] > 0].min(axis=0), room[rows[:, -1] < 0].min(axis=0)

    def runs(self, depth: int) -> Iterator[Runs]:
        """Blocks of all prefixes of `depth` coordinates, with the least and greatest next one."""
        for prefixes in self.prefixes(depth):
            yield prefixes, *self.span(prefixes)

    def prefixes(self, depth: int) -> Iterator[np.ndarray]:
        """Blocks of all values of the first `depth` coordinates: the points, if that is all."""
        if depth == 0:
            yield np.zeros((1, 0), dtype=np.int64)
            return
        most_bounds = max(_FEW_BOUNDS, *map(len, self.bounds))
        size = max(_SMALLEST_BLOCK, BLOCK * _FEW_BOUNDS // most_bounds)
        for runs in self.runs(depth - 1):
            yield from unroll(*runs, size=size)

    def count(self) -> int:
        """The number of points, found row by row."""
        total = 1
        for depth in range(self.dim):
            limits.require(total, limits.ROWS_COUNTED, "the number of rows", "Use a smaller k.")
            lengths = (np.maximum(high - low + 1, 0) for _, low, high in self.runs(depth))
            total = sum(int(own.astype(object).sum()) for own in lengths)
        return total

    def sorted_points(self) -> np.ndarray:
        """The coordinates m of all points, in the lexicographic order of the points themselves."""
        points = np.concatenate([np.zeros((0, self.dim), dtype=np.int64), *self.prefixes(self.dim)])
        return points[np.lexsort(self.steps(points).T[::-1])]

    def steps(self, points: np.ndarray) -> np.ndarray:
        """The integer vectors k x - base of the points with these coordinates m."""
        return matmul(points, narrow(self.basis))


def unroll(
    prefixes: np.ndarray, least: np.ndarray, greatest: np.ndarray, size: int = BLOCK
) -> Iterator[np.ndarray]:
    """Blocks of at most `size` rows: each prefix followed by each value in its range."""
    lengths = np.maximum(greatest - least + 1, 0)
    ends = np.cumsum(lengths)
    total = int(lengths.sum())
    for start in range(0, total, size):
        stop = min(start + size, total)
        runs = slice(np.searchsorted(ends, start, side="right"), np.searchsorted(ends, stop) + 1)
        first = ends[runs] - lengths[runs]
        counts = np.minimum(ends[runs], stop) - np.maximum(first, start)
        block = np.empty((prefixes.shape[1] + 1, stop - start), dtype=np.int64)
        block[:-1] = np.repeat(prefixes[runs].T, counts, axis=1)
        block[-1] = np.arange(start, stop) + np.repeat(least[runs] - first, counts)
        yield block.T


def reduced_axes(polytope: Polytope) -> list[Axis]:
    """A basis of forms that vary little over the polytope, in its span, the thinnest first."""
    positions, denominator = span_of(polytope).positions, span_of(polytope).denominator
    centred = narrow(positions * len(positions) - positions.sum(axis=0))
    covariance = fmpz_mat(matmul(centred.T, centred).tolist())
    _, change = covariance.lll(transform=True, rep="gram", gram="exact")
    forms = [tuple(int(x) for x in row) for row in change.tolist()]
    heights = matmul(positions, narrow(forms).T)
    ranges = (heights.max(axis=0) - heights.min(axis=0)).tolist()
    widths = [simplest(Fraction(own, denominator)) for own in ranges]
    return sorted(zip(widths, forms, strict=True), key=lambda axis: axis[0])


def level(states: StateLattice, k: int, axes: Sequence[Axis] | None = None) -> Level:
    """The points of level k. Rows run along the last of `axes`, which reorder `reduced_axes`."""
    polytope, span = states.polytope, span_of(states.polytope)
    forms = [form for _, form in axes or reduced_axes(polytope)]
    basis = dual_basis(forms)
    # The states are at m + shift from k times the origin, in the coordinates of the basis. The
    # whole part of the shift keeps m small, wherever the polytope lies.
    heights = matmul(span.positions, narrow(forms).T).T
    shift, box = [], []
    for form, column in zip(forms, heights, strict=True):
        first, least, greatest = (
            k * int(h) // span.denominator for h in (column[0], column.min(), column.max())
        )
        shift.append(first + dot(form, states.displacement) % 1)
        box.append((least - first, greatest - first))
    widths = [greatest - least for least, greatest in box]
    steps = tuple(tuple(map(whole, step)) for step in span.ambient(basis))
    columns = zip(span.origin, zip(*steps, strict=True), strict=True)
    base = tuple(k * a + dot(shift, column) for a, column in columns)

    facets = _facets_in_basis(span, basis)
    bounds: list[np.ndarray] = []
    for n in range(polytope.dim, 0, -1):
        rows = [[math.floor(k * b + dot(a, shift[:n])), *a] for b, *a in facets.values() if a[-1]]
        if max(abs(c) + dot(map(abs, a), widths[:n]) for c, *a in rows) >= limits.LATTICE_REACH:
            raise LimitError(
                "the points of this level are too far apart to list.",
                "Use the exact sum or the expansion.",
                reason=Reason.TOO_LARGE,
            )
        bounds.insert(0, np.array(rows, dtype=np.int64))
        if n > 1:
            facets = _project(facets, n)
    return Level(k, base, steps, tuple(bounds), tuple(box))


def _facets_in_basis(span: Span, basis: Sequence[Vector]) -> dict[masks.Mask, Row]:
    """The row (b, a) of each facet in the coordinates from the origin, by its set of vertices."""
    normals = matmul(narrow(span.normals), narrow(basis).T).tolist()
    facets = zip(span.incidence, span.heights, normals, strict=True)
    return {vertices: (b, *a) for vertices, b, a in facets}


def _project(facets: dict[masks.Mask, Row], n: int) -> dict[masks.Mask, Row]:
    """One step of Fourier-Motzkin elimination, from n coordinates to n - 1.

    Each inequality is keyed by the set of the vertices at which it is tight. Facets are the
    inequalities with maximal sets, which keeps the system small.
    """
    upright = {vertices: row for vertices, row in facets.items() if row[-1] == 0}
    lower_facets = [(vertices, row) for vertices, row in facets.items() if row[-1] > 0]
    upper_facets = [(vertices, row) for vertices, row in facets.items() if row[-1] < 0]
    ridges: dict[masks.Mask, tuple[Row, Row]] = {}
    for on_upper, upper in upper_facets:
        for on_lower, lower in lower_facets:
            ridge = on_upper & on_lower
            if masks.size(ridge) >= n - 1:
                ridges.setdefault(ridge, (upper, lower))

    kept = {}
    for vertices in masks.maximal([*upright, *ridges]):
        b, *a = upright[vertices] if vertices in upright else _eliminate(*ridges[vertices])
        normal, length = primitive(a[:-1])
        kept[vertices] = (simplest(b / length), *normal)
    return kept


def _eliminate(upper: Row, lower: Row) -> Row:
    """The positive combination of two rows whose last entry is 0."""
    return tuple(a * lower[-1] - b * upper[-1] for a, b in zip(upper, lower, strict=True))
