"""Exact sums of functions that are polynomials times exponentials only after some work on them."""

from fractions import Fraction

from toricspec import limits
from toricspec.dissection.removable import with_limits
from toricspec.dissection.walls import Cutter, Piece, has_walls
from toricspec.errors import Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.geometry.base import halfspaces_of
from toricspec.geometry.integers import dot
from toricspec.geometry.rational import unlimited
from toricspec.geometry.states import StateLattice
from toricspec.sums.exact.formulas import exact_sum


def piecewise_sum(
    states: StateLattice, expression: Expr, k: int, budget: float = limits.SECONDS
) -> Expr:
    """`exact_sum`, also of an F with straight walls, or with a denominator that cancels."""
    try:
        return exact_sum(states, expression, k, budget)
    except RouteError as refusal:
        if refusal.reason is not Reason.NO_CLOSED_FORM or expression.uses(ex.PARAMETER):
            raise
        function = ex.at_level(traced(expression), k)
        if not has_walls(function) and with_limits(function, states.polytope) is function:
            raise
    cutter = Cutter(states, k, Fraction(1, 2))
    pieces = cutter.pieces(function)
    each = budget / max(1, len(pieces))
    return ex.add(*(_over_piece(states, own, k, cutter, each) for own in pieces))


def _over_piece(states: StateLattice, piece: Piece, k: int, cutter: Cutter, budget: float) -> Expr:
    """The sum over the integer points m = k x - first, which are the states of level 1."""
    function = with_limits(piece.expression, states.polytope, cutter.walls)
    first = cutter.first_state
    if piece.shape is None:
        return exact_sum(states, function, k, budget)
    shape = unlimited([(k * b + dot(a, first), *a) for b, *a in halfspaces_of(piece.shape)])
    x = [(ex.coordinate(i) + a) / k for i, a in enumerate(first)]
    return exact_sum(StateLattice(shape), ex.at(function, x), 1, budget)
