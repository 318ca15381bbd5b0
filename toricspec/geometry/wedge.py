"""Regular wedges: m <= n half-spaces whose normals extend to a basis of the lattice."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpz_mat

from toricspec.errors import PolytopeError
from toricspec.geometry.integers import Vector, dot, primitive, rational_rows
from toricspec.geometry.polytope import check_dimension
from toricspec.text import notation


@dataclass(frozen=True, repr=False)
class Wedge:
    """The set where offsets[i] + <normals[i], x> >= 0 for i < m, with primitive inward normals and integer offsets.

    It is apex + sum_j y_j basis[j], where y_j >= 0 for j < m and the other y_j are free. The first m vectors of the
    lattice basis `basis` are dual to the normals; the paper's u_i and v_i are the opposites of both.

    >>> Wedge.from_inequalities([[0, 1, 0], [0, -1, 1]]).basis
    ((1, 1), (0, 1))
    """

    normals: tuple[Vector, ...]
    offsets: tuple[int, ...]
    basis: tuple[Vector, ...]

    @classmethod
    def from_inequalities(cls, rows: Iterable[Iterable[Any]]) -> "Wedge":
        """The wedge of the rows [b, a_1, ..., a_n], each b + <a, x> >= 0."""
        table = rational_rows(rows, "inequality")
        m, n = len(table), len(table[0]) - 1
        check_dimension(n)
        if m > n:
            raise PolytopeError(
                f"a wedge in dimension {n} has at most {n} facets, but {m} were given."
            )
        normals, lengths = zip(*(primitive(row[1:]) for row in table), strict=True)
        hermite, change = fmpz_mat([list(v) for v in normals]).transpose().hnf(transform=True)
        index = math.prod(int(hermite[i, i]) for i in range(m))
        if index != 1:
            fault = f"span a sublattice of index {index}" if index else "are linearly dependent"
            raise PolytopeError(
                f"the wedge is not regular: its normals {', '.join(map(notation.point, normals))} {fault}."
            )
        offsets = [row[0] / length for row, length in zip(table, lengths, strict=True)]
        for row, offset in zip(table, offsets, strict=True):
            if offset.denominator != 1:
                raise PolytopeError(
                    f"the facet {notation.inequality(row)} of the wedge holds no lattice point. Move it."
                )
        vectors = [[int(x) for x in row] for row in change.tolist()]
        return cls(normals, tuple(map(int, offsets)), _shortened(vectors[:m], vectors[m:]))

    @property
    def dim(self) -> int:
        """The dimension n."""
        return len(self.basis)

    @property
    def apex(self) -> Vector:
        """A lattice point on all the facets."""
        return tuple(
            -dot(self.offsets, column)
            for column in zip(*self.basis[: len(self.offsets)], strict=True)
        )

    def k_alpha(self, alpha: Sequence[int]) -> float:
        """The paper's K_alpha(W): lattice over Euclidean measure, on the face of the facets with alpha_i > 0.

        It is 1 / sqrt(det G), for the Gram matrix G of those facets' normals.
        """
        if len(alpha) != len(self.normals) or min(alpha) < 0:
            raise PolytopeError(
                f"alpha needs one entry, 0 or more, for each of the {len(self.normals)} facets."
            )
        chosen = [v for a, v in zip(alpha, self.normals, strict=True) if a]
        if len(chosen) in (0, self.dim):
            return 1.0
        return 1 / math.sqrt(int(fmpz_mat([[dot(u, v) for v in chosen] for u in chosen]).det()))

    def __repr__(self) -> str:
        rows = (
            notation.inequality([b, *a]) for b, a in zip(self.offsets, self.normals, strict=True)
        )
        return f"<Wedge in dimension {self.dim}: {', '.join(rows)}>"


def _shortened(edges: list[list[int]], lines: list[list[int]]) -> tuple[Vector, ...]:
    """The same basis with the free directions reduced, and the edges moved along them to be nearly orthogonal."""
    if lines:
        free = np.array(
            [[int(x) for x in row] for row in fmpz_mat(lines).lll().tolist()], dtype=object
        )
        shares = np.linalg.lstsq(free.T.astype(float), np.array(edges, dtype=float).T)[0].T
        steps = np.array([[round(x) for x in row] for row in shares.tolist()], dtype=object)
        edges, lines = (np.array(edges, dtype=object) - steps @ free).tolist(), free.tolist()
    return tuple(map(tuple, edges + lines))
