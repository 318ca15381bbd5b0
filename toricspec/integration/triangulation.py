"""The faces of a polytope cut into cells."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise, product

import numpy as np

from toricspec.geometry import masks
from toricspec.geometry.faces import Face
from toricspec.geometry.factors import Factor
from toricspec.geometry.integers import dot, matmul, narrow, whole
from toricspec.geometry.masks import Mask
from toricspec.geometry.polytope import DelzantPolytope, factors_of, skeleton_of
from toricspec.integration.cells import Cells

# The numbers of its vertices, and dim! times its lattice measure.
Simplex = tuple[tuple[int, ...], int]


class Triangulation:
    """The pulling triangulation: a face is the cone from its first vertex over its far facets."""

    def __init__(self, polytope: DelzantPolytope) -> None:
        self.polytope = polytope
        self._factors = [(factor, _Pulling(polytope, factor)) for factor in factors_of(polytope)]

    def count(self, face: Face) -> int:
        """The number of cells in a face."""
        return math.prod(pulling.count(mask) for pulling, mask in self._parts(face))

    def cells(self, faces: Sequence[Face]) -> Cells:
        """The cells of faces of one dimension."""
        n, d = self.polytope.dim, faces[0].dim
        owner, start, steps, powers, volume = [], [], [], [], []
        for number, face in enumerate(faces):
            parts = self._parts(face)
            for choice in product(*(pulling.simplices(mask) for pulling, mask in parts)):
                chains = [
                    pulling.positions[list(path)]
                    for (pulling, _), (path, _) in zip(parts, choice, strict=True)
                ]
                owner.append(number)
                start.append(sum(chain[0] for chain in chains))
                steps.append([b - a for chain in chains for a, b in pairwise(chain)])
                powers.append(
                    [power for chain in chains for power in reversed(range(len(chain) - 1))]
                )
                volume.append(math.prod(size for _, size in choice))
        size = len(owner)
        return Cells(
            low=np.zeros((size, d)),
            high=np.ones((size, d)),
            origin=skeleton_of(self.polytope).origin,
            owner=np.array(owner),
            start=narrow(np.array(start)),
            steps=narrow(np.array(steps).reshape(size, d, n)),
            powers=np.array(powers, dtype=np.int64).reshape(size, d),
            volume=narrow(volume),
        )

    def _parts(self, face: Face) -> list[tuple["_Pulling", Mask]]:
        return [
            (pulling, part.vertices_on([i for i, r in enumerate(facets) if r in face.facets]))
            for (_, facets, part), pulling in self._factors
        ]


def simplices(polytope: DelzantPolytope) -> list[tuple[int, ...]]:
    """A triangulation of the whole polytope, as tuples of vertex numbers."""
    unsplit = Factor(
        tuple(range(polytope.dim)), tuple(range(len(polytope.normals))), skeleton_of(polytope)
    )
    return [
        path for path, _ in _Pulling(polytope, unsplit).simplices(unsplit.skeleton.vertices_on([]))
    ]


class _Pulling:
    """The triangulation of one factor, whose faces are masks of vertices."""

    def __init__(self, polytope: DelzantPolytope, factor: Factor) -> None:
        axes, facets, self._skeleton = factor
        self.positions = np.zeros(
            (len(self._skeleton.positions), polytope.dim), dtype=self._skeleton.positions.dtype
        )
        self.positions[:, list(axes)] = self._skeleton.positions
        normals = [[polytope.normals[r][i] for i in axes] for r in facets]
        self._normals = narrow(normals)
        origin = self._skeleton.origin
        self._heights = [
            whole(polytope.offsets[r] + dot(a, origin))
            for r, a in zip(facets, normals, strict=True)
        ]
        self._far_facets = cache(self._find_far_facets)
        self.count = cache(self._count)
        self.simplices = cache(self._simplices)

    def _find_far_facets(self, mask: Mask) -> list[tuple[Mask, int]]:
        """The facets of a face that miss its first vertex, each with its lattice distance."""
        values = matmul(self._normals, self._skeleton.positions[masks.first(mask)]).tolist()
        facets = zip(self._skeleton.incidence, self._heights, values, strict=True)
        return [
            (mask & members, base + value)
            for members, base, value in facets
            if base + value and mask & members
        ]

    def _count(self, mask: Mask) -> int:
        return sum(self.count(facet) for facet, _ in self._far_facets(mask)) or 1

    def _simplices(self, mask: Mask) -> list[Simplex]:
        apex = masks.first(mask)
        cones = [
            ((apex, *path), height * volume)
            for facet, height in self._far_facets(mask)
            for path, volume in self.simplices(facet)
        ]
        return cones or [((apex,), 1)]
