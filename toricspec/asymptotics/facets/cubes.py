"""A simple polytope as one cube for each vertex, whose corners are the centres of the faces there.

A function that is linear in each u_i is kept as its values at the corners, exactly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np
from flint import fmpz_mat

from toricspec.geometry import masks
from toricspec.geometry.span import Span
from toricspec.integration.boxes import Patches


class Cube:
    """The cube of a vertex. Its side u_i = 0 lies on facets[i]. Values are integers over `unit`."""

    def __init__(self, span: Span, v: int) -> None:
        self._span, n = span, span.dim
        self.facets = list(masks.members(span.facets_at[v]))
        faces = []
        for corner in product([0, 1], repeat=n):
            through = (r for r, u in zip(self.facets, corner, strict=True) if not u)
            faces.append(list(masks.members(span.vertices_on(through))))
        rationals = [*span.origin, *span.heights]
        share = math.lcm(*map(len, faces), *(a.denominator for a in rationals))
        self.unit = share * span.denominator
        centres = [
            span.positions[own].astype(object).sum(axis=0) * (share // len(own)) for own in faces
        ]
        self._y = np.array(centres).T.reshape(n, *[2] * n)
        self.sign = 1 if fmpz_mat([list(span.normals[r]) for r in self.facets]).det() > 0 else -1

    def coordinates(self) -> list[np.ndarray]:
        """The coordinates that F sees."""
        columns = zip(self._span.origin, zip(*self._span.basis, strict=True), strict=True)
        return [self._affine(a, column) for a, column in columns]

    def jacobian(self, axes: Sequence[int]) -> list[np.ndarray]:
        """The entries, row by row, of the derivative along these axes."""
        return [_slope(y, i) for i in axes for y in self._y]

    def distance(self, r: int) -> np.ndarray:
        """l_r, or w_i = l_r / u_i if r is facets[i]."""
        values = self._affine(self._span.heights[r], self._span.normals[r])
        return _slope(values, self.facets.index(r)) if r in self.facets else values

    def one(self) -> np.ndarray:
        """The constant 1."""
        return self._affine(1, [0] * len(self._y))

    def _affine(self, constant: int | Fraction, slopes: Sequence[int]) -> np.ndarray:
        linear = np.tensordot(np.array(slopes, dtype=object), self._y, axes=1)
        return np.asarray(linear + int(constant * self.unit))


def _slope(values: np.ndarray, axis: int) -> np.ndarray:
    return np.repeat(np.diff(values, axis=axis), 2, axis=axis)


def on_side(functions: Sequence[np.ndarray], across: Sequence[int]) -> np.ndarray:
    """The functions near the side on which the u_i of the axes `across` are 0.

    Entry [f, T, c] is the coefficient of the product T of those u_i, at corner c of the side.
    """
    n = functions[0].ndim
    along = [i for i in range(n) if i not in across]
    table = np.stack(functions).transpose(0, *(1 + i for i in [*across, *along]))
    for axis in range(1, 1 + len(across)):
        table = np.diff(table, axis=axis, prepend=0)
    return table.reshape(len(functions), 2 ** len(across), 2 ** len(along))


@dataclass(frozen=True, eq=False)
class Sides(Patches):
    """Boxes in the sides of cubes. Box b lies in side owner[b], which has the corners points[b]."""

    points: np.ndarray

    def corners(self) -> np.ndarray:
        found = self.points.reshape(len(self), *[2] * self.dim, -1)
        for i in range(self.dim):
            ends = np.stack([self.low[:, i], self.high[:, i]], axis=1)
            ends = ends.reshape(len(self), *(2 if j == i else 1 for j in range(self.dim)), 1)
            start, end = (np.take(found, [side], axis=1 + i) for side in (0, 1))
            found = (1 - ends) * start + ends * end
        return found
