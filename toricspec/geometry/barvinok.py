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
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat

from toricspec.geometry.integers import Vector, matmul, narrow

_KEPT_CLASSES = 2**16
_PROBES = 8
_SURELY_SMALL = 200  # an index up to which the pieces are counted, and not estimated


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

    @cached_property
    def count(self) -> int:
        """The number of pieces."""
        return 1 if self.index == 1 else sum(child.count for _, child in self._children)

    def estimated_count(self) -> float:
        """About that number, from a few paths down the recursion (Knuth's estimate)."""
        if self.index <= _SURELY_SMALL:
            return self.count
        total = 0
        for probe in range(_PROBES):
            cone, width, turn = self, 1, probe
            while cone.index > _SURELY_SMALL:
                children = cone._children
                cone, width, turn = (
                    children[turn % len(children)][1],
                    width * len(children),
                    turn + 1,
                )
            total += width * cone.count
        return total / _PROBES

    @cached_property
    def pieces(self) -> Pieces:
        """The unimodular cones and their signs."""
        identity = np.identity(self._m, dtype=np.int64)
        if self.index == 1:
            return Pieces(np.ones(1, dtype=np.int64), identity[None], identity[None])
        parts = []
        short = narrow(self._short)
        for i, child in self._children:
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
    def _children(self) -> list[tuple[int, "ConeClass"]]:
        m = self._m
        rows = [self._entries[start : start + m] for start in range(0, m * m, m)]
        z = [
            sum(a * x for a, x in zip(row, self._short, strict=True)) // self.index for row in rows
        ]
        children = []
        for i, coefficient in enumerate(self._short):
            if coefficient:
                entries = list(self._entries)
                entries[i::m] = z
                children.append((i, _of_columns(fmpz_mat(m, m, entries))))
        return children


def _near(basis: list[list[int]]) -> Iterator[list[int]]:
    """The vectors of a reduced basis, and the sums and differences of two."""
    yield from basis
    for u, v in combinations(basis, 2):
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
