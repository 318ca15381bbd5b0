"""Integrals over the manifold: by Gauss's rules on P, of means over an even grid of the angles.

Only the mean over whole circles is smooth in x, so the angles are never cut into pieces.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import acb

from toricspec import costs, limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import BITS, EPSILON, FLOATS
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.asymptotics.face_quadrature import FaceQuadrature, by_owner, tolerances_for
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.geometry.base import Polytope
from toricspec.integration.boxes import bisect, join
from toricspec.integration.cells import Cells
from toricspec.integration.features import resolved
from toricspec.integration.rules import ladder, product_rule
from toricspec.integration.triangulation import Triangulation
from toricspec.operators.smoothness import on_cylinder

_REMEDY = "Use the direct sum."
_NODES_AT_ONCE = 2**14
_FIRST_GRID = 4  # points on each circle
_GRID_OF_A_FEATURE = 4  # points across a cell that resolves a narrow peak
_COARSE_GRID = 5  # on which the rounding and the sizes of the terms are measured
_GOLDEN = Fraction(6765, 10946)  # each grid is turned by its own multiple, so no two alias alike


class Integrals(NamedTuple):
    """The integrals as balls, and those of the absolute values."""

    values: list[acb]
    magnitudes: list[float]


class MeanOverAngles:
    """Some functions as an integrand on P, with `grid` points on each circle."""

    def __init__(self, functions: Sequence[Expr], grid: int, digits: int | None) -> None:
        self.bits = balls.bits_for(digits) if digits else None
        self._functions, self._grid, self._digits = functions, grid, digits
        self._angles = ex.angles_in(ex.node("list", tuple(functions)))
        items = ex.nodes(functions)
        self._turning = sum(item.uses(ex.ANGLE) for item in items)
        self._operations = len(items)

    def integrals(
        self, cells: Cells, sizes: Sequence[int], columns: int | None = None
    ) -> np.ndarray:
        """The integrals over each cell: of all the functions, or the first."""
        functions = self._functions[:columns]
        totals = np.zeros((len(cells), len(functions)), dtype=object if self.bits else complex)
        arithmetic = balls.BALLS if self.bits else FLOATS
        for which, weights, point, angles in self._chunks(cells, sizes, self._grid, self.bits):
            for j, values in enumerate(arithmetic.evaluate_all(functions, point, angles)):
                np.add.at(totals[:, j], which, self._moment(weights, values))
        return totals

    def noise(self, cells: Cells, sizes: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The integrals of the sizes of the functions, and of their rounding errors in doubles."""

        def rounded(x: np.ndarray) -> Rounded:
            return Rounded(x, (cells.dim + 1) * EPSILON * abs(x))

        size, error = np.zeros((2, len(cells), len(self._functions)))
        grid = max(_COARSE_GRID, self._grid // 3)
        with np.errstate(all="ignore"):
            for which, weights, point, angles in self._chunks(cells, sizes, grid, None):
                known = {angle: rounded(x) for angle, x in angles.items()}
                found = ROUNDING.evaluate_all(self._functions, list(map(rounded, point)), known)
                for j, own in enumerate(found):
                    np.add.at(size[:, j], which, self._moment(weights, abs(own.value)))
                    np.add.at(error[:, j], which, self._moment(weights, own.error))
        return size, error + (2 * cells.dim + 8) * EPSILON * size

    def seconds(self, cells: int, sizes: Sequence[int] | np.ndarray) -> float:
        """Roughly how long `integrals` takes."""
        nodes, turns = cells * math.prod(map(int, sizes)), self._grid ** len(self._angles)
        each = costs.ball_operation(self._digits) if self._digits else costs.ARRAY_OPERATION
        calls = self._operations * (1 + nodes * turns / _NODES_AT_ONCE) * costs.NUMPY_CALL
        return float(nodes * (self._operations + turns * self._turning) * each + calls)

    def _moment(self, weights: np.ndarray, values: Any) -> np.ndarray:
        """The rule applied to the mean over the angles, for each row of a chunk."""
        products = weights * values
        turns = products.size // weights.size
        return np.asarray(products.reshape(len(weights), -1).sum(axis=1) / turns)

    def _chunks(
        self, cells: Cells, sizes: Sequence[int], grid: int, bits: int | None
    ) -> Iterator[tuple[np.ndarray, np.ndarray, list[np.ndarray], dict[Expr, np.ndarray]]]:
        """Cells, weights, points and angles, with a last axis of its own for each angle."""
        count, angles = len(self._angles), {}
        for i, a in enumerate(self._angles):
            turns = [2 * (j + (grid + i) * _GOLDEN % 1) / grid for j in range(grid)]
            circle = (
                np.array([acb.pi() * balls.BALLS.number(t) for t in turns])
                if bits
                else np.pi * np.array(turns, dtype=float)
            )
            angles[ex.angle(a)] = circle.reshape(-1, *[1] * (count - 1 - i))
        spread = (..., *[None] * count)
        most = max(1, _NODES_AT_ONCE // grid**count)
        for which, weights, point in product_rule(cells, sizes, bits, most):
            yield which, weights[spread], [x[spread] for x in point], angles


def integrate(
    polytope: Polytope, functions: Sequence[Expr], kept: int, digits: int | None, budget: float
) -> Integrals:
    """The integrals of functions that are smooth on the manifold. The first shows their features.

    Those after the first `kept` are needed only roughly.
    """
    tolerances = tolerances_for(kept, len(functions), digits)
    cells, grid = _resolving(polytope, functions[0], digits, budget)
    first, *_, last = ladder(cells.dim, digits)
    earlier = None
    with balls.precision(balls.bits_for(digits)):
        while True:
            integrand = MeanOverAngles(functions, grid, digits)
            least = integrand.seconds(len(cells), [(first + last) // 2] * cells.dim)
            limits.require_time(least, budget, "of the expansion", _REMEDY)
            found = integrand.integrals(cells, [first] * cells.dim)
            sizes, noise = (own.sum(axis=0) for own in integrand.noise(cells, [first] * cells.dim))
            if earlier is not None:
                change = abs((found - earlier[1]).astype(complex)).sum(axis=0)
                if np.all(change <= tolerances * sizes + (0 if digits else noise)):
                    break
            earlier, grid = (integrand, found), grid + max(2, grid // 3)
        seconds = min(budget, costs.QUADRATURE_WITH_DIGITS if digits else costs.QUADRATURE)
        result = FaceQuadrature(integrand, cells.dim, digits).adaptively(cells, tolerances, seconds)
        values = map(balls.widened, by_owner(result, 1)[0], change)
        return Integrals(
            list(map(balls.centred_if_zero, values)), result.magnitudes.sum(axis=0).tolist()
        )


def _resolving(
    polytope: Polytope, function: Expr, digits: int | None, budget: float
) -> tuple[Cells, int]:
    """Cells of P and a first grid of angles, on which no narrow peak of the function hides."""
    cells, n = Triangulation(polytope).cells(polytope.faces(0)), polytope.dim
    cylinder, turned = on_cylinder(polytope, function)
    if cylinder.dim == n:
        return resolved(cells, [function], digits), _FIRST_GRID
    limits.require(
        cylinder.dim, limits.PHASE_SPACE, "the number of coordinates and angles", _REMEDY
    )
    fine = resolved(Triangulation(cylinder).cells(cylinder.faces(0)), [turned], digits)
    narrowest = (fine.high - fine.low)[:, n:].min()
    grid = max(_FIRST_GRID, round(_GRID_OF_A_FEATURE / narrowest))
    return _as_fine_as(cells, fine, budget), grid


def _as_fine_as(cells: Cells, fine: Cells, budget: float) -> Cells:
    """The cells of P, halved until none is wider than a cell of the cylinder that lies over it."""
    n, done = cells.dim, []

    def places(some: Cells) -> np.ndarray:
        """What tells the simplices of P apart."""
        return np.column_stack([some.start[:, :n], some.steps[:, :n, :n].reshape(len(some), -1)])

    shadows = np.unique(
        np.column_stack([fine.low[:, :n], fine.high[:, :n], places(fine)]).astype(float), axis=0
    )
    low, high, simplex = np.split(shadows, [n, 2 * n], axis=1)

    def judge(some: Cells) -> tuple[Cells, np.ndarray]:
        seconds = len(some) * (costs.CELL + len(shadows) * n * costs.TAYLOR_OPERATION)
        limits.require_time(seconds, budget, "of the expansion", _REMEDY)
        ratios = np.ones(some.low.shape)
        for c, place in enumerate(places(some).astype(float)):
            is_over = (simplex == place).all(axis=1) & (
                (low < some.high[c]) & (high > some.low[c])
            ).all(axis=1)
            ratios[c] = (some.high[c] - some.low[c]) / (high - low)[is_over].min(axis=0)
        is_wide = ratios.max(axis=1) > 1
        done.append(some[~is_wide])
        return some[is_wide], ratios[is_wide].argmax(axis=1)

    left = bisect(cells, judge, BITS * n)
    return join([*done, left])
