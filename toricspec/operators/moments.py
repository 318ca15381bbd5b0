"""The series in hbar of the central moments M_alpha = E_a[(z - a)^alpha] of a state, as functions of its point a.

Since H grad W_a = k (a - z) W_a, integration by parts against Delta (z - a)^alpha gives

    E_a[Delta (z - a)^(alpha + e_i)] = hbar E_a[sum_j d/dz_j (N_ij (z - a)^alpha)].

Delta and N are polynomials. With their Taylor coefficients at a, and M_alpha = sum_q M_(alpha, q) hbar^q,

    sum_beta Delta_beta M_(alpha + e_i + beta, q)
        = sum_(j, beta) N_(ij, beta) (alpha + beta)_j M_(alpha + beta - e_j, q - 1).

M_(alpha, q) is zero for |alpha| > 2q, so this gives M_(alpha + e_i, q) from moments of higher degree or lower order,
and divides by nothing but Delta(a).
"""

import math
from collections.abc import Iterator
from functools import cache

from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.monomials import exponents_of, monomial, variable
from toricspec.operators.charts import Chart
from toricspec.operators.metric import Metric

# (q, |alpha|, alpha), where alpha is a key of `monomials`.
Moment = tuple[int, int, int]
_UNIT = (0, 0, 0)


class Moments:
    """The moments of one factor that its g_j need. Only those are built, which on a projective bundle are few."""

    def __init__(self, chart: Chart) -> None:
        self.metric = metric = Metric(chart)
        n = metric.n
        self._axes = [variable(i) for i in range(n)]
        # Lowering first the coordinates on which Delta depends least keeps the recursion among the fewest moments.
        self._priority = sorted(range(n), key=metric.degrees().__getitem__)
        self._left = [
            (sum(beta), monomial(beta), beta) for beta in metric.support(metric.denominator)[1:]
        ]
        self._right: list[list[tuple[int, int, list[tuple[int, tuple[int, ...]]]]]] = []
        for i in range(n):
            shifts: dict[tuple[int, int], list[tuple[int, tuple[int, ...]]]] = {}
            for j in range(n):
                for beta in metric.support(metric.numerator[i, j]):
                    shifts.setdefault((sum(beta) - 1, monomial(beta) - self._axes[j]), []).append(
                        (j, beta)
                    )
            self._right.append([(*shift, parts) for shift, parts in sorted(shifts.items())])
        self._coefficient = cache(metric.coefficient)
        self._stages: list[list[Moment]] = []
        self._products = [0]
        self._planned = {_UNIT}
        self._values = {_UNIT: ex.ONE}

    def cost(self, order: int, limit: float) -> float:
        """About the number of products in g_1, ..., g_order. Infinite once it is seen to be above `limit`."""
        n, degree = self.metric.n, self.metric.degrees()[-1] + 1
        fixed = self.metric.size * math.comb(min(2 * order, degree // 2) + n, n) // 2
        while len(self._stages) < order:
            stage = {(len(self._stages) + 1, 1, axis) for axis in self._axes}
            pending, products = list(stage), self._products[-1]
            while pending:
                for source, _ in self._terms(pending.pop()):
                    products += 1
                    if source not in self._planned and source not in stage:
                        stage.add(source)
                        pending.append(source)
                if fixed + products > limit:
                    return math.inf
            self._planned |= stage
            self._stages.append(
                sorted(stage, key=lambda moment: (moment[0], -moment[1], moment[2]))
            )
            self._products.append(products)
        return fixed + self._products[order]

    def correction(self, order: int) -> list[list[Expr]]:
        """g_1, ..., g_order: the series of E_a[y] - a, in the coordinates y of the chart."""
        self.cost(order, math.inf)
        reciprocal = 1 / self.metric.denominator
        for stage in self._stages[:order]:
            for moment in stage:
                if moment not in self._values:
                    self._values[moment] = reciprocal * ex.add(
                        *(
                            self._weight(parts) * self._values[source]
                            for source, parts in self._terms(moment)
                        )
                    )
        columns = list(zip(*self.metric.edges, strict=True))
        means = [[self._values[q, 1, axis] for axis in self._axes] for q in range(1, order + 1)]
        return [[ex.add(*map(ex.scale, column, mean)) for column in columns] for mean in means]

    def _weight(self, parts: list[tuple[int, Expr, tuple[int, ...]]]) -> Expr:
        return ex.add(
            *(ex.scale(factor, self._coefficient(entry, beta)) for factor, entry, beta in parts)
        )

    def _terms(
        self, moment: Moment
    ) -> Iterator[tuple[Moment, list[tuple[int, Expr, tuple[int, ...]]]]]:
        """The moments in the formula for Delta(a) times this one, each with the multiples of Taylor coefficients."""
        q, degree, key = moment
        for rise, shift, beta in self._left:
            if degree + rise > 2 * q:
                break
            yield (q, degree + rise, key + shift), [(-1, self.metric.denominator, beta)]
        before = exponents_of(key, len(self._axes))
        i = next(i for i in self._priority if before[i])
        degree, key = degree - 1, key - self._axes[i]
        alpha = exponents_of(key, len(self._axes))
        for rise, shift, entries in self._right[i]:
            if degree + rise > 2 * (q - 1):
                break
            parts = [
                (times, self.metric.numerator[i, j], b)
                for j, b in entries
                if (times := alpha[j] + b[j])
            ]
            if parts and (degree + rise > 0 or q == 1):
                yield (q - 1, degree + rise, key + shift), parts
