"""The faces of a polytope cut into cells."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise, product

import numpy as np

from toricspec.geometry import masks
from toricspec.geometry.base import Polytope, factor_spans, span_of
from toricspec.geometry.faces import Face
from toricspec.geometry.integers import Rational, narrow
from toricspec.geometry.masks import Mask
from toricspec.geometry.span import Span
from toricspec.integration.cells import Cells

# The numbers of the vertices of a simplex, and dim! times its lattice measure.
Path = tuple[tuple[int, ...], Rational]


class Triangulation:
    """The pulling triangulation: a face is the cone from its first vertex over its far facets."""

    def __init__(self, polytope: Polytope) -> None:
        self.polytope = polytope
        self._factors = [(facets, _Pulling(span)) for facets, span in factor_spans(polytope)]

    def count(self, face: Face) -> int:
        """The number of cells in a face."""
        return math.prod(pulling.count(mask) for pulling, mask in self._parts(face))

    def cells(self, faces: Sequence[Face]) -> Cells:
        """The cells of faces of one dimension."""
        owner, start, steps, powers, volume = [], [], [], [], []
        for number, face in enumerate(faces):
            parts = self._parts(face)
            offsets = [pulling.span.offsets for pulling, _ in parts]
            for choice in product(*(pulling.simplices(mask) for pulling, mask in parts)):
                chains = [own[list(path)] for own, (path, _) in zip(offsets, choice, strict=True)]
                owner.append(number)
                start.append(sum(chain[0] for chain in chains))
                steps.append([b - a for chain in chains for a, b in pairwise(chain)])
                powers.append([p for chain in chains for p in reversed(range(len(chain) - 1))])
                volume.append(math.prod(size for _, size in choice))
        size, d = len(owner), faces[0].dim
        spans = [pulling.span for _, pulling in self._factors]
        origin = tuple(map(Fraction, map(sum, zip(*(span.origin for span in spans), strict=True))))
        starts = np.array(start)
        return Cells(
            low=np.zeros((size, d)),
            high=np.ones((size, d)),
            origin=origin,
            owner=np.array(owner),
            start=starts,
            steps=np.array(steps, dtype=starts.dtype).reshape(size, d, len(origin)),
            powers=np.array(powers, dtype=np.int64).reshape(size, d),
            volume=narrow(volume) if spans[0].is_smooth else np.array(volume, dtype=object),
        )

    def _parts(self, face: Face) -> list[tuple["_Pulling", Mask]]:
        through = set(face.facets)
        return [
            (pulling, pulling.span.vertices_on(i for i, r in enumerate(facets) if r in through))
            for facets, pulling in self._factors
        ]


def simplices(polytope: Polytope) -> list[tuple[int, ...]]:
    """A triangulation of the whole polytope, as tuples of vertex numbers."""
    span = span_of(polytope)
    return [path for path, _ in _Pulling(span).simplices(span.vertices_on([]))]


class _Pulling:
    """The triangulation of one factor, whose faces are sets of vertices."""

    def __init__(self, span: Span) -> None:
        self.span = span
        self._far_sides = cache(self._find_far_sides)
        self.count = cache(self._count)
        self.simplices = cache(self._simplices)

    def _find_far_sides(self, face: Mask) -> dict[Mask, int]:
        apex = masks.from_members([masks.first(face)])
        return {side: r for side, r in self.span.sides(face).items() if not side & apex}

    def _count(self, face: Mask) -> int:
        return sum(map(self.count, self._far_sides(face))) or 1

    def _simplices(self, face: Mask) -> list[Path]:
        apex = masks.first(face)
        cones: list[Path] = []
        for side, r in self._far_sides(face).items():
            height = self.span.distance(apex, r, face)
            cones += [((apex, *path), height * volume) for path, volume in self.simplices(side)]
        return cones or [((apex,), 1)]
