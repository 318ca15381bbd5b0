"""The periods in k of coefficients that come from the vertices, and not from the faces."""

from toricspec import limits
from toricspec.asymptotics.euler_maclaurin import EulerMacLaurin
from toricspec.asymptotics.periodicity import Period
from toricspec.errors import LimitError
from toricspec.expressions.graph import Expr
from toricspec.sums.exact.formulas import exact_coefficients


def exact_periods(route: EulerMacLaurin, order: int) -> tuple[Period, ...]:
    """The period of each of a_0, ..., a_order of a polynomial F. No face is named as its cause."""
    period = route.states.period
    if period == 1:
        return (Period(),) * (order + 1)
    by_residue = _by_residue(route, order)
    if by_residue is None:
        return (Period(), *[Period(period, is_least=False)] * order)
    divisors = [length for length in range(1, period + 1) if period % length == 0]
    return tuple(
        Period(next(length for length in divisors if own[length:] == own[: period - length]))
        for own in zip(*by_residue, strict=True)
    )


def _by_residue(route: EulerMacLaurin, order: int) -> list[list[Expr]] | None:
    """The coefficients for every residue, unless that would take long."""
    period, phis = route.states.period, route.hbar.terms(order)
    if period > limits.RESIDUES:
        return None
    budget = limits.SECONDS / period
    try:
        return [exact_coefficients(route.states.at(r), phis, budget) for r in range(period)]
    except LimitError:
        return None
