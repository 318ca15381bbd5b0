"""Cells: the pieces of a face, each the image of a box, for quadrature and for bounding functions.

A simplex v_0, ..., v_d is the image of the unit cube under the collapsing map

    x = v_0 + u_1 (v_1 - v_0) + u_1 u_2 (v_2 - v_1) + ...,

with the Jacobian  volume * u_1^(d-1) u_2^(d-2) ... u_d^0,  where `volume` is d! times its lattice
measure. A face of a product is cut into products of simplices, so a cube stays one cell. A cell is
refined by halving its box.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from toricspec.arithmetic.doubles import FLOATS
from toricspec.arithmetic.enclosures import affine_parts
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.geometry.integers import Point, to_flint
from toricspec.integration.boxes import Patches


@dataclass(frozen=True, eq=False)
class Cells(Patches):
    """Cells of one dimension d in R^n.

    Cell c belongs to face number owner[c]. It starts at origin + start[c], and has the edges
    steps[c] (d by n) and the Jacobian volume[c] * prod u_i^powers[c, i]. A power 0 ends a simplex.
    These are exact: integers, or Fractions on a rational polytope.
    """

    origin: Point
    start: np.ndarray
    steps: np.ndarray
    powers: np.ndarray
    volume: np.ndarray

    def offsets(self, axes: Sequence[np.ndarray], kind: type = float) -> list[np.ndarray]:
        """The coordinates of x - origin on a grid in each box.

        axes[i] holds the values of u_i, one row a cell. Each result has the shape
        (cells, len(u_1), ..., len(u_d)), with 1 in place of an axis that does not move it.
        """
        flat = (len(self), *[1] * self.dim)
        coordinates = [column.reshape(flat) for column in as_numbers(self.start, kind).T]
        chain: Any = 1
        for i, axis in enumerate(axes):
            u = axis.reshape(len(self), *(axis.shape[1] if j == i else 1 for j in range(self.dim)))
            chained = self.powers[:, i - 1].reshape(flat) > 0
            chain = u * np.where(chained, chain, 1) if chained.any() else u
            for j, column in enumerate(as_numbers(self.steps[:, i], kind).T):
                if self.steps[:, i, j].any():
                    coordinates[j] = coordinates[j] + chain * column.reshape(flat)
        return coordinates

    def grid(self, axes: Sequence[np.ndarray]) -> np.ndarray:
        """The points x of such a grid, shaped (cells, len(u_1), ..., len(u_d), n)."""
        shape = (len(self), *(axis.shape[1] for axis in axes))
        pairs = zip(self.origin, self.offsets(axes), strict=True)
        return np.stack([np.broadcast_to(x + float(a), shape) for a, x in pairs], axis=-1)

    def measures(self) -> np.ndarray:
        """The lattice measure of each cell."""
        exponents = self.powers + 1
        sides = (self.high**exponents - self.low**exponents) / exponents
        return np.asarray(self.volume.astype(float) * sides.prod(axis=1))

    def corners(self) -> np.ndarray:
        """The grid of the corners of each box. A cell lies in their convex hull."""
        return self.grid(list(np.stack([self.low.T, self.high.T], axis=-1)))


def as_numbers(exact: np.ndarray, kind: type) -> np.ndarray:
    """Integers or Fractions as doubles, or for the kind `object` in a form that balls take."""
    if kind is object and exact.dtype == object:
        return np.asarray(np.frompyfunc(to_flint, 1, 1)(exact))
    return exact.astype(kind)


def best_axes(expressions: Sequence[Expr], corners: np.ndarray) -> np.ndarray:
    """For each cell, the axis along which the affine parts of the expressions change most."""
    leaves = [item for item in affine_parts(expressions) if item.uses(ex.POSITION)]
    change = np.zeros((len(corners), corners.ndim - 2))
    for values in FLOATS.evaluate_all(leaves, list(np.moveaxis(corners, -1, 0))):
        for axis in range(change.shape[1]):
            steps = abs(np.diff(values, axis=axis + 1))
            change[:, axis] += steps.reshape(len(corners), -1).max(axis=1)
    return np.asarray(change.argmax(axis=1))
