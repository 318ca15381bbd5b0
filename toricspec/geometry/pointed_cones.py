"""Pointed cones as signed sums of unimodular cones, up to cones of lower dimension.

A cone is triangulated, and each simplex is decomposed. The same steps serve for the normal cone of
a face, whose generators are normals, and for the cone of the edges at a vertex.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from random import Random
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat

from toricspec import limits
from toricspec.geometry import masks
from toricspec.geometry.barvinok import ConeClass, cone_class
from toricspec.geometry.integers import Vector, matmul, narrow
from toricspec.geometry.masks import Mask

_PATHS = 48  # down the recursion, from which the number of pieces is estimated
_LARGEST_GUESS = 2**20  # of an entry of an inverse that is taken from doubles


class Fan:
    """Cones on some generators. A cone is a set of them, and `walls` cut out all its faces."""

    def __init__(self, generators: Sequence[Vector], walls: Sequence[Mask]) -> None:
        self._generators, self._walls = narrow(generators), walls
        self._far_sides: dict[Mask, list[Mask]] = {}
        self._counts: dict[Mask, int] = {}

    def count(self, cone: Mask, dim: int) -> int:
        """The number of simplices of a cone. Refuses too many."""
        if masks.size(cone) == dim:
            return 1
        if cone not in self._counts:
            total = 0
            for side in self._sides(cone, dim):
                total += self.count(side, dim - 1)
                require_few(total)
            self._counts[cone] = total
        return self._counts[cone]

    def simplices(self, cone: Mask, dim: int) -> np.ndarray:
        """The generators of each simplex of a cone, shaped (simplices, dim, n)."""
        self.count(cone, dim)
        return np.asarray(self._generators[np.array(list(self._pulled(cone, dim)))])

    def _sides(self, cone: Mask, dim: int) -> list[Mask]:
        """The facets of a cone that miss its first generator."""
        if cone not in self._far_sides:
            cuts = {cone & wall for wall in self._walls} - {cone}
            facets = masks.maximal(cut for cut in cuts if masks.size(cut) >= dim - 1)
            first = masks.from_members([masks.first(cone)])
            self._far_sides[cone] = [side for side in facets if not side & first]
        return self._far_sides[cone]

    def _pulled(self, cone: Mask, dim: int) -> Iterator[tuple[int, ...]]:
        """The pulling triangulation: the cones from the first generator over the far sides."""
        if masks.size(cone) == dim:
            yield tuple(masks.members(cone))
            return
        for side in self._sides(cone, dim):
            for rest in self._pulled(side, dim - 1):
                yield masks.first(cone), *rest


class SignedCones(NamedTuple):
    """Unimodular cones. Cone c is a piece of simplex owner[c], in ascending order.

    Where they have full dimension, duals[c] is the basis that is dual to generators[c].
    """

    owner: np.ndarray
    signs: np.ndarray
    generators: np.ndarray
    duals: np.ndarray


def decompose(simplices: np.ndarray) -> SignedCones:
    """The pieces of simplicial cones, in the lattices of their spans. Refuses too many."""
    is_whole, inverses = _unimodular(simplices)
    whole, others = np.flatnonzero(is_whole), np.flatnonzero(~is_whole)
    kinds = [cone_class(own) for own in simplices[others].tolist()]
    _require_few_pieces(kinds, len(whole))
    parts = [(whole, np.ones(len(whole), dtype=np.int64), simplices[whole], inverses[whole])]
    for s, kind in zip(others, kinds, strict=True):
        signs, combinations, back = kind.pieces
        generators = narrow(matmul(combinations, simplices[s]) // narrow([kind.index]))
        parts.append((np.full(len(signs), s), signs, generators, _inverses(simplices[s], back)))
    owner, signs, generators, inverses = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(owner, kind="stable")
    duals = inverses[order].transpose(0, 2, 1)
    return SignedCones(owner[order], signs[order], narrow(generators[order]), narrow(duals))


def lattice_index(vectors: Sequence[Vector]) -> int:
    """The index of the lattice of some independent vectors in that of their span."""
    return cone_class(vectors).index if vectors else 1


def require_few(count: int, how: str = "at the least") -> None:
    """Refuse a number of cones that is beyond the limit."""
    remedy = "The direct sum and the count at a small k need no cones."
    limits.require(count, limits.CONES, f"the number of unimodular cones, {how},", remedy)


def _unimodular(simplices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Some that are bases of the lattice, with their inverses. Floats propose, integers decide."""
    count, m, n = simplices.shape
    if m < n:
        return np.zeros(count, dtype=bool), np.zeros((count, 0, 0), dtype=np.int64)
    guesses = np.zeros(simplices.shape)
    if simplices.dtype != object:
        with suppress(np.linalg.LinAlgError):
            guesses = np.nan_to_num(np.linalg.inv(simplices))
    inverses = guesses.clip(-_LARGEST_GUESS, _LARGEST_GUESS).round().astype(np.int64)
    return (matmul(simplices, inverses) == np.identity(n)).all(axis=(1, 2)), inverses


def _inverses(simplex: np.ndarray, back: np.ndarray) -> np.ndarray:
    """Those of the pieces, where simplex = back[p] @ piece p."""
    if len(simplex) < simplex.shape[1]:
        return np.zeros((len(back), 0, 0), dtype=np.int64)
    numerators, denominator = fmpz_mat(simplex.tolist()).inv().numer_denom()
    scaled = narrow([list(map(int, row)) for row in numerators.tolist()])
    return narrow(matmul(scaled, back) // narrow([int(denominator)]))


def _require_few_pieces(kinds: Sequence[ConeClass], besides: int) -> None:
    """First by an estimate, since counting the pieces is most of the work of finding them."""
    random, found = Random(0), 0
    for paths in range(1, _PATHS + 1) if kinds else []:
        found += random.choice(kinds).estimated_count(random) * len(kinds)
        if found > _PATHS * limits.CONES:
            require_few(found // paths, "by an estimate")
    total = besides
    for kind in kinds:
        total += kind.count
        require_few(total)
