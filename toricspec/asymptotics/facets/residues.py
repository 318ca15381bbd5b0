"""The integrand on some sides of cubes: Taylor coefficients across the side, with their weights."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from flint import acb, fmpq

from toricspec import costs
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import EPSILON, FLOATS
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.asymptotics.facets.cubes import Cube, Sides, on_side
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Arithmetic
from toricspec.expressions.graph import ZERO, Expr
from toricspec.expressions.monomials import exponents_of, monomial
from toricspec.expressions.taylor import Homogeneous, Taylor
from toricspec.integration.singular_rules import weighted_rule

_NODES_AT_ONCE = 2**12


class Side(NamedTuple):
    """The side of a cube on which the u_i of the axes `across` are 0.

    Along each other axis the weight is u^alpha log(u)^m, for a pair (alpha, m) of `weights`.
    """

    cube: Cube
    across: tuple[int, ...]
    weights: tuple[tuple[Expr, int], ...]


class FacetFactor(NamedTuple):
    """l_facet^alpha log(l_facet)^log, less the powers of u, and with no power on the facet."""

    facet: int
    alpha: Expr
    log: int


class Residue(NamedTuple):
    """The coefficient of prod u_i^j[i] in the integrand of phi_p."""

    p: int
    j: tuple[int, ...]


def columns_to(depth: int, m: int) -> list[Residue]:
    """Those with p + |j| up to `depth`, in that order."""
    found = (own for own in product(range(depth + 1), repeat=m + 1) if sum(own) <= depth)
    return [Residue(p, tuple(j)) for p, *j in sorted(found, key=sum)]


def _leaf(*name: object) -> Expr:
    return ex.node("parameter", value=name)


@cache
def _determinant(n: int, columns: tuple[int, ...]) -> Expr:
    """The minor of the last rows of the Jacobian in these columns."""
    row = n - len(columns)
    terms = (
        (-1) ** i * _leaf("slope", row, c) * _determinant(n, columns[:i] + columns[i + 1 :])
        for i, c in enumerate(columns)
    )
    return ex.add(*terms) if columns else ex.ONE


class ResidueIntegrand:
    """What `FaceQuadrature` integrates, on sides of one codimension."""

    def __init__(
        self,
        sides: Sequence[Side],
        factors: Sequence[FacetFactor],
        phis: Sequence[Expr],
        columns: Sequence[Residue],
        digits: int | None,
    ) -> None:
        self.bits = balls.bits_for(digits) if digits else None
        self._sides, self._columns, self._digits = sides, columns, digits
        n, self._m = len(sides[0].cube.facets), len(sides[0].across)
        singular = [_leaf("base", r) ** alpha for r, alpha, _ in factors]
        singular += [ex.apply("log", _leaf("distance", r)) ** log for r, _, log in factors]
        common = ex.mul(_determinant(n, tuple(range(n))), *singular)
        self._functions = [common * phi for phi in phis]
        named = [self._functions_of(side, factors) for side in sides]
        self._leaves = list(named[0])
        exact = np.array(
            [
                on_side(list(own.values()), side.across)
                for own, side in zip(named, sides, strict=True)
            ]
        )
        units = np.array([side.cube.unit for side in sides], dtype=object)[:, None, None, None]
        self._is_used = (exact != 0).any(axis=(0, 3))
        self._doubles = (exact / units).astype(float)
        self._balls = (
            None if not digits else np.frompyfunc(lambda a, b: acb(fmpq(a, b)), 2, 1)(exact, units)
        )
        self._operations = operations(n, self._m, sum(columns[-1].j) + columns[-1].p, phis)

    def boxes(self, coordinates: int) -> Sides:
        """Each side as one box."""
        count, dim = len(self._sides), len(self._sides[0].weights)
        points = self._doubles[:, :coordinates, 0].transpose(0, 2, 1)
        return Sides(np.zeros((count, dim)), np.ones((count, dim)), np.arange(count), points)

    def integrals(
        self, cells: Sides, sizes: Sequence[int], columns: int | None = None
    ) -> np.ndarray:
        """The integrals over each box, as complex doubles or balls: all columns, or the first."""
        chosen = self._columns[:columns]
        totals = np.zeros((len(cells), len(chosen)), dtype=object if self.bits else complex)
        table = self._doubles if self._balls is None else self._balls
        with np.errstate(all="ignore"):
            for which, weights, basis in self._chunks(cells, sizes, self.bits):
                values = table[cells.owner[which]] @ basis[:, None]
                arithmetic = balls.BALLS if self.bits else FLOATS
                found = self._coefficients(arithmetic, lambda f, t, v=values: v[:, f, t], chosen)
                for column, value in found:
                    totals[which, column] += (weights * value).sum(axis=1)
        return totals

    def noise(self, cells: Sides, sizes: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The integrals of the sizes of the columns, and of their rounding errors in doubles."""
        size, error = np.zeros((2, len(cells), len(self._columns)))
        roundings = (2 * cells.dim + 1) * EPSILON
        with np.errstate(all="ignore"):
            for which, weights, basis in self._chunks(cells, sizes, None):
                table = self._doubles[cells.owner[which]]
                values, bounds = table @ basis[:, None], roundings * abs(table) @ basis[:, None]

                def rounded(f: int, t: int, v: Any = values, e: Any = bounds) -> Rounded:
                    return Rounded(v[:, f, t], e[:, f, t])

                for column, found in self._coefficients(ROUNDING, rounded, self._columns):
                    size[which, column] += abs(weights * found.value).sum(axis=1)
                    error[which, column] += (abs(weights) * found.error).sum(axis=1)
        return size, error + (roundings + 4 * EPSILON) * size

    def seconds(self, cells: int, sizes: Sequence[int] | np.ndarray) -> float:
        """Roughly how long `integrals` takes."""
        return seconds(self._operations, cells * math.prod(map(int, sizes)), self._digits)

    def _functions_of(self, side: Side, factors: Sequence[FacetFactor]) -> dict[Expr, np.ndarray]:
        cube, n = side.cube, len(side.cube.facets)
        named = {ex.coordinate(a): x for a, x in enumerate(cube.coordinates())}
        entries = cube.jacobian(range(n))
        entries[:n] = [cube.sign * entry for entry in entries[:n]]
        named |= {_leaf("slope", *divmod(i, n)): entry for i, entry in enumerate(entries)}
        on = [cube.facets[i] for i in side.across]
        named |= {_leaf("w", i): cube.distance(r) for i, r in enumerate(on)}
        for r, _, _ in factors:
            named[_leaf("base", r)] = cube.one() if r in on else cube.distance(r)
            named[_leaf("distance", r)] = cube.distance(r)
        return named

    def _chunks(
        self, cells: Sides, sizes: Sequence[int], bits: int | None
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Some boxes, the weights of some of their nodes, and the share of each corner in those."""
        rules = []
        for i, size in enumerate(sizes):
            boxes = zip(
                cells.owner, cells.low[:, i].tolist(), cells.high[:, i].tolist(), strict=True
            )
            own = [
                weighted_rule(int(size), *self._sides[s].weights[i], a, b, bits)
                for s, a, b in boxes
            ]
            rules.append(np.array(own))
        nodes, kind = math.prod(sizes), object if bits else float
        step = max(1, _NODES_AT_ONCE // nodes)
        for first, start in product(range(0, len(cells), step), range(0, nodes, _NODES_AT_ONCE)):
            which, numbers = (
                slice(first, first + step),
                np.arange(start, min(start + _NODES_AT_ONCE, nodes)),
            )
            weights = np.ones((len(cells.owner[which]), len(numbers)), dtype=kind)
            basis = weights[:, None]
            for rule, places in zip(rules, np.unravel_index(numbers, (*sizes, 1)), strict=False):
                u, weights = rule[which, 0][:, None, places], weights * rule[which, 1][:, places]
                basis = np.stack([basis * (1 - u), basis * u], axis=2).reshape(
                    len(u), -1, len(numbers)
                )
            yield which, weights, basis

    def _coefficients(
        self, arithmetic: Arithmetic, entry: Any, columns: Sequence[Residue]
    ) -> Iterator[tuple[int, Any]]:
        """The terms of each column at the nodes. `entry(f, T)` is as in `on_side`."""
        leaves = {}
        for f, leaf in enumerate(self._leaves):
            series: list[Homogeneous] = [{} for _ in range(self._m + 1)]
            for t, powers in enumerate(product([0, 1], repeat=self._m)):
                if t == 0 or self._is_used[f, t]:
                    series[sum(powers)][monomial(powers)] = entry(f, t)
            leaves[leaf] = series
        taylor, depth = Taylor(arithmetic, leaves), columns[-1].p + sum(columns[-1].j)
        by_p = [
            None if f is ZERO else taylor.series(f, depth - p if self._m else 0)
            for p, f in enumerate(self._functions[: depth + 1])
        ]
        for column, (p, j) in enumerate(columns):
            if (own := by_p[p]) is None:
                continue
            residue = ex.mul(*(_leaf("w", i) ** (-1 - a) for i, a in enumerate(j)))
            for d, part in enumerate(taylor.series(residue, sum(j))):
                for key, value in part.items():
                    rest = [a - b for a, b in zip(j, exponents_of(key, self._m), strict=True)]
                    if min(rest, default=0) >= 0 and monomial(rest) in own[sum(j) - d]:
                        yield column, value * own[sum(j) - d][monomial(rest)]


def operations(n: int, m: int, depth: int, phis: Sequence[Expr]) -> int:
    """About the number of operations at each node of a side of codimension m."""
    products = n * 2 ** (n - 1) + len(ex.nodes(phis[: depth + 1])) + math.comb(m + depth, m)
    return int(products * math.comb(2 * m + depth, 2 * m) + n * n * 2**n // 8)


def seconds(count: int, nodes: int, digits: int | None) -> float:
    """The time of so many operations at each of so many nodes."""
    each = costs.ball_operation(digits) if digits else costs.TAYLOR_OPERATION
    return count * (nodes * each + (1 + nodes / _NODES_AT_ONCE) * costs.NUMPY_CALL)
