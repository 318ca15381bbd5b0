"""The points of level k, P ∩ (v + Z^n / k), listed in integers, row by row.

Points are written k x = base + m @ basis, in a lattice basis reduced to the shape of P, so that a
sheared polytope costs no more than an upright one. Coordinate m_j is bounded, given those before
it, by the facets of the projection of P to the first j coordinates; so no bounding box is ever
searched.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpz_mat

from toricspec import limits
from toricspec.errors import LimitError, Reason
from toricspec.geometry import masks
from toricspec.geometry.integers import (
    Point,
    Vector,
    dot,
    dual_basis,
    matmul,
    narrow,
    primitive,
    whole,
)
from toricspec.geometry.polytope import DelzantPolytope, skeleton_of
from toricspec.geometry.states import StateLattice

# The number of points that are handled at once, so that their arrays stay in the cache. Blocks
# shrink in proportion where a coordinate has more than a few bounds, down to the smallest size.
BLOCK = 2**15
_FEW_BOUNDS = 8
_SMALLEST_BLOCK = 256

Runs = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Level:
    """The points of one level.

    bounds[j] holds the rows (c, a), each c + <a, m[:j+1]> >= 0, that limit m[j].
    """

    k: int
    base: Point
    basis: tuple[Vector, ...]
    bounds: tuple[np.ndarray, ...]
    box: tuple[tuple[int, int], ...]  # least and greatest m[j] over the polytope

    @property
    def dim(self) -> int:
        """The number of coordinates."""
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


def reduced_axes(polytope: DelzantPolytope) -> list[tuple[int, Vector]]:
    """A basis of forms that vary little over the polytope, as (width, form), thinnest first."""
    positions = skeleton_of(polytope).positions
    centred = narrow(positions * len(positions) - positions.sum(axis=0))
    covariance = fmpz_mat(matmul(centred.T, centred).tolist())
    _, change = covariance.lll(transform=True, rep="gram", gram="exact")
    forms = [tuple(int(x) for x in row) for row in change.tolist()]
    heights = matmul(positions, narrow(forms).T)
    widths = (heights.max(axis=0) - heights.min(axis=0)).tolist()
    return sorted(zip(widths, forms, strict=True), key=lambda axis: axis[0])


def level(states: StateLattice, k: int, axes: Sequence[tuple[int, Vector]] | None = None) -> Level:
    """The points of level k. Rows run along the last of `axes`, which reorder `reduced_axes`."""
    polytope = states.polytope
    skeleton = skeleton_of(polytope)
    forms = [form for _, form in axes or reduced_axes(polytope)]
    basis = dual_basis(forms)
    # The states are at m + shift from k times the origin, in the coordinates of the basis.
    diagonal = skeleton.edges[0].sum(axis=0).tolist()
    shift = [states.shift * dot(form, diagonal) % 1 for form in forms]
    columns = zip(skeleton.origin, zip(*basis, strict=True), strict=True)
    base = tuple(k * a + dot(shift, column) for a, column in columns)
    heights = matmul(skeleton.positions, narrow(forms).T).T
    box = tuple((k * int(column.min()), k * int(column.max())) for column in heights)
    widths = [greatest - least for least, greatest in box]

    facets = _facets_in_basis(polytope, basis)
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
    return Level(k, base, basis, tuple(bounds), box)


def _facets_in_basis(
    polytope: DelzantPolytope, basis: Sequence[Vector]
) -> dict[masks.Mask, Vector]:
    """The row (b, a) of each facet in the coordinates from the origin, by its set of vertices."""
    skeleton = skeleton_of(polytope)
    heights = [whole(b + dot(a, skeleton.origin)) for b, *a in polytope.inequalities]
    normals = matmul(narrow(polytope.normals), narrow(basis).T).tolist()
    facets = zip(skeleton.incidence, heights, normals, strict=True)
    return {vertices: (b, *a) for vertices, b, a in facets}


def _project(facets: dict[masks.Mask, Vector], n: int) -> dict[masks.Mask, Vector]:
    """One step of Fourier-Motzkin elimination, from n coordinates to n - 1.

    Each inequality is keyed by the set of the vertices at which it is tight. Facets are the
    inequalities with maximal sets, which keeps the system small.
    """
    upright = {vertices: row for vertices, row in facets.items() if row[-1] == 0}
    lower_facets = [(vertices, row) for vertices, row in facets.items() if row[-1] > 0]
    upper_facets = [(vertices, row) for vertices, row in facets.items() if row[-1] < 0]
    ridges: dict[masks.Mask, tuple[Vector, Vector]] = {}
    for on_upper, upper in upper_facets:
        for on_lower, lower in lower_facets:
            ridge = on_upper & on_lower
            if masks.size(ridge) >= n - 1:
                ridges.setdefault(ridge, (upper, lower))

    kept: dict[masks.Mask, Vector] = {}
    for vertices in sorted([*upright, *ridges], key=masks.size, reverse=True):
        if not masks.is_inside_any(vertices, kept):
            row = upright[vertices] if vertices in upright else _eliminate(*ridges[vertices])
            kept[vertices] = primitive(row[:-1])[0]
    return kept


def _eliminate(upper: Vector, lower: Vector) -> Vector:
    """The positive combination of two rows whose last entry is 0."""
    return tuple(a * lower[-1] - b * upper[-1] for a, b in zip(upper, lower, strict=True))
