"""Abreu's scalar curvature, written out for SymPy."""

import math
from typing import Any

from toricspec import limits
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Symbols
from toricspec.formats import source
from toricspec.geometry.kinds import require_delzant
from toricspec.operators.charts import Chart
from toricspec.operators.curvature import geometry_of
from toricspec.operators.metric import Metric
from toricspec.typing import PolytopeLike


def scalar_curvature(polytope: PolytopeLike) -> Any:
    """The scalar curvature S = -sum_ij d^2 H_ij / dx_i dx_j of Guillemin's metric.

    H is the inverse of the Hessian of sum_r l_r log l_r. With this normalisation the Bergman
    density is k^n (1 + S/(2k) + ...), and S is n(n + 1) on CPn.

    Parameters
    ----------
    polytope : str, path, list of vertices or DelzantPolytope
        The polytope P, in any form that `polytope` takes.

    Returns
    -------
    SymPy expression
        A rational function of the point x1, ..., xn of P, in lattice units, with no pole on P.

    Raises
    ------
    PolytopeError
        If the polytope cannot be read or is not Delzant.
    LimitError
        If the formula would be too large.

    Examples
    --------
    >>> scalar_curvature("CP2"), scalar_curvature("CP1 x 2*CP1")
    (6, 3)
    """
    chart = Chart(require_delzant(source.polytope(polytope), "the metric and its curvature"))
    slacks, shares = geometry_of(chart.polytope).slacks, []
    for axes, part in chart.factors:
        n = len(axes)
        if part.is_simplex:
            shares.append(ex.number(n * (n + 1)) / part.side)
        else:
            y = [slacks[r] for r in chart.facets[axes]]
            shares += Symbols().evaluate_all([_curvature_of_factor(part)], y)

    from toricspec.operators.quotients import tidy

    # Each factor has a denominator of its own.
    return sum(tidy([(share,)], chart.polytope.dim, ex.ONE)[0][0] for share in shares)


def _curvature_of_factor(part: Chart) -> ex.Expr:
    """S in the coordinates of a factor. Its denominator divides Delta^3."""
    geometry = geometry_of(part.polytope)
    _ = geometry.inverse  # refuses a polytope with too many facets
    *each, total = Metric(part).degrees()
    present = len(each) - each.count(0)
    limits.require(
        math.comb(3 * total + present, present),
        limits.CORRECTION_TERMS,
        "the likely number of terms in the curvature",
        "Estimate it at a point from bergman_density, which is k^n (1 + S/(2k) + ...).",
    )
    return geometry.scalar_curvature
