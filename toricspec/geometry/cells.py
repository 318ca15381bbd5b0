"""Faces cut into cells, each the image of a box, for quadrature and for bounding functions.

A simplex v_0, ..., v_d is the image of the unit cube under the collapsing map

    x = v_0 + u_1 (v_1 - v_0) + u_1 u_2 (v_2 - v_1) + ...,     with Jacobian  volume * u_1^(d-1) u_2^(d-2) ... u_d^0,

where `volume` is d! times its lattice measure. A face of a product is cut into products of simplices, so a cube stays
one cell. A cell is refined by halving its box.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from itertools import pairwise, product
from typing import Any

import numpy as np

from toricspec.geometry.faces import Face, vertex_mask
from toricspec.geometry.integers import Point, bits, dot, matmul, narrow
from toricspec.geometry.polytope import DelzantPolytope, Factor, factors_of, skeleton_of

Simplex = tuple[tuple[int, ...], int]


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells of one dimension d in R^n. Every array has one entry for each cell.

    Cell c belongs to face number owner[c]. It starts at origin + start[c], has the edges steps[c] (d by n) and the
    Jacobian volume[c] * prod u_i^powers[c, i], and covers low[c] <= u <= high[c]. A power 0 ends a simplex.
    """

    origin: Point
    owner: np.ndarray
    start: np.ndarray
    steps: np.ndarray
    powers: np.ndarray
    volume: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, which: Any) -> "Cells":
        return Cells(self.origin, *(getattr(self, item.name)[which] for item in fields(self)[1:]))

    @property
    def dim(self) -> int:
        """The dimension of the cells."""
        return int(self.low.shape[1])

    def offsets(self, axes: Sequence[np.ndarray], kind: type = float) -> list[np.ndarray]:
        """The coordinates of x - origin on a grid in each box. axes[i] holds the values of u_i, one row a cell.

        Each result has the shape (cells, len(u_1), ..., len(u_d)), or 1 in place of an axis that does not move it.
        """
        flat = (len(self), *[1] * self.dim)
        coordinates = [column.reshape(flat) for column in self.start.astype(kind).T]
        chain: Any = 1
        for i, axis in enumerate(axes):
            u = axis.reshape(len(self), *(axis.shape[1] if j == i else 1 for j in range(self.dim)))
            chained = self.powers[:, i - 1].reshape(flat) > 0
            chain = u * np.where(chained, chain, 1) if chained.any() else u
            for j, column in enumerate(self.steps[:, i].astype(kind).T):
                if column.any():
                    coordinates[j] = coordinates[j] + chain * column.reshape(flat)
        return coordinates

    def corners(self) -> np.ndarray:
        """The images of the corners of each box, shaped (cells, 2, ..., 2, n). A cell lies in their convex hull."""
        offsets = self.offsets([np.column_stack([self.low[:, i], self.high[:, i]]) for i in range(self.dim)])
        shape = (len(self), *[2] * self.dim)
        return np.stack([np.broadcast_to(x + float(a), shape) for a, x in zip(self.origin, offsets, strict=True)], -1)

    def halved(self, axis: np.ndarray) -> "Cells":
        """Each cell c cut in two across axis[c]: all the lower halves, then all the upper."""
        cut = np.arange(self.dim) == axis[:, None]
        middle = (self.low + self.high) / 2
        return join(
            [replace(self, high=np.where(cut, middle, self.high)), replace(self, low=np.where(cut, middle, self.low))]
        )


def join(parts: Sequence[Cells]) -> Cells:
    """Several sets of cells as one."""
    arrays = (np.concatenate([getattr(part, item.name) for part in parts]) for item in fields(Cells)[1:])
    return Cells(parts[0].origin, *arrays)


class Triangulation:
    """The pulling triangulation: a face is the cone from its first vertex over its facets that miss that vertex."""

    def __init__(self, polytope: DelzantPolytope) -> None:
        self._polytope = polytope
        self._factors = [(factor, _Pulling(polytope, factor)) for factor in factors_of(polytope)]

    def count(self, face: Face) -> int:
        """The number of cells in a face."""
        return math.prod(pulling.count(mask) for pulling, mask in self._parts(face))

    def cells(self, faces: Sequence[Face]) -> Cells:
        """The cells of faces of one dimension."""
        n, d = self._polytope.dim, faces[0].dim
        owner, start, steps, powers, volume = [], [], [], [], []
        for number, face in enumerate(faces):
            parts = self._parts(face)
            for choice in product(*(pulling.simplices(mask) for pulling, mask in parts)):
                chains = [pulling.positions[list(path)] for (pulling, _), (path, _) in zip(parts, choice, strict=True)]
                owner.append(number)
                start.append(sum(chain[0] for chain in chains))
                steps.append([b - a for chain in chains for a, b in pairwise(chain)])
                powers.append([power for chain in chains for power in reversed(range(len(chain) - 1))])
                volume.append(math.prod(size for _, size in choice))
        size = len(owner)
        return Cells(
            skeleton_of(self._polytope).origin,
            np.array(owner),
            narrow(np.array(start)),
            narrow(np.array(steps).reshape(size, d, n)),
            np.array(powers, dtype=np.int64).reshape(size, d),
            narrow(volume),
            np.zeros((size, d)),
            np.ones((size, d)),
        )

    def _parts(self, face: Face) -> list[tuple["_Pulling", int]]:
        return [
            (pulling, vertex_mask(part, [i for i, r in enumerate(facets) if r in face.facets]))
            for (_, facets, part), pulling in self._factors
        ]


def simplices(polytope: DelzantPolytope) -> list[tuple[int, ...]]:
    """A triangulation of the whole polytope, as tuples of vertex numbers."""
    whole = Factor(tuple(range(polytope.dim)), tuple(range(len(polytope.normals))), skeleton_of(polytope))
    return [path for path, _ in _Pulling(polytope, whole).simplices(vertex_mask(whole.skeleton, []))]


class _Pulling:
    """The triangulation of one factor, whose faces are masks of vertices."""

    def __init__(self, polytope: DelzantPolytope, factor: Factor) -> None:
        axes, facets, self._skeleton = factor
        self.positions = np.zeros((len(self._skeleton.positions), polytope.dim), dtype=self._skeleton.positions.dtype)
        self.positions[:, list(axes)] = self._skeleton.positions
        normals = [[polytope.normals[r][i] for i in axes] for r in facets]
        self._normals = narrow(normals)
        origin = self._skeleton.origin
        self._heights = [int(polytope.offsets[r] + dot(a, origin)) for r, a in zip(facets, normals, strict=True)]
        self._far_facets = cache(self._find_far_facets)
        self.count = cache(self._count)
        self.simplices = cache(self._simplices)

    def _find_far_facets(self, mask: int) -> list[tuple[int, int]]:
        """The facets of a face that miss its first vertex, each with that vertex's lattice height above it."""
        values = matmul(self._normals, self._skeleton.positions[next(bits(mask))]).tolist()
        facets = zip(self._skeleton.incidence, self._heights, values, strict=True)
        return [(mask & members, base + value) for members, base, value in facets if base + value and mask & members]

    def _count(self, mask: int) -> int:
        return sum(self.count(facet) for facet, _ in self._far_facets(mask)) or 1

    def _simplices(self, mask: int) -> list[Simplex]:
        apex = next(bits(mask))
        cones = [
            ((apex, *path), height * volume)
            for facet, height in self._far_facets(mask)
            for path, volume in self.simplices(facet)
        ]
        return cones or [((apex,), 1)]
