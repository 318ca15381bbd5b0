"""Regular wedges: m <= n half-spaces whose normals extend to a basis of the lattice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpz_mat

from toricspec.errors import PolytopeError, Reason
from toricspec.geometry.aliases import RowsLike
from toricspec.geometry.base import check_dimension
from toricspec.geometry.frames import inequality_rows
from toricspec.geometry.integers import Vector, dot, primitive, whole
from toricspec.text import notation


@dataclass(frozen=True, repr=False)
class Wedge:
    """A regular wedge: the set where offsets[i] + <normals[i], x> >= 0 for all i < m.

    It is apex + sum_j y_j basis[j], where y_j >= 0 for j < m and the other y_j are free. Build one
    with `from_inequalities`.

    Attributes
    ----------
    normals : tuple of tuple of int
        The m primitive inward normals. They are the opposites of the paper's u_i.
    offsets : tuple of int
        The constant term of each inequality.
    basis : tuple of tuple of int
        A basis of the lattice. Its first m vectors are dual to the normals, and are the opposites
        of the paper's v_i. The others lie along all the facets.

    Examples
    --------
    >>> Wedge.from_inequalities([[0, 1, 0], [0, -1, 1]]).basis
    ((1, 1), (0, 1))
    """

    normals: tuple[Vector, ...]
    offsets: tuple[int, ...]
    basis: tuple[Vector, ...]

    @classmethod
    def from_inequalities(cls, rows: RowsLike) -> "Wedge":
        """The wedge that some inequalities cut out.

        Parameters
        ----------
        rows : table of rational numbers
            At most n rows [b, a_1, ..., a_n], each of which means b + <a, x> >= 0.

        Returns
        -------
        Wedge
            Its facets are in the order of the rows.

        Raises
        ------
        PolytopeError
            If the rows cannot be read, their primitive normals are no part of a basis of the
            lattice, or a facet holds no lattice point.
        LimitError
            If the dimension or a coordinate is beyond its limit.

        Examples
        --------
        >>> Wedge.from_inequalities([[-1, 1, 0], [0, 0, 1]]).apex
        (1, 0)
        """
        table = inequality_rows(rows)
        m, n = len(table), len(table[0]) - 1
        check_dimension(n)
        if m > n:
            raise PolytopeError(
                f"a wedge in dimension {n} has at most {n} facets, but {m} were given.",
                reason=Reason.NOT_SIMPLE,
            )
        normals, lengths = zip(*(primitive(row[1:]) for row in table), strict=True)
        hermite, change = fmpz_mat([list(v) for v in normals]).transpose().hnf(transform=True)
        index = math.prod(int(hermite[i, i]) for i in range(m))
        if index != 1:
            fault = f"span a sublattice of index {index}" if index else "are linearly dependent"
            raise PolytopeError(
                f"the wedge is not regular: its normals "
                f"{', '.join(map(notation.point, normals))} {fault}.",
                reason=Reason.SINGULAR_VERTEX,
            )
        offsets = [row[0] / length for row, length in zip(table, lengths, strict=True)]
        for row, offset in zip(table, offsets, strict=True):
            if offset.denominator != 1:
                raise PolytopeError(
                    f"the facet {notation.inequality(row)} of the wedge holds no lattice point.",
                    "Move it.",
                    reason=Reason.NOT_INTEGRAL,
                )
        vectors = [[int(x) for x in row] for row in change.tolist()]
        return cls(normals, tuple(map(whole, offsets)), _shortened(vectors[:m], vectors[m:]))

    @property
    def dim(self) -> int:
        """The dimension n."""
        return len(self.basis)

    @property
    def apex(self) -> Vector:
        """A lattice point on all the facets."""
        edges = self.basis[: len(self.offsets)]
        return tuple(-dot(self.offsets, column) for column in zip(*edges, strict=True))

    def k_alpha(self, alpha: Sequence[int]) -> float:
        """The paper's K_alpha(W): the lattice measure of a face over its Euclidean measure.

        Parameters
        ----------
        alpha : sequence of int
            One entry, 0 or more, for each facet. The face is that of the facets with alpha_i > 0.

        Returns
        -------
        float
            1 / sqrt(det G), for the Gram matrix G of the normals of those facets.

        Raises
        ------
        PolytopeError
            If `alpha` has the wrong length or a negative entry.

        Examples
        --------
        >>> Wedge.from_inequalities([[0, 3, 4]]).k_alpha([1])
        0.2
        """
        if len(alpha) != len(self.normals) or min(alpha) < 0:
            raise PolytopeError(
                f"alpha needs one entry, 0 or more, for each of the {len(self.normals)} facets.",
                reason=Reason.BAD_ARGUMENT,
            )
        chosen = [v for a, v in zip(alpha, self.normals, strict=True) if a]
        if len(chosen) in (0, self.dim):
            return 1.0
        gram = fmpz_mat([[dot(u, v) for v in chosen] for u in chosen])
        return 1 / math.sqrt(int(gram.det()))

    def __repr__(self) -> str:
        facets = zip(self.offsets, self.normals, strict=True)
        conditions = ", ".join(notation.inequality([b, *a]) for b, a in facets)
        return f"<Wedge in dimension {self.dim}: {conditions}>"


def _shortened(edges: list[list[int]], lines: list[list[int]]) -> tuple[Vector, ...]:
    """The same basis with the lines reduced, and the edges made nearly orthogonal to them."""
    if lines:
        lines = [[int(x) for x in row] for row in fmpz_mat(lines).lll().tolist()]
        free = np.array(lines, dtype=object)
        shares = np.linalg.lstsq(free.T.astype(float), np.array(edges, dtype=float).T)[0].T
        steps = np.array([[round(x) for x in row] for row in shares.tolist()], dtype=object)
        edges = (np.array(edges, dtype=object) - steps @ free).tolist()
    return tuple(map(tuple, edges + lines))
