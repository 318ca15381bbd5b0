"""The vertices of a Delzant polytope with their edge vectors, found by walking the edge graph.

At a vertex, edge w_i leaves facet i: <nu_j, w_i> = delta_ij. If it ends on facet r, smoothness means
<nu_r, w_i> = -1, and the edges at the far end are -w_i and w_j + <nu_r, w_j> w_i. Every step is an integer pivot,
so a whole front of vertices advances at once in NumPy.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toricspec import limits
from toricspec.errors import LimitError
from toricspec.geometry.halfspaces import HalfSpaces
from toricspec.geometry.integers import (
    Point,
    Vector,
    bitmask,
    candidate_vectors,
    dot,
    matmul,
    narrow,
)

_FRONT_ENTRIES = 2**20


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Vertex v is origin + positions[v]. It lies on facets[v, i], which its edge edges[v, i] leaves."""

    origin: Point
    positions: np.ndarray
    facets: np.ndarray
    edges: np.ndarray

    def vertex(self, v: int) -> Point:
        """The coordinates of vertex v."""
        return tuple(a + x for a, x in zip(self.origin, self.positions[v].tolist(), strict=True))

    @cached_property
    def incidence(self) -> tuple[int, ...]:
        """For each facet, the bit mask of its vertices."""
        return tuple(bitmask((self.facets == r).any(axis=1)) for r in range(self.facets.max() + 1))

    @cached_property
    def generic_form(self) -> Vector:
        """A linear form that is constant along no edge."""
        return next(
            xi for xi in candidate_vectors(len(self.origin)) if matmul(self.edges, narrow(xi)).all()
        )

    @cached_property
    def slopes(self) -> np.ndarray:
        """The value of `generic_form` on each edge at each vertex."""
        return matmul(self.edges, narrow(self.generic_form))

    def canonical(self, facet_numbers: np.ndarray) -> "Skeleton":
        """The same with facets renumbered and in order at each vertex, and vertices in lexicographic order."""
        order = np.lexsort(self.positions.T[::-1])
        facets = facet_numbers[self.facets[order]]
        turn = facets.argsort(axis=1)
        return Skeleton(
            self.vertex(order[0]),
            narrow(self.positions[order] - self.positions[order[0]]),
            np.take_along_axis(facets, turn, axis=1),
            self.edges[order[:, None], turn],
        )


def too_many_vertices(how_many: str = "") -> LimitError:
    """The error for a polytope beyond the limit on vertices."""
    return LimitError(
        f"the polytope has {how_many and how_many + ' vertices, '}more than the limit of {limits.VERTICES:,} vertices."
        " If it is a product, work with its factors: dimensions multiply, and so do traces of products."
    )


def product(factors: Sequence[tuple[Sequence[int], Sequence[int], Skeleton]], n: int) -> Skeleton:
    """The skeleton of a product. Each factor comes with its coordinate axes and the numbers of its facets."""
    choices = np.indices([len(part.positions) for *_, part in factors]).reshape(len(factors), -1)
    kind = (
        object
        if any(object in (part.positions.dtype, part.edges.dtype) for *_, part in factors)
        else np.int64
    )
    origin = np.zeros(n, dtype=object)
    positions = np.zeros((choices.shape[1], n), dtype=kind)
    facets = np.zeros(positions.shape, dtype=np.int64)
    edges = np.zeros((*positions.shape, n), dtype=kind)
    for (axes, numbers, part), choice in zip(factors, choices, strict=True):
        block = np.array(axes)
        origin[block] = part.origin
        positions[:, block] = part.positions[choice]
        facets[:, block] = np.array(numbers)[part.facets[choice]]
        edges[:, block[:, None], block] = part.edges[choice]
    return Skeleton(tuple(origin), positions, facets, edges).canonical(np.arange(facets.max() + 1))


def walk(system: HalfSpaces) -> tuple[list[int], Skeleton]:
    """The rows of the system that are facets, and the skeleton. Raises the reason if it is not Delzant."""
    skeleton = _Walk(system).run()
    rows = np.flatnonzero(np.bincount(skeleton.facets.ravel()))
    return rows.tolist(), skeleton.canonical(np.searchsorted(rows, np.arange(len(system.normals))))


class _Walk:
    def __init__(self, system: HalfSpaces) -> None:
        self.system = system
        self.origin = system.first_vertex()
        heights = [
            b + dot(v, self.origin) for v, b in zip(system.normals, system.offsets, strict=True)
        ]
        self.scale = math.lcm(*(h.denominator for h in heights))
        self.heights = narrow([int(h * self.scale) for h in heights])
        self.normals = narrow(system.normals).T
        self.bit = np.array([1 << r for r in range(len(heights))], dtype=object)
        self.seen: set[int] = set()

    def run(self) -> Skeleton:
        facets = self.system.facets_at(self.origin)
        if not self.system.is_smooth(facets):
            self.system.refuse([self.origin])
        self.seen.add(self.bit[facets].sum())
        start = (
            narrow([[0] * self.system.n]),
            np.array([facets]),
            narrow([self.system.edges_at(facets)]),
        )
        found, fronts = [start], deque([start])
        size = max(
            1, _FRONT_ENTRIES // (self.system.n * max(self.normals.size // 8, len(self.bit)))
        )
        while fronts:
            front = self._advance(Skeleton(self.origin, *fronts.popleft()))
            found.append(front)
            fronts.extend(
                (front[0][i : i + size], front[1][i : i + size], front[2][i : i + size])
                for i in range(0, len(front[0]), size)
            )
        return Skeleton(
            self.origin, *(np.concatenate(arrays) for arrays in zip(*found, strict=True))
        )

    def _slacks(self, positions: np.ndarray) -> np.ndarray:
        """`scale` times each inequality at each position. Those known to be redundant are never tight."""
        slacks = narrow(self.heights + matmul(positions, self.normals) * narrow([self.scale]))
        slacks[:, list(self.system.redundant)] = 1
        return slacks

    def _advance(self, front: Skeleton) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Positions, facets and edges of the neighbours of `front` that were not seen before."""
        rates = matmul(front.edges, self.normals)
        slacks = self._slacks(front.positions)
        nearness = -1 / np.where(slacks == 0, np.inf, slacks).astype(float)
        masks = self.bit[front.facets]
        remaining = masks.sum(axis=1)[:, None] - masks
        settled: dict[tuple[int, int], int] = {}
        while True:
            # Floats propose the facet at which each edge ends, and integers check every vertex that this yields.
            nearness[:, list(self.system.redundant)] = 0
            ends = (rates.astype(float) * nearness[:, None, :]).argmax(axis=2)
            for edge, facet in settled.items():
                ends[edge] = facet
            closing = np.take_along_axis(rates, ends[:, :, None], axis=2)[:, :, 0] < 0
            keys = np.where(closing, remaining + self.bit[ends], 0).ravel().tolist()
            new = {key: index for index, key in enumerate(keys) if key not in self.seen}
            v, i = np.divmod(np.array(list(new.values()), dtype=np.int64), self.system.n)
            r = ends[v, i]
            step = front.edges[v, i]
            positions = narrow(
                front.positions[v] + narrow(slacks[v, r] // narrow([self.scale]))[:, None] * step
            )
            arrival = self._slacks(positions)
            sound = (rates[v, i, r] == -1) & (arrival[np.arange(len(r)), r] == 0)
            sound &= (arrival >= 0).all(axis=1) & ((arrival == 0).sum(axis=1) == self.system.n)
            if sound.all():
                break
            culprit = int(sound.argmin())
            settled[v[culprit], i[culprit]] = self._exact_end(front, v[culprit], i[culprit])

        self.seen.update(new)
        if len(self.seen) > limits.VERTICES:
            raise too_many_vertices()
        pivots = np.arange(len(v)), i
        facets = front.facets[v]
        facets[pivots] = r
        edges = front.edges[v] + rates[v, :, r][:, :, None] * step[:, None, :]
        edges[pivots] = -step
        return positions, facets, narrow(edges)

    def _exact_end(self, front: Skeleton, v: int, i: int) -> int:
        """The facet at which an edge ends, by rational arithmetic. Raises if its end spoils the polytope."""
        start = front.vertex(v)
        end = self.system.neighbour(start, front.edges[v, i].tolist())
        facets = self.system.facets_at(end)
        if not self.system.is_smooth(facets) or any(
            (b - a).denominator != 1 for a, b in zip(start, end, strict=True)
        ):
            self.system.refuse([end, start])
        return (set(facets) - set(front.facets[v].tolist())).pop()
