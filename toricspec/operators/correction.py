"""The g-correction of the Toeplitz operators: E_a[x] = a + g_1(a) / k + g_2(a) / k^2 + ...

g_1 = div H, and `moments` derives the others from H. On the simplex y_i >= 0, sum y_i <= s,

    g_j = (1 - (n + 1) y / s) (-(n + 1) / s)^(j - 1).
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from toricspec import costs, limits
from toricspec.errors import LimitError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Symbols
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import VectorField, unit_of
from toricspec.formats import source
from toricspec.geometry.kinds import require_delzant
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.charts import Chart
from toricspec.operators.moments import Moments, along_edges
from toricspec.reading.arguments import whole_number
from toricspec.typing import IntegerLike, PolytopeLike, Units


def toeplitz_correction(
    polytope: PolytopeLike, order: IntegerLike = 1, *, units: Units = "symplectic"
) -> tuple[tuple[Any, ...], ...]:
    """The terms g_1, g_2, ... of the joint eigenvalues of the Toeplitz operators.

    For Guillemin's metric, the eigenvalue at the point y of level k has the asymptotic series
    y + g_1(y)/k + g_2(y)/k^2 + ...

    Parameters
    ----------
    polytope : str, path, list of vertices or DelzantPolytope
        The polytope P = Delta / 2 pi, in any form that `polytope` takes.
    order : int
        The number of terms.
    units : {"symplectic", "lattice"}
        Whether the coordinates are y = 2 pi x, which is the default, or x in P itself.

    Returns
    -------
    tuple of tuples of SymPy expressions
        g_1, ..., g_order. Each has n components, which are rational functions of x1, ..., xn.

    Raises
    ------
    PolytopeError
        If the polytope cannot be read or is not Delzant.
    LimitError
        If the formulas would be too large.
    ToricspecError
        If the order is not a positive integer, or the units are unknown.

    Examples
    --------
    >>> toeplitz_correction("CP2", 2, units="lattice")
    ((1 - 3*x1, 1 - 3*x2), (9*x1 - 3, 9*x2 - 3))
    >>> toeplitz_correction("CP1")
    ((-2*x1 + 2*pi,),)
    """
    chart = Chart(require_delzant(source.polytope(polytope), "the Toeplitz operators"))
    unit, order = unit_of(units), whole_number(order, "the order", 1)
    _require_affordable(chart, order)
    for _, part in chart.factors:
        if not part.is_simplex:
            limits.require(
                _printed_terms(part, order),
                limits.CORRECTION_TERMS,
                f"the likely number of terms in g{order}",
                "Ask for a lower order; the expansion uses the terms without writing them out.",
            )

    from toricspec.operators.quotients import tidy

    shares = [tidy(terms, chart.polytope.dim, unit) for terms in _terms_by_factor(chart, order)]
    return tuple(_vector_sum([share[j] for share in shares]) for j in range(order))


def correction_terms(polytope: DelzantPolytope, order: int) -> tuple[VectorField, ...]:
    """g_1, ..., g_order in lattice units: rational functions with denominators positive on P."""
    shares = _terms_by_factor(Chart(polytope), order)
    return tuple(_vector_sum([share[j] for share in shares]) for j in range(order))


def affordable_order(
    polytope: DelzantPolytope, wanted: int = limits.ORDER, seconds: float = limits.SECONDS
) -> int:
    """The highest order up to `wanted`, maybe 0, that an expansion can use in about that time."""
    in_time = costs.correction_products(seconds, polytope.dim)
    products = min(limits.CORRECTION_PRODUCTS_EXPANDED, in_time)
    return _highest_order(Chart(polytope), wanted, products)


def _vector_sum(vectors: Sequence[Sequence[Any]]) -> tuple[Any, ...]:
    return tuple(sum(components) for components in zip(*vectors, strict=True))


@lru_cache(maxsize=4)
def _moments(factor: DelzantPolytope) -> Moments:
    return Moments(Chart(factor))


def _printed_terms(part: Chart, order: int) -> int:
    """The monomials in a numerator of g_order, whose denominator divides Delta^(3 order - 1)."""
    *each, total = _moments(part.polytope).metric.degrees()
    # The numerator is affine in the coordinates on which Delta does not depend.
    absent = each.count(0)
    present = len(each) - absent
    return math.comb((3 * order - 1) * total + present, present) * (1 + absent)


def _highest_order(chart: Chart, wanted: int, limit: int) -> int:
    """The highest order, up to the one wanted, whose terms hold no more products than `limit`."""
    hard = Counter(part.polytope for _, part in chart.factors if not part.is_simplex)
    minors = 0
    for factor in hard:
        facets = len(factor.normals)
        minors += math.comb(facets, factor.dim) * facets * factor.dim
    if minors > limits.CORRECTION_MINORS:
        return 0
    moments = [(_moments(factor), copies) for factor, copies in hard.items()]
    for order in range(1, wanted + 1):
        room: float = limit
        for own, copies in moments:
            room -= copies * own.cost(order, room / copies)
        if room < 0:
            return order - 1
    return wanted


def _require_affordable(chart: Chart, order: int) -> None:
    remedy = "The series diverges in general; use the joint spectrum itself."
    limits.require(order, limits.ORDER, "the order", remedy)
    highest = _highest_order(chart, order, limits.CORRECTION_PRODUCTS)
    if highest < order:
        advice = f"Ask for an order up to {highest}, or use" if highest else "Use"
        raise LimitError(
            f"the Toeplitz correction g{order} of this polytope is above the limit on the size of "
            "its formula.",
            f"{advice} the direct sum, which needs no formula.",
            reason=Reason.TOO_LARGE,
        )


def _terms_by_factor(chart: Chart, order: int) -> list[list[VectorField]]:
    """For each factor, its share of g_1, ..., g_order in the coordinates x."""
    if order == 0:
        return []
    _require_affordable(chart, order)
    x = [ex.coordinate(i) for i in range(chart.polytope.dim)]
    shares = []
    for axes, part in chart.factors:
        rows = [chart.polytope.inequalities[r] for r in chart.facets[axes]]
        y = [ex.add(b, *map(ex.scale, normal, x)) for b, *normal in rows]
        terms = _simplex(part.side, y, order) if part.is_simplex else _general(part, y, order)
        edges = chart.edges[axes].tolist()
        shares.append([along_edges(term, edges) for term in terms])
    return shares


def _simplex(side: int, y: Sequence[Expr], order: int) -> list[Sequence[Expr]]:
    ratio = Fraction(-len(y) - 1, side)
    return [[ratio**j * (1 + ratio * coordinate) for coordinate in y] for j in range(order)]


def _general(part: Chart, y: Sequence[Expr], order: int) -> list[Sequence[Expr]]:
    flat = [component for term in _moments(part.polytope).correction(order) for component in term]
    if any(coordinate is not ex.coordinate(i) for i, coordinate in enumerate(y)):
        flat = Symbols().evaluate_all(flat, y)
    return [flat[start : start + len(y)] for start in range(0, len(flat), len(y))]
