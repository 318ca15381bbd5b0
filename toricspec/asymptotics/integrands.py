"""One Gauss rule applied to R_q(F, phi) on many cells at once, for all q.

The cells' faces share a codimension m. With phi = sum_j phi_j hbar^j, column q - m of the result holds
sum_j integral of R_(q-j)(F, phi_j). Taylor coefficients are integrated first, and the operators applied after.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from toricspec.asymptotics.gauss import gauss_rule
from toricspec.asymptotics.operators import Stencil
from toricspec.functions import balls
from toricspec.functions.arithmetic import Arithmetic
from toricspec.functions.expression import ZERO, Expr
from toricspec.functions.floats import EPSILON, FLOATS
from toricspec.functions.rounding import ROUNDING, Rounded
from toricspec.functions.taylor import Taylor
from toricspec.geometry.cells import Cells

_CHUNK = 2**13
_CHUNK_ENTRIES = 2**25

# The cells that a chunk of nodes belongs to, its weights, and its points.
Chunk = tuple[np.ndarray, np.ndarray, list[np.ndarray]]


def chunks(cells: Cells, sizes: Sequence[int], bits: int | None = None, most: int = _CHUNK) -> Iterator[Chunk]:
    """The product rule with sizes[i] nodes along axis i of every cell, about `most` nodes at a time."""
    number = balls.BALLS.number if bits else FLOATS.number
    axes = [_axis(cells, i, size, bits) for i, size in enumerate(sizes)]
    # On a grid too large for one chunk, the leading axes are walked node by node.
    leading = next(i for i in range(len(sizes) + 1) if math.prod(sizes[i:]) <= most)
    shape, step = (len(cells), *sizes[:leading]), max(1, most // math.prod(sizes[leading:]))
    for start in range(0, math.prod(shape), step):
        which, *places = np.unravel_index(np.arange(start, min(start + step, math.prod(shape))), shape)
        own = [
            [table[which, places[i]][:, None] if i < leading else table[which] for table in axis]
            for i, axis in enumerate(axes)
        ]
        weights = cells.volume[which].astype(object if bits else float)
        for _, factor in own:
            weights = weights[..., None] * factor.reshape(len(which), *[1] * (weights.ndim - 1), -1)
        offsets = cells[which].offsets([nodes for nodes, _ in own], object if bits else float)
        yield which, weights, [x + number(a) if a or bits else x for a, x in zip(cells.origin, offsets, strict=True)]


def _axis(cells: Cells, i: int, size: int, bits: int | None) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights along one axis of each cell. Away from u = 0 the Jacobian is part of the integrand."""
    low, width = cells.low[:, i, None], (cells.high - cells.low)[:, i, None]
    powers = cells.powers[:, i, None]
    inside = np.where(low == 0, powers, 0)
    rules = {power: gauss_rule(size, power, bits) for power in set(inside[:, 0].tolist())}
    nodes, weights = (np.array([rules[power][part] for power in inside[:, 0].tolist()]) for part in (0, 1))
    if bits:
        low, width, powers, inside = (
            balls.from_floats(low),
            balls.from_floats(width),
            powers.astype(object),
            inside.astype(object),
        )
    nodes = low + width * nodes
    return nodes, weights * width ** (inside + 1) * nodes ** (powers - inside)


class Integrand:
    """The operators of some faces applied to the phi_j, up to the degree of their stencils."""

    def __init__(self, stencils: Sequence[Stencil], phis: Sequence[Expr], columns: int, bits: int | None) -> None:
        self.columns = columns
        self.bits = bits
        self.operations = 1  # for each node, known after the first evaluation
        self._measured = 0  # the number of columns that it was counted for
        self._stencils = stencils
        self._phis = phis
        self._tables: dict[tuple[object, bool], np.ndarray | None] = {}

    def integrals(self, cells: Cells, sizes: Sequence[int], columns: int | None = None) -> np.ndarray:
        """The integrals over each cell, as complex doubles or as balls: all columns, or only the first few."""
        arithmetic = balls.BALLS if self.bits else FLOATS
        return self._sum(cells, sizes, arithmetic, lambda x: x, lambda c: [c], self.bits, columns or self.columns)[0]

    def noise(self, cells: Cells, sizes: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The integrals of the absolute values of all terms, and of their rounding errors in doubles."""

        def rounded(x: np.ndarray) -> Rounded:
            return Rounded(x, (cells.dim + 1) * EPSILON * abs(x))

        def measures(c: Rounded) -> list[Any]:
            """The size and the error; one from underflow is raised, or the weights would wipe it out."""
            return [abs(c.value), c.error + 1e-290 * (c.error > 0)]

        size, error = self._sum(cells, sizes, ROUNDING, rounded, measures, None, self.columns).real
        return size, error + (2 * cells.dim + 4) * EPSILON * size

    def seconds(self, cells: int, sizes: Sequence[int]) -> float:
        """Roughly how long `integrals` takes."""
        nodes = cells * math.prod(sizes)
        each = 3e-7 * (1 + (self.bits / 1000) ** 1.5) if self.bits else 1.2e-9
        return (self.operations + 6 * len(sizes)) * (
            nodes * each + (1 + nodes / self._chunk()) * 2e-6
        ) + 3e-6 * cells * len(sizes)

    def _chunk(self) -> int:
        return max(16, min(_CHUNK, _CHUNK_ENTRIES // (self.operations * (16 if self.bits else 1))))

    def _sum(
        self,
        cells: Cells,
        sizes: Sequence[int],
        arithmetic: Arithmetic,
        lift: Callable[[Any], Any],
        measures: Callable[[Any], list[Any]],
        bits: int | None,
        columns: int,
    ) -> np.ndarray:
        absolute = arithmetic is ROUNDING
        totals = np.zeros((1 + absolute, len(cells), columns), dtype=object if bits else complex)
        m, n = len(self._stencils[0].directions), len(cells.origin)
        directions = [[self._table(("direction", i, j), bits) for j in range(n)] for i in range(m)]
        most = self._chunk() if columns <= self._measured else _CHUNK // 16
        self._measured = columns
        for which, weights, point in chunks(cells, sizes, bits, most):
            owner, flat = cells.owner[which], (len(which), *[1] * cells.dim)
            slopes = [[None if c is None else lift(c[owner].reshape(flat)) for c in w] for w in directions]
            taylor = Taylor.along(arithmetic, [lift(x) for x in point], slopes)
            shares = np.zeros((len(totals), len(which), columns), dtype=totals.dtype)
            with np.errstate(all="ignore"):
                for j, phi in enumerate(self._phis[:columns]):
                    if phi is ZERO:
                        continue
                    for d, part in enumerate(taylor.series(phi, (columns - 1 - j) if m else 0)):
                        for key, coefficient in part.items():
                            if (factor := self._table(("weight", d, key), bits)) is not None:
                                for share, values in zip(shares, measures(coefficient), strict=True):
                                    moment = (weights * values).reshape(len(which), -1).sum(axis=1)
                                    share[:, j + d] += moment * (abs(factor[owner]) if absolute else factor[owner])
                starts = np.flatnonzero(np.diff(which, prepend=-1))
                totals[:, which[starts]] += np.add.reduceat(shares, starts, axis=1)
            self.operations = max(taylor.operations, 2)
        return totals

    def _table(self, entry: tuple[str, int, int], bits: int | None) -> np.ndarray | None:
        """One component of a direction, or one weight, for every face; None if all are zero."""
        if (entry, bool(bits)) not in self._tables:
            kind, a, b = entry
            zero = Fraction(0)
            values = [
                face.directions[a][b] if kind == "direction" else face.weights[a].get(b, zero)
                for face in self._stencils
            ]
            number = balls.BALLS.number if bits else FLOATS.number
            table = np.array([number(c) for c in values], dtype=object if bits else float)
            self._tables[entry, bool(bits)] = table if any(values) else None
        return self._tables[entry, bool(bits)]
