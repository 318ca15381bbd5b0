"""The g-correction of the Toeplitz operators: the series E_a[x] = a + g_1(a) / k + g_2(a) / k^2 + ...

g_1 = div H, and `moments` derives the others from H. On the simplex y_i >= 0, sum y_i <= s,

    g_j = (1 - (n + 1) y / s) (-(n + 1) / s)^(j - 1).
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from toricspec import limits
from toricspec.errors import LimitError
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Symbols
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import VectorField, unit_of
from toricspec.formats import source
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.charts import Chart
from toricspec.operators.moments import Moments
from toricspec.reading.arguments import whole_number

_AFFORDABLE_PRODUCTS = 40_000
_PRODUCTS_A_SECOND = 2_000  # on a surface; each further dimension has about ten times the nodes


def correction_terms(polytope: DelzantPolytope, order: int) -> tuple[VectorField, ...]:
    """g_1, ..., g_order in lattice units. They are rational functions whose denominators are positive on P."""
    chart, n = Chart(polytope), polytope.dim
    totals = [[ex.ZERO] * n for _ in range(order)]
    for terms in _terms_by_factor(chart, order):
        totals = [list(map(ex.add, total, term)) for total, term in zip(totals, terms, strict=True)]
    return tuple(map(tuple, totals))


def affordable_order(
    polytope: DelzantPolytope, wanted: int = limits.ORDER, seconds: float = limits.SECONDS
) -> int:
    """The highest order up to `wanted`, maybe 0, whose terms an expansion can use in about that time."""
    products = min(
        _AFFORDABLE_PRODUCTS, int(seconds * _PRODUCTS_A_SECOND / 10 ** max(polytope.dim - 2, 0))
    )
    return _highest_order(Chart(polytope), wanted, products)


def toeplitz_correction(
    polytope: Any, order: int = 1, *, units: str = "symplectic"
) -> tuple[tuple[Any, ...], ...]:
    """The terms g_1, ..., g_order of the joint eigenvalues of the Toeplitz operators, as SymPy expressions.

    Each term is a tuple of n rational functions of x1, ..., xn, in the given `units`.

    >>> toeplitz_correction("CP2", 2, units="lattice")
    ((1 - 3*x1, 1 - 3*x2), (9*x1 - 3, 9*x2 - 3))
    >>> toeplitz_correction("CP1")
    ((-2*x1 + 2*pi,),)
    """
    chart = Chart(source.polytope(polytope))
    unit, order = unit_of(units), whole_number(order, "the order", 1)
    _require(chart, order)
    for _, part in chart.factors:
        if not part.is_simplex:
            size = _printed_terms(part, order)
            remedy = "Ask for a lower order; the expansion uses the terms without writing them out."
            limits.require(
                size, limits.CORRECTION_TERMS, f"the likely number of terms in g{order}", remedy
            )

    from toricspec.operators.quotients import tidy

    parts = [tidy(terms, chart.polytope.dim, unit) for terms in _terms_by_factor(chart, order)]
    return tuple(tuple(map(sum, zip(*fields, strict=True))) for fields in zip(*parts, strict=True))


@lru_cache(maxsize=4)
def _moments(factor: DelzantPolytope) -> Moments:
    return Moments(Chart(factor))


def _printed_terms(part: Chart, order: int) -> int:
    """The number of monomials in a numerator of g_order, whose denominator divides Delta^(3 order - 1)."""
    *each, total = _moments(part.polytope).metric.degrees()
    moving = sum(map(bool, each))
    return math.comb((3 * order - 1) * total + moving, moving) * (1 + len(each) - moving)


def _highest_order(chart: Chart, wanted: int, limit: int) -> int:
    """The highest order, up to the one wanted, whose terms hold no more products than `limit`."""
    hard = Counter(part.polytope for _, part in chart.factors if not part.is_simplex)
    subsets = sum(
        math.comb(len(factor.normals), factor.dim) * len(factor.normals) * factor.dim
        for factor in hard
    )
    if subsets > limits.CORRECTION_MINORS:
        return 0
    moments = [(_moments(factor), copies) for factor, copies in hard.items()]
    for order in range(1, wanted + 1):
        room: float = limit
        for own, copies in moments:
            room -= copies * own.cost(order, room / copies)
        if room < 0:
            return order - 1
    return wanted


def _require(chart: Chart, order: int) -> None:
    limits.require(
        order,
        limits.ORDER,
        "the order",
        "The series diverges in general; use the joint spectrum itself.",
    )
    highest = _highest_order(chart, order, limits.CORRECTION_PRODUCTS) if order else 0
    if highest < order:
        raise LimitError(
            f"the Toeplitz correction g{order} of this polytope is above the limit on the size of its formula. "
            + (f"Ask for an order up to {highest}, or use" if highest else "Use")
            + " the direct sum, which needs no formula."
        )


def _terms_by_factor(chart: Chart, order: int) -> list[list[VectorField]]:
    """For each factor, its share of g_1, ..., g_order in the coordinates x."""
    _require(chart, order)
    x = [ex.coordinate(i) for i in range(chart.polytope.dim)]
    shares = []
    for axes, part in chart.factors if order else ():
        rows = [chart.polytope.inequalities[r] for r in chart.facets[axes]]
        y = [ex.add(b, *map(ex.scale, normal, x)) for b, *normal in rows]
        terms = (
            _simplex(int(part.heights.max()), y, order)
            if part.is_simplex
            else _general(part, y, order)
        )
        columns = chart.edges[axes].T.tolist()
        shares.append(
            [tuple(ex.add(*map(ex.scale, column, term)) for column in columns) for term in terms]
        )
    return shares


def _simplex(side: int, y: Sequence[Expr], order: int) -> list[Sequence[Expr]]:
    ratio = Fraction(-len(y) - 1, side)
    return [[ratio**j * (1 + ratio * coordinate) for coordinate in y] for j in range(order)]


def _general(part: Chart, y: Sequence[Expr], order: int) -> list[Sequence[Expr]]:
    flat = [component for term in _moments(part.polytope).correction(order) for component in term]
    if any(coordinate is not ex.coordinate(i) for i, coordinate in enumerate(y)):
        flat = Symbols().evaluate_all(flat, y)
    return [flat[start : start + len(y)] for start in range(0, len(flat), len(y))]
