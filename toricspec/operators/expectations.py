"""The eigenvalues E_a[f] of a symbol without angles, as a series in hbar."""

from toricspec import limits
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Symbols
from toricspec.expressions.graph import HBAR, Expr
from toricspec.expressions.taylor import symbolic_taylor
from toricspec.geometry.integers import matmul, narrow
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.charts import Chart
from toricspec.operators.curvature import geometry_of, require_few_minors
from toricspec.operators.moments import Moments

_REMEDY = "Lower the order, or use the direct sum."


def expectation(polytope: DelzantPolytope, f: Expr, order: int) -> Expr:
    """E_a[f] up to hbar^order: the Taylor series of f against the central moments of the state.

    The state on a product is a product, so the factors act one after another.
    """
    chart, series = Chart(polytope), [f] + [ex.ZERO] * order
    for axes, factor in chart.factors:
        require_few_minors(factor)
        moments = Moments(factor)
        y = [geometry_of(polytope).slacks[r] for r in chart.facets[axes]]
        directions = matmul(narrow(moments.metric.edges), chart.edges[axes]).tolist()
        taylor = symbolic_taylor(polytope.dim, directions)
        terms = []
        for start, own in enumerate(series):
            for degree, part in enumerate(taylor.series(own, 2 * (order - start))):
                for q in range((degree + 1) // 2, order - start + 1):
                    terms += [
                        (start + q, c, moments.central(q, degree, key)) for key, c in part.items()
                    ]
                size = len(terms) + taylor.operations
                limits.require(size, limits.CORRECTION_PRODUCTS, "the size of the formula", _REMEDY)
        in_x = Symbols().evaluate_all([moment for *_, moment in terms], y)
        products = [(q, c * moment) for (q, c, _), moment in zip(terms, in_x, strict=True)]
        series = [ex.add(*(term for q, term in products if q == j)) for j in range(order + 1)]
    return ex.add(*(HBAR**q * own for q, own in enumerate(series)))
