"""Guillemin's metric G and its inverse H on the whole polytope, and the curvature, as expressions.

All are in the coordinates x, in lattice units. On the manifold the inverse metric is H along x and
G/4 along the angles.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import product

from toricspec import limits
from toricspec.dissection.planes import affine_form
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Symbols
from toricspec.expressions.graph import ONE, ZERO, Expr
from toricspec.expressions.monomials import CONSTANT, variable
from toricspec.expressions.taylor import Taylor, gradient
from toricspec.geometry.integers import matmul, narrow
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.charts import Chart
from toricspec.operators.metric import Metric

Matrix = list[list[Expr]]


class KaehlerGeometry:
    """The metric of one polytope. Each quantity is found when it is first needed."""

    def __init__(self, polytope: DelzantPolytope) -> None:
        self.polytope, self.n = polytope, polytope.dim
        self.slacks = list(map(affine_form, polytope.offsets, polytope.normals))

    @cached_property
    def metric(self) -> Matrix:
        """G, the sum of nu nu^T / l over the facets."""
        facets = list(zip(self.polytope.normals, self.slacks, strict=True))
        axes = range(self.n)
        return [[ex.add(*(v[i] * v[j] / l for v, l in facets)) for j in axes] for i in axes]  # noqa: E741

    @cached_property
    def inverse(self) -> Matrix:
        """H, which has no pole on P. Raises `LimitError` if its formula is too long."""
        chart, total = Chart(self.polytope), [[ZERO] * self.n for _ in range(self.n)]
        for axes, factor in chart.factors:
            y = [self.slacks[r] for r in chart.facets[axes]]
            own, directions = _inverse_of_factor(factor, y)
            edges = matmul(narrow(directions), chart.edges[axes]).tolist()
            for a, b in product(range(self.n), repeat=2):
                pairs = product(enumerate(edges), repeat=2)
                total[a][b] += ex.add(*(u[a] * v[b] * own[i][j] for (i, u), (j, v) in pairs))
        return total

    @cached_property
    def inverse_slopes(self) -> list[list[list[Expr]]]:
        """At [i][j][a], the derivative of H_ij in x_a."""
        return [[gradient(entry, self.n) for entry in row] for row in self.inverse]

    @cached_property
    def divergence(self) -> list[Expr]:
        """div H, which is the g_1 of the Toeplitz operators."""
        return [ex.add(*(own[j] for j, own in enumerate(row))) for row in self.inverse_slopes]

    @cached_property
    def ricci(self) -> Matrix:
        """The Ricci tensor with an index raised: at [j][a], minus the slope of (div H)_j in x_a."""
        return [[-slope for slope in gradient(own, self.n)] for own in self.divergence]

    @cached_property
    def scalar_curvature(self) -> Expr:
        """Abreu's S."""
        return ex.add(*(self.ricci[j][j] for j in range(self.n)))

    def slopes(self, f: Expr) -> tuple[list[Expr], list[Expr]]:
        """The derivatives of a function on the manifold in the x_i, and in the angles."""
        leaves = [*map(ex.coordinate, range(self.n)), *map(ex.angle, range(self.n))]
        series = {leaf: [{CONSTANT: leaf}, {variable(i): ONE}] for i, leaf in enumerate(leaves)}
        linear = Taylor(Symbols(), series).series(f, 1)[1]
        found = [linear.get(variable(i), ZERO) for i in range(2 * self.n)]
        return found[: self.n], found[self.n :]

    def pairing(self, f: Expr, g: Expr) -> Expr:
        """The inner product of two gradients. With g = f it is |grad f|^2."""
        (f_x, f_theta), (g_x, g_theta) = self.slopes(f), self.slopes(g)
        return contracted(f_x, self.inverse, g_x) + contracted(f_theta, self.metric, g_theta) / 4


@lru_cache(maxsize=4)
def geometry_of(polytope: DelzantPolytope) -> KaehlerGeometry:
    """The geometry, which is kept for the next call."""
    return KaehlerGeometry(polytope)


def contracted(left: Sequence[Expr], matrix: Matrix, right: Sequence[Expr]) -> Expr:
    """sum_ij left_i matrix_ij right_j."""
    return paired(left, applied(matrix, right))


def applied(matrix: Matrix, vector: Sequence[Expr]) -> list[Expr]:
    """A matrix times a vector."""
    return [paired(row, vector) for row in matrix]


def paired(left: Sequence[Expr], right: Sequence[Expr]) -> Expr:
    """sum_i left_i right_i."""
    return ex.add(*(a * b for a, b in zip(left, right, strict=True)))


def require_few_minors(chart: Chart) -> None:
    """Refuse a factor whose `Metric` is beyond the limit."""
    facets, n = len(chart.heights), chart.polytope.dim
    what, remedy = "the work on the minors of the normals", "Use a polytope with fewer facets."
    limits.require(math.comb(facets, n) * facets * n, limits.CORRECTION_MINORS, what, remedy)


def _inverse_of_factor(chart: Chart, y: Sequence[Expr]) -> tuple[Matrix, list[list[int]]]:
    """H of one factor, and the directions, in its coordinates y, that the indices stand for."""
    n = len(y)
    axes = range(n)
    if chart.is_simplex:
        identity = [[int(i == j) for j in axes] for i in axes]
        return [[y[i] * (identity[i][j] - y[j] / chart.side) for j in axes] for i in axes], identity
    require_few_minors(chart)
    metric = Metric(chart)
    entries = [metric.numerator[i, j] / metric.denominator for i in axes for j in axes]
    flat = Symbols().evaluate_all(entries, y)
    return [flat[start : start + n] for start in range(0, n * n, n)], metric.edges
