"""One Gauss rule applied to R_q(F, phi) on many cells at once, for all q.

The cells' faces share a codimension m. With phi = sum_j phi_j hbar^j, column q - m of the result
holds the sum over j of the integral of R_(q-j)(F, phi_j). Taylor coefficients are integrated first,
and the operators applied after.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from toricspec import costs
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import EPSILON, FLOATS
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.asymptotics.face_operators import Stencil
from toricspec.expressions.evaluation import Arithmetic
from toricspec.expressions.graph import ZERO, Expr
from toricspec.expressions.monomials import Monomial
from toricspec.expressions.taylor import Taylor
from toricspec.integration.cells import Cells
from toricspec.integration.rules import CHUNK, Chunk, product_rule

AXIS_OPERATIONS = 6  # for placing and weighing a node, along each axis
_CHUNK_ENTRIES = 2**25  # the doubles that a chunk's Taylor coefficients may hold
_BALL_SIZE = 16  # in doubles
_FIRST_CHUNK = CHUNK // 16  # while the number of Taylor coefficients is not known
_LEAST_ERROR = 1e-290  # an error from underflow is raised to this, or weights would wipe it out


class FaceIntegrand:
    """The operators of some faces applied to the phi_j, in doubles or to so many digits."""

    def __init__(
        self, stencils: Sequence[Stencil], phis: Sequence[Expr], columns: int, digits: int | None
    ) -> None:
        self.bits = balls.bits_for(digits) if digits else None
        self._digits = digits
        self._columns = columns
        self._stencils = stencils
        self._phis = phis
        self._operations = 1  # for each node, known after the first evaluation
        self._measured = 0  # the number of columns that it was counted for
        self._tables: dict[tuple[object, ...], np.ndarray | None] = {}

    def integrals(
        self, cells: Cells, sizes: Sequence[int], columns: int | None = None
    ) -> np.ndarray:
        """The integrals over each cell, as complex doubles or balls: all columns, or the first."""
        columns = columns or self._columns
        arithmetic = balls.BALLS if self.bits else FLOATS
        totals = np.zeros((len(cells), columns), dtype=object if self.bits else complex)
        for chunk in self._chunks(cells, sizes, self.bits, columns):
            shares = np.zeros((len(chunk.which), columns), dtype=totals.dtype)
            with np.errstate(all="ignore"):
                for column, factor, c in self._terms(
                    cells, chunk, arithmetic, lambda x: x, columns
                ):
                    shares[:, column] += _moment(chunk, c) * factor
                _add_by_cell(totals, chunk.which, shares)
        return totals

    def noise(self, cells: Cells, sizes: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The integrals of the sizes of all terms, and of their rounding errors in doubles."""

        def rounded(x: np.ndarray) -> Rounded:
            return Rounded(x, (cells.dim + 1) * EPSILON * abs(x))

        totals = np.zeros((len(cells), self._columns, 2))
        for chunk in self._chunks(cells, sizes, None, self._columns):
            shares = np.zeros((len(chunk.which), self._columns, 2))
            with np.errstate(all="ignore"):
                for column, factor, c in self._terms(
                    cells, chunk, ROUNDING, rounded, self._columns
                ):
                    error = c.error + np.where(c.error > 0, _LEAST_ERROR, 0.0)
                    shares[:, column, 0] += _moment(chunk, abs(c.value)) * abs(factor)
                    shares[:, column, 1] += _moment(chunk, error) * abs(factor)
                _add_by_cell(totals, chunk.which, shares)
        size, error = totals[..., 0], totals[..., 1]
        roundings_of_a_weight = 2 * cells.dim + 4
        return size, error + roundings_of_a_weight * EPSILON * size

    def seconds(self, cells: int, sizes: Sequence[int] | np.ndarray) -> float:
        """Roughly how long `integrals` takes."""
        nodes = cells * math.prod(map(int, sizes))
        each = costs.ball_operation(self._digits) if self._digits else costs.TAYLOR_OPERATION
        calls = 1 + nodes / self._chunk_size()
        operations = self._operations + AXIS_OPERATIONS * len(sizes)
        setting_up = costs.CELL_AXIS * cells * len(sizes)
        return operations * (nodes * each + calls * costs.NUMPY_CALL) + setting_up

    def _chunk_size(self) -> int:
        entries_a_node = self._operations * (_BALL_SIZE if self.bits else 1)
        return max(16, min(CHUNK, _CHUNK_ENTRIES // entries_a_node))

    def _chunks(
        self, cells: Cells, sizes: Sequence[int], bits: int | None, columns: int
    ) -> Iterator[Chunk]:
        most = self._chunk_size() if columns <= self._measured else _FIRST_CHUNK
        self._measured = columns
        return product_rule(cells, sizes, bits, most)

    def _terms(
        self,
        cells: Cells,
        chunk: Chunk,
        arithmetic: Arithmetic,
        lift: Callable[[Any], Any],
        columns: int,
    ) -> Iterator[tuple[int, np.ndarray, Any]]:
        """Each Taylor coefficient at the nodes, after its column and its weight in each row."""
        in_balls = arithmetic is balls.BALLS
        owner, flat = cells.owner[chunk.which], (len(chunk.which), *[1] * cells.dim)
        codimension = len(self._stencils[0].directions)
        slopes = []
        for i in range(codimension):
            components = (self._direction(i, j, in_balls) for j in range(len(cells.origin)))
            slopes.append([None if c is None else lift(c[owner].reshape(flat)) for c in components])
        taylor = Taylor.along(arithmetic, [lift(x) for x in chunk.point], slopes)
        for j, phi in enumerate(self._phis[:columns]):
            if phi is ZERO:
                continue
            for d, part in enumerate(taylor.series(phi, columns - 1 - j if codimension else 0)):
                for key, coefficient in part.items():
                    factor = self._weight(d, key, in_balls)
                    if factor is not None:
                        yield j + d, factor[owner], coefficient
        self._operations = max(taylor.operations, 2)

    def _direction(self, i: int, j: int, in_balls: bool) -> np.ndarray | None:
        return self._table(("direction", i, j), lambda face: face.directions[i][j], in_balls)

    def _weight(self, d: int, key: Monomial, in_balls: bool) -> np.ndarray | None:
        zero = Fraction(0)
        return self._table(
            ("weight", d, key), lambda face: face.weights[d].get(key, zero), in_balls
        )

    def _table(
        self, name: tuple[object, ...], entry: Callable[[Stencil], Any], in_balls: bool
    ) -> np.ndarray | None:
        """One entry of the stencil of every face, or None if all are zero."""
        if (name, in_balls) not in self._tables:
            values = list(map(entry, self._stencils))
            number = balls.BALLS.number if in_balls else FLOATS.number
            table = np.array(
                [number(Fraction(c)) for c in values], dtype=object if in_balls else float
            )
            self._tables[name, in_balls] = table if any(values) else None
        return self._tables[name, in_balls]


def _moment(chunk: Chunk, values: Any) -> np.ndarray:
    """The rule applied to the values, for each row of the chunk."""
    return np.asarray((chunk.weights * values).reshape(len(chunk.which), -1).sum(axis=1))


def _add_by_cell(totals: np.ndarray, which: np.ndarray, shares: np.ndarray) -> None:
    starts = np.flatnonzero(np.diff(which, prepend=-1))
    totals[which[starts]] += np.add.reduceat(shares, starts, axis=0)
