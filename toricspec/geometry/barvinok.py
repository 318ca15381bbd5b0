"""A simplicial cone as a signed sum of unimodular cones, by Barvinok's decomposition.

Let the generators g_i span a sublattice of index D > 1 in the lattice of their span. That lattice
has a short vector z = sum_i lambda_i g_i / D. Up to cones of lower dimension, the cone is the sum
over i of sign(lambda_i) times the cone with z in place of g_i, whose index is |lambda_i|. The depth
of this recursion grows like log log D, and the number of pieces like a power of log D.

The pieces are written in terms of the generators. They then depend only on the Hermite normal form
of the cone, so cones that differ by a change of lattice basis are decomposed once.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import combinations
from random import Random
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat

from toricspec.geometry.integers import Vector, matmul, narrow

_KEPT_CLASSES = 2**16
_COMBINED = 10  # more vectors would seldom give a shorter one


class Pieces(NamedTuple):
    """Piece p has the generators normals[p] @ G / index, from which G = generators[p] @ those."""

    signs: np.ndarray
    normals: np.ndarray
    generators: np.ndarray


class ConeClass:
    """The simplicial cones with one Hermite normal form, whose columns are the generators."""

    def __init__(self, m: int, entries: tuple[int, ...]) -> None:
        self._m, self._entries = m, entries
        self.index = math.prod(entries[:: m + 1])
        self._children: dict[int, ConeClass] = {}

    @cached_property
    def count(self) -> int:
        """The number of pieces."""
        return 1 if self.index == 1 else sum(self._child(i).count for i in self._places)

    def estimated_count(self, random: Random) -> int:
        """On average that number, from one random path down the recursion (Knuth's estimate)."""
        cone, width = self, 1
        while cone.index > 1:
            width *= len(cone._places)
            cone = cone._child(random.choice(cone._places))
        return width

    @cached_property
    def pieces(self) -> Pieces:
        """The unimodular cones and their signs."""
        identity = np.identity(self._m, dtype=np.int64)
        if self.index == 1:
            return Pieces(np.ones(1, dtype=np.int64), identity[None], identity[None])
        parts = []
        short = narrow(self._short)
        for i in self._places:
            child = self._child(i)
            # The child's generators are forth @ G / index, and G is back @ those / lambda_i.
            forth = narrow([self.index]) * identity
            back = short[i : i + 1] * identity
            forth[i], back[i] = short, -short
            back = back.astype(np.result_type(back, forth))
            back[i, i] = self.index
            own = child.pieces
            normals = matmul(own.normals, forth) // narrow([child.index])
            generators = matmul(back, own.generators) // short[i : i + 1]
            parts.append((own.signs if short[i] > 0 else -own.signs, normals, generators))
        return Pieces(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def _short(self) -> list[int]:
        """The lambda_i, at least one of which is positive, and none above index / 2 in size."""
        m, index = self._m, self.index
        inverse = fmpz_mat(m, m, self._entries).inv().transpose() * index
        basis = [[int(x) for x in row] for row in inverse.numer_denom()[0].lll().tolist()]
        half = index // 2
        reduced = ([(x + half) % index - half for x in vector] for vector in _near(basis))
        best = min(filter(any, reduced), key=_price)
        return best if max(best) > 0 else [-x for x in best]

    @cached_property
    def _places(self) -> list[int]:
        """The generators that the short vector can replace."""
        return [i for i, coefficient in enumerate(self._short) if coefficient]

    @cached_property
    def _short_vector(self) -> list[int]:
        product = fmpz_mat(self._m, self._m, self._entries) * fmpz_mat(self._m, 1, self._short)
        return [int(x) // self.index for x in product.entries()]

    def _child(self, i: int) -> "ConeClass":
        if i not in self._children:
            entries = list(self._entries)
            entries[i :: self._m] = self._short_vector
            self._children[i] = _of_columns(fmpz_mat(self._m, self._m, entries))
        return self._children[i]


def _near(basis: list[list[int]]) -> Iterator[list[int]]:
    """The vectors of a reduced basis, and the sums and differences of two of the first."""
    yield from basis
    for u, v in combinations(basis[:_COMBINED], 2):
        yield [a + b for a, b in zip(u, v, strict=True)]
        yield [a - b for a, b in zip(u, v, strict=True)]


def _price(coefficients: Sequence[int]) -> float:
    """A measure of how many pieces cones with these indices have."""
    return sum((1 + math.log2(abs(x))) ** 3 for x in coefficients if x)


def cone_class(generators: Sequence[Vector]) -> ConeClass:
    """The class of the cone of some independent integer vectors, in the lattice of their span."""
    return _of_columns(fmpz_mat([list(g) for g in generators]).transpose())


def _of_columns(matrix: fmpz_mat) -> ConeClass:
    m = matrix.ncols()
    return _known(m, tuple(map(int, matrix.hnf().entries()[: m * m])))


_known = lru_cache(maxsize=_KEPT_CLASSES)(ConeClass)
