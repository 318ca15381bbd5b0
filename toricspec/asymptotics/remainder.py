"""What the terms of the series cannot show of its remainder.

The terms see only the boundary: those of cos(20 pi x) on [0, 1] all vanish, yet at k = 10 the sum
is wrong by 10. On an interval the remainder after order p is at most 2 zeta(p) (2 pi k)^-p k times
the integral of |f^(p)|. The same bound, added over a basis of the lattice, serves as the estimate
in any dimension.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb

from toricspec.arithmetic.doubles import EPSILON, FLOATS, HUGE
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.taylor import Taylor
from toricspec.geometry.integers import Vector
from toricspec.integration.cells import Cells
from toricspec.integration.rules import ladder, product_rule

_TWICE_ZETA_2 = math.pi**2 / 3


def interior_bounds(
    cells: Cells, phis: Sequence[Expr], basis: Sequence[Vector], p: int, size: int | None
) -> tuple[float, float]:
    """B_(p-2) and B_p, where B_q k^(n - q) estimates the remainder from inside P after order q."""
    totals = np.zeros(2)
    for _, weights, point in product_rule(
        cells, [size or ladder(cells.dim)[0]] * cells.dim, most=2**11
    ):
        for w in basis:
            taylor = Taylor.along(FLOATS, point, [[float(c) if c else None for c in w]])
            with np.errstate(all="ignore"):
                for top, phi in zip(range(p, 1, -1), phis, strict=False):
                    series = taylor.series(phi, top)
                    for i, d in enumerate([top - 2, top]):
                        derivative = math.factorial(d) * series[d].get(d, 0.0) if d > 1 else 0.0
                        totals[i] += _TWICE_ZETA_2 / math.tau**d * (weights * abs(derivative)).sum()
    earlier, last = np.nan_to_num(totals, nan=HUGE, posinf=HUGE).tolist()
    return earlier, last


@dataclass(frozen=True, eq=False)
class HbarCheck:
    """F(g(x; k)) beside its truncated series in hbar, at sample points.

    The series knows F only near the polytope, but at a small k the correction may carry points
    past a kink or pole.
    """

    expression: Expr
    volume: float
    points: list[Rounded]
    terms: list[Rounded]

    @classmethod
    def on(cls, cells: Cells, volume: float, expression: Expr, phis: Sequence[Expr]) -> "HbarCheck":
        """The check at random points of the cells, many of them on their boundaries."""
        random = np.random.default_rng(0)
        some = cells[random.integers(len(cells), size=256)]
        u = some.low + (some.high - some.low) * random.uniform(-0.2, 1.2, some.low.shape).clip(0, 1)
        offsets = some.offsets(list(u.T[:, :, None]))
        x = [(float(a) + offset).ravel() for a, offset in zip(cells.origin, offsets, strict=True)]
        points = [Rounded(column, EPSILON * abs(column)) for column in x]
        return cls(expression, volume, points, ROUNDING.evaluate_all(phis, points))

    def misfit(self, k: float) -> arb:
        """|F(g) - series| beyond rounding, added over at most volume * (k + n)^n points."""
        hbar = Rounded(np.float64(1 / k), EPSILON / k)
        whole = ROUNDING.evaluate(
            self.expression, self.points, {ex.K: Rounded(np.float64(k), 0.0), ex.HBAR: hbar}
        )
        with np.errstate(all="ignore"):
            series = self.terms[-1]
            for term in self.terms[-2::-1]:
                series = series * hbar + term
            excess = np.maximum(
                abs(whole.value - series.value) - 4 * (whole.error + series.error), 0.0
            )
            mean = float(np.mean(np.where(np.isfinite(whole.value), np.nan_to_num(excess), np.inf)))
        return arb(min(mean, HUGE)) * self.volume * arb(k + len(self.points)) ** len(self.points)
