"""The central moments M_alpha = E_a[(z - a)^alpha] of the state at a, as series in hbar.

Since H grad W_a = k (a - z) W_a, integration by parts against Delta (z - a)^alpha gives

    E_a[Delta (z - a)^(alpha + e_i)] = hbar E_a[sum_j d/dz_j (N_ij (z - a)^alpha)].

Delta and N are polynomials. With their Taylor coefficients at a, and
M_alpha = sum_q M_(alpha, q) hbar^q,

    sum_beta Delta_beta M_(alpha + e_i + beta, q)
        = sum_(j, beta) N_(ij, beta) (alpha + beta)_j M_(alpha + beta - e_j, q - 1).

M_(alpha, q) is zero for |alpha| > 2q, so this gives M_(alpha + e_i, q) from moments of higher
degree or lower order, and divides by nothing but Delta(a).
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache

from toricspec import limits
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.monomials import CONSTANT, Monomial, exponents_of, monomial, variable
from toricspec.expressions.summand import VectorField
from toricspec.operators.charts import Chart
from toricspec.operators.metric import Metric

_Index = tuple[int, ...]  # a multi-index beta
_Moment = tuple[int, int, Monomial]  # M_(alpha, q), as (q, |alpha|, alpha)
# A sum of terms (integer, polynomial, beta): the integer times that Taylor coefficient.
_Weight = list[tuple[int, Expr, _Index]]
# Terms on the right with the same beta - e_j: its degree, itself, and the pairs (j, beta).
_Shift = tuple[int, Monomial, list[tuple[int, _Index]]]

_MASS: _Moment = (0, 0, CONSTANT)


def along_edges(components: Sequence[Expr], edges: Sequence[Sequence[int]]) -> VectorField:
    """The vector sum_i components[i] edges[i]."""
    return tuple(ex.add(*map(ex.scale, column, components)) for column in zip(*edges, strict=True))


class Moments:
    """The moments of one factor that its g_j need, which on a projective bundle are few."""

    def __init__(self, chart: Chart) -> None:
        self.metric = metric = Metric(chart)
        n = metric.n
        self._axes = [variable(i) for i in range(n)]
        # Lowering first the coordinates on which Delta depends least needs the fewest moments.
        self._priority = sorted(range(n), key=metric.degrees().__getitem__)
        # The terms on both sides of the recursion, by rising degree. That of beta = 0 on the left
        # is the unknown.
        betas = metric.support(metric.denominator)[1:]
        self._left = [(sum(beta), monomial(beta), beta) for beta in betas]
        self._right = [self._right_side(i) for i in range(n)]
        self._coefficient = cache(metric.coefficient)
        # Stage j holds the moments that g_j is the first to need, in the order of their solution.
        self._stages: list[list[_Moment]] = []
        self._products = [0]  # in the first 0, 1, 2, ... stages
        self._planned = {_MASS}
        self._values = {_MASS: ex.ONE}
        self._solved = 0  # the products in the moments that `central` has found

    def cost(self, order: int, limit: float) -> float:
        """About the number of products in g_1, ..., g_order. Infinite once seen to pass `limit`."""
        n, degree = self.metric.n, self.metric.degrees()[-1] + 1
        in_coefficients = self.metric.size * math.comb(min(2 * order, degree // 2) + n, n) // 2
        while len(self._stages) < order:
            if not self._plan_stage(limit - in_coefficients):
                return math.inf
        return in_coefficients + self._products[order]

    def correction(self, order: int) -> list[VectorField]:
        """g_1, ..., g_order: the series of E_a[y] - a, in the coordinates y of the chart."""
        while len(self._stages) < order:
            self._plan_stage(math.inf)
        for stage in self._stages[:order]:
            for moment in stage:
                if moment not in self._values:
                    self._solve(moment)
        means = [[self._values[q, 1, axis] for axis in self._axes] for q in range(1, order + 1)]
        return [along_edges(mean, self.metric.edges) for mean in means]

    def central(self, q: int, degree: int, key: Monomial) -> Expr:
        """M_(alpha, q) for the alpha of this degree and key, along the `edges` of the metric."""
        if degree == 0:
            return ex.ONE if q == 0 else ex.ZERO
        pending = [(q, degree, key)]
        while pending:
            moment = pending[-1]
            terms = [] if moment in self._values else list(self._terms(moment))
            missing = [source for source, _ in terms if source not in self._values]
            if missing:
                pending += missing
                continue
            if pending.pop() not in self._values:
                self._solve(moment)
                self._solved += len(terms)
                what, remedy = "the size of the formula for the moments", "Lower the order."
                limits.require(self._solved, limits.CORRECTION_PRODUCTS_EXPANDED, what, remedy)
        return self._values[q, degree, key]

    def _solve(self, moment: _Moment) -> None:
        terms = [
            self._as_expression(weight) * self._values[own] for own, weight in self._terms(moment)
        ]
        self._values[moment] = 1 / self.metric.denominator * ex.add(*terms)

    def _right_side(self, i: int) -> list[_Shift]:
        groups: dict[tuple[int, Monomial], list[tuple[int, _Index]]] = {}
        for j, axis in enumerate(self._axes):
            for beta in self.metric.support(self.metric.numerator[i, j]):
                groups.setdefault((sum(beta) - 1, monomial(beta) - axis), []).append((j, beta))
        return [(rise, shift, pairs) for (rise, shift), pairs in sorted(groups.items())]

    def _plan_stage(self, limit: float) -> bool:
        """Add the next stage, unless all would then hold more products than `limit`."""
        q = len(self._stages) + 1
        stage = {(q, 1, axis) for axis in self._axes}
        pending, products = list(stage), self._products[-1]
        while pending:
            for source, _ in self._terms(pending.pop()):
                products += 1
                if source not in self._planned and source not in stage:
                    stage.add(source)
                    pending.append(source)
            if products > limit:
                return False
        self._planned |= stage
        self._stages.append(sorted(stage, key=lambda moment: (moment[0], -moment[1], moment[2])))
        self._products.append(products)
        return True

    def _as_expression(self, weight: _Weight) -> Expr:
        terms = [ex.scale(times, self._coefficient(entry, beta)) for times, entry, beta in weight]
        return ex.add(*terms)

    def _terms(self, moment: _Moment) -> Iterator[tuple[_Moment, _Weight]]:
        """The moments in the formula for Delta(a) times this one, each with its weight."""
        q, degree, key = moment
        for rise, shift, beta in self._left:
            if degree + rise > 2 * q:
                break
            yield (q, degree + rise, key + shift), [(-1, self.metric.denominator, beta)]

        # Write the index of the moment as alpha + e_i.
        index = exponents_of(key, len(self._axes))
        i = next(i for i in self._priority if index[i])
        degree, key = degree - 1, key - self._axes[i]
        alpha = exponents_of(key, len(self._axes))
        for rise, shift, pairs in self._right[i]:
            if degree + rise > 2 * (q - 1):
                break
            weight = [
                (times, self.metric.numerator[i, j], beta)
                for j, beta in pairs
                if (times := alpha[j] + beta[j])
            ]
            if weight and (degree + rise > 0 or q == 1):  # M_0 is 1, with no higher terms
                yield (q - 1, degree + rise, key + shift), weight
