"""Faces of a Delzant polytope.

A generic linear form gives every face a lowest vertex, and every set of rising edges at a vertex spans one face.
So faces are counted, and listed once each, without comparing any two.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import combinations
from operator import and_

import numpy as np

from toricspec.geometry.integers import Point, Vector, bits
from toricspec.geometry.skeleton import Skeleton
from toricspec.text import notation


@dataclass(frozen=True, repr=False)
class Face:
    """A face of a Delzant polytope.

    `facets` are the positions, in the polytope's `inequalities`, of the facets that cut it out, and `normals` are
    their primitive inward normals. The polytope itself is the face with no facets.
    """

    facets: tuple[int, ...]
    normals: tuple[Vector, ...]
    _skeleton: Skeleton = field(compare=False)

    @property
    def codimension(self) -> int:
        """The number of facets that cut out the face."""
        return len(self.facets)

    @property
    def dim(self) -> int:
        """The dimension of the face: 0 for a vertex, 1 for an edge."""
        return len(self._skeleton.origin) - self.codimension

    @property
    def vertices(self) -> tuple[Point, ...]:
        """The vertices of the face, in lexicographic order."""
        return tuple(
            self._skeleton.vertex(v) for v in bits(vertex_mask(self._skeleton, self.facets))
        )

    def __str__(self) -> str:
        if not self.facets:
            return "interior"
        vertices = self.vertices
        kind = {0: "vertex", 1: "edge"}.get(
            self.dim, "facet" if self.codimension == 1 else f"{self.dim}-face"
        )
        return f"{kind} {' '.join(map(notation.point, vertices[:4]))}{' ...' * (len(vertices) > 4)}"

    def __repr__(self) -> str:
        return f"<Face: {self}>"


def vertex_mask(skeleton: Skeleton, facets: Sequence[int]) -> int:
    """The bit mask of the vertices that lie on all these facets."""
    return reduce(and_, (skeleton.incidence[r] for r in facets), (1 << len(skeleton.positions)) - 1)


def count_faces(skeleton: Skeleton) -> list[int]:
    """The numbers of faces of dimension 0, 1, ..., n."""
    rising = np.bincount((skeleton.slopes > 0).sum(axis=1)).tolist()
    return [sum(h * math.comb(up, d) for up, h in enumerate(rising)) for d in range(len(rising))]


def list_faces(skeleton: Skeleton, normals: Sequence[Vector], codimension: int) -> list[Face]:
    """The faces of one codimension, in the order of their facets."""
    found = []
    for facets, rises in zip(skeleton.facets.tolist(), (skeleton.slopes > 0).tolist(), strict=True):
        rising = [r for r, up in zip(facets, rises, strict=True) if up]
        for left in combinations(rising, len(facets) - codimension):
            found.append(tuple(r for r in facets if r not in left))
    return [Face(facets, tuple(normals[r] for r in facets), skeleton) for facets in sorted(found)]
