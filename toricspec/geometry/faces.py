"""Faces, and how those of a Delzant polytope are found.

There a generic linear form gives every face a lowest vertex, and every set of rising edges at a
vertex spans one face. So faces are counted, and listed once each, without comparing any two.
"""

import math
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from toricspec.geometry import masks
from toricspec.geometry.integers import Point, Vector
from toricspec.geometry.skeleton import Skeleton
from toricspec.geometry.span import Span
from toricspec.text import notation

_SHOWN_VERTICES = 4


@dataclass(frozen=True, repr=False)
class Face:
    """A face of a polytope, as its method `faces` lists them.

    Attributes
    ----------
    facets : tuple of int
        The positions, in the polytope's `inequalities`, of the facets that cut out the face. The
        polytope itself is the face with no facets.
    normals : tuple of tuple of int
        The primitive inward normals of those facets.
    dim : int
        The dimension of the face: 0 for a vertex, 1 for an edge.

    Examples
    --------
    >>> import toricspec as ts
    >>> face = ts.polytope("CP2").facets[2]
    >>> face
    <Face: edge (0, 1) (1, 0)>
    >>> face.dim, face.normals
    (1, ((-1, -1),))
    """

    facets: tuple[int, ...]
    normals: tuple[Vector, ...]
    _span: Span = field(compare=False)
    dim: int = field(compare=False)

    @property
    def codimension(self) -> int:
        """The dimension of the polytope less that of the face."""
        return self._span.dim - self.dim

    @property
    def vertices(self) -> tuple[Point, ...]:
        """The vertices of the face, in lexicographic order."""
        numbers = masks.members(self._span.vertices_on(self.facets))
        return tuple(map(self._span.vertex, numbers))

    def __str__(self) -> str:
        if not self.facets:
            return "interior"
        vertices = self.vertices
        words = [self._kind(), *map(notation.point, vertices[:_SHOWN_VERTICES])]
        if len(vertices) > _SHOWN_VERTICES:
            words.append("...")
        return " ".join(words)

    def __repr__(self) -> str:
        return f"<Face: {self}>"

    def _kind(self) -> str:
        if self.dim == 0:
            return "vertex"
        if self.dim == 1:
            return "edge"
        return "facet" if self.codimension == 1 else f"{self.dim}-face"


def count_faces(skeleton: Skeleton) -> list[int]:
    """The numbers f_d = sum_j h_j C(j, d) of faces, where h_j vertices have j rising edges."""
    h = np.bincount((skeleton.slopes > 0).sum(axis=1)).tolist()
    return [sum(h_j * math.comb(j, d) for j, h_j in enumerate(h)) for d in range(len(h))]


def list_faces(skeleton: Skeleton, codimension: int) -> list[tuple[int, ...]]:
    """The facets through each face of one codimension, in order."""
    found = []
    for facets, rises in zip(skeleton.facets.tolist(), (skeleton.slopes > 0).tolist(), strict=True):
        rising = [r for r, up in zip(facets, rises, strict=True) if up]
        for left in combinations(rising, len(facets) - codimension):
            found.append(tuple(r for r in facets if r not in left))
    return sorted(found)
