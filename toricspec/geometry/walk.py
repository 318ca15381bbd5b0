"""From inequalities to the skeleton of a Delzant polytope, by walking along its edges.

At a vertex, edge w_i leaves facet i: <nu_j, w_i> = delta_ij. If it ends on facet r, smoothness
means <nu_r, w_i> = -1, and the edges at the far end are -w_i and w_j + <nu_r, w_j> w_i. Every step
is an integer pivot, so a whole front of vertices advances at once in NumPy.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from toricspec import limits
from toricspec.errors import LimitError, Reason
from toricspec.geometry import masks
from toricspec.geometry.halfspaces import HalfSpaces
from toricspec.geometry.integers import dot, matmul, narrow
from toricspec.geometry.skeleton import Skeleton
from toricspec.text import notation

# About how many entries the arrays of one step may have. A larger front advances in pieces.
_FRONT_ENTRIES = 2**20
# Beyond this dimension the pieces shrink further, as each entry is a sum of n products.
_SHORT_PRODUCT = 8


def walk(system: HalfSpaces) -> tuple[list[int], Skeleton]:
    """The rows of the system that are facets, and the skeleton. Raises if it is not Delzant."""
    skeleton = _Walk(system).run()
    rows = np.flatnonzero(np.bincount(skeleton.facets.ravel()))
    facet_numbers = np.searchsorted(rows, np.arange(len(system.normals)))
    return rows.tolist(), skeleton.canonical(facet_numbers)


def too_many_vertices(count: int | None = None) -> LimitError:
    """The error for a polytope beyond the limit on vertices, with their number if it is known."""
    known = "" if count is None else f"{notation.count(count)} vertices, "
    return LimitError(
        f"the polytope has {known}more than the limit of {limits.VERTICES:,} vertices.",
        "If it is a product, work with its factors: dimensions multiply, and so do traces of "
        "products.",
        reason=Reason.TOO_LARGE,
    )


class _Front(NamedTuple):
    """Some of the vertices, in the arrays of a `Skeleton`."""

    positions: np.ndarray
    facets: np.ndarray
    edges: np.ndarray

    def piece(self, part: slice) -> "_Front":
        return _Front(self.positions[part], self.facets[part], self.edges[part])


class _Walk:
    """A search in breadth. A vertex is known by the set of its facets."""

    def __init__(self, system: HalfSpaces) -> None:
        self.system = system
        self.origin = system.first_vertex()
        rows = zip(system.normals, system.offsets, strict=True)
        heights = [b + dot(normal, self.origin) for normal, b in rows]
        self.scale = math.lcm(*(h.denominator for h in heights))
        self.heights = narrow([int(h * self.scale) for h in heights])
        self.normals = narrow(system.normals).T
        self.seen: set[masks.Mask] = set()

    def run(self) -> Skeleton:
        system, n = self.system, self.system.n
        facets = system.facets_at(self.origin)
        if not system.is_smooth(facets):
            system.refuse([self.origin])
        self.seen.add(masks.from_members(facets))
        start = _Front(narrow([[0] * n]), np.array([facets]), narrow([system.edges_at(facets)]))

        entries_an_edge = max(self.normals.size // _SHORT_PRODUCT, len(self.heights))
        size = max(1, _FRONT_ENTRIES // (n * entries_an_edge))
        found, waiting = [start], deque([start])
        while waiting:
            front = self._advance(waiting.popleft())
            found.append(front)
            for i in range(0, len(front.positions), size):
                waiting.append(front.piece(slice(i, i + size)))
        return Skeleton(self.origin, *map(np.concatenate, zip(*found, strict=True)))

    def _slacks(self, positions: np.ndarray) -> np.ndarray:
        """`scale` times each inequality at each position. Redundant ones are never tight."""
        slacks = narrow(self.heights + matmul(positions, self.normals) * narrow([self.scale]))
        slacks[:, list(self.system.redundant)] = 1
        return slacks

    def _advance(self, front: _Front) -> _Front:
        """The neighbours of `front` that were not seen before.

        Floats propose the facet at which each edge ends, and integers check every vertex that this
        yields. An edge that fails the check is followed again in rational numbers.
        """
        rates = matmul(front.edges, self.normals)  # at [v, i, r]: <nu_r, w_i> at vertex v
        slacks = self._slacks(front.positions)
        settled: dict[tuple[int, int], int] = {}
        while True:
            ends = self._likely_ends(rates, slacks)
            for edge, facet in settled.items():
                ends[edge] = facet
            new = self._unseen(front, rates, ends)
            # Each new vertex is where edge i of vertex v meets facet r.
            v, i = np.divmod(np.array(list(new.values()), dtype=np.int64), self.system.n)
            r = ends[v, i]
            step = front.edges[v, i]
            lengths = narrow(slacks[v, r] // narrow([self.scale]))
            positions = narrow(front.positions[v] + lengths[:, None] * step)
            is_sound = (rates[v, i, r] == -1) & self._is_simple_vertex(positions, r)
            if is_sound.all():
                break
            culprit = int(is_sound.argmin())
            settled[v[culprit], i[culprit]] = self._exact_end(front, v[culprit], i[culprit])

        self.seen.update(new)
        if len(self.seen) > limits.VERTICES:
            raise too_many_vertices()
        pivots = np.arange(len(v)), i
        facets = front.facets[v]
        facets[pivots] = r
        edges = front.edges[v] + rates[v, :, r][:, :, None] * step[:, None, :]
        edges[pivots] = -step
        return _Front(positions, facets, narrow(edges))

    def _likely_ends(self, rates: np.ndarray, slacks: np.ndarray) -> np.ndarray:
        """For each edge, the facet with the largest -rate / slack, which it meets first."""
        nearness = -1 / np.where(slacks == 0, np.inf, slacks).astype(float)
        nearness[:, list(self.system.redundant)] = 0
        return np.asarray((rates.astype(float) * nearness[:, None, :]).argmax(axis=2))

    def _unseen(self, front: _Front, rates: np.ndarray, ends: np.ndarray) -> dict[masks.Mask, int]:
        """The facets of each new vertex, with the number n v + i of one edge that leads to it.

        An edge that never ends leads to the empty set, so that it is checked, and fails.
        """
        does_end = np.take_along_axis(rates, ends[:, :, None], axis=2)[:, :, 0] < 0
        far_facets = masks.with_one_exchanged(front.facets, ends, len(self.heights))
        keys = np.where(does_end, far_facets, masks.EMPTY).ravel().tolist()
        return {key: edge for edge, key in enumerate(keys) if key not in self.seen}

    def _is_simple_vertex(self, positions: np.ndarray, facets: np.ndarray) -> np.ndarray:
        """Whether each position is in the polytope, on its facet, and on n facets in all."""
        slacks = self._slacks(positions)
        is_inside = (slacks >= 0).all(axis=1)
        is_on_facet = slacks[np.arange(len(facets)), facets] == 0
        return np.asarray(is_inside & is_on_facet & ((slacks == 0).sum(axis=1) == self.system.n))

    def _exact_end(self, front: _Front, v: int, i: int) -> int:
        """The facet at which an edge ends. Raises if its end spoils the polytope."""
        start = Skeleton(self.origin, *front).vertex(v)
        end = self.system.neighbour(start, front.edges[v, i].tolist())
        facets = self.system.facets_at(end)
        is_integral = all((b - a).denominator == 1 for a, b in zip(start, end, strict=True))
        if not (is_integral and self.system.is_smooth(facets)):
            self.system.refuse([end, start])
        return (set(facets) - set(front.facets[v].tolist())).pop()
