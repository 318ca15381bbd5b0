"""dim H_k, Ehrhart polynomials and traces in closed form, at a cost that is free of k."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq_poly

from toricspec import costs, limits
from toricspec.errors import Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.affine import as_affine
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import ZERO, Expr
from toricspec.geometry.integers import from_flint, to_flint, whole
from toricspec.geometry.states import StateLattice
from toricspec.sums.exact import localisation
from toricspec.sums.exact.exponentials import exponential_sum
from toricspec.sums.exact.polarisation import Powers, differences, generic_base, polarise
from toricspec.sums.exact.terms import OTHER_ROUTES, Terms, decompose


class _Part(NamedTuple):
    """A constant times a homogeneous polynomial, given by its degree and its sum over kP."""

    constant: Expr
    degree: int
    total: fmpq_poly


def count_points(states: StateLattice, k: int) -> int:
    """dim H_k."""
    (part,) = _polynomial_sums(states, *_prepare(states, ex.ONE))
    return whole(from_flint(part.total(k)))


def weighted_ehrhart(states: StateLattice, weight: Expr) -> list[Expr]:
    """The coefficients in k, constant first, of the sum of weight(m) over the points m of kP."""
    coefficients: dict[int, list[Expr]] = defaultdict(list)
    for constant, _, polynomial in _polynomial_parts(states, traced(weight), limits.SECONDS):
        for j, c in enumerate(polynomial.coeffs()):
            coefficients[j].append(from_flint(c) * constant)
    sums = [ex.add(*coefficients[j]) for j in range(max(coefficients, default=0) + 1)]
    while len(sums) > 1 and sums[-1] is ZERO:
        sums.pop()
    return sums


def exact_coefficients(
    states: StateLattice, phis: Sequence[Expr], budget: float = limits.SECONDS
) -> list[Expr]:
    """a_0, a_1, ... of the trace of sum_j phis[j] hbar^j, one for each polynomial in `phis`."""
    coefficients: list[list[Expr]] = [[] for _ in phis]
    for j, phi in enumerate(phis):
        for constant, d, polynomial in _polynomial_parts(states, phi, budget):
            for power, c in enumerate(polynomial.coeffs()):
                q = states.polytope.dim + d + j - power  # k^(power - d - j) is k^(n - q)
                if q < len(phis):
                    coefficients[q].append(from_flint(c) * constant)
    return [ex.add(*parts) for parts in coefficients]


def exact_sum(
    states: StateLattice, expression: Expr, k: int, budget: float = limits.SECONDS
) -> Expr:
    """The sum over the points of level k in closed form. Raises `RouteError` if it has none."""
    terms, powers = _prepare(states, ex.at_level(traced(expression), k), budget)
    parts = [
        from_flint(p(k)) / k**d * constant
        for constant, d, p in _polynomial_sums(states, terms, powers)
    ]
    for (exponent, constant), own in zip(terms.groups, powers, strict=True):
        if exponent is not ZERO:
            affine = as_affine(exponent, states.polytope.dim)
            if affine is None or exponent.uses(ex.PARAMETER):
                raise RouteError(
                    "symbolic parameters may appear only in a polynomial F.",
                    "Give them values.",
                    reason=Reason.MISSING_VALUE,
                )
            parts.append(constant * exponential_sum(states, affine, own, k))
    return ex.add(*parts)


def _prepare(
    states: StateLattice, expression: Expr, budget: float = limits.SECONDS
) -> tuple[Terms, list[Powers]]:
    """The terms of an expression and the powers of each group, if the budget allows their sum."""
    polytope = states.polytope
    terms = decompose(expression, polytope.dim)
    cost = costs.POLARISATION_TERM * differences(terms.groups.values())
    limits.require_time(cost, min(budget, costs.BRIEF), "of the exact sum", OTHER_ROUTES)
    base = generic_base(polytope, terms)
    powers = [polarise(monomials, terms.forms, base) for monomials in terms.groups.values()]
    for (exponent, _), own in zip(terms.groups, powers, strict=True):
        degree = max(d for weights in own.values() for d in weights)
        slowdown = 1 if exponent is ZERO else costs.EXPONENTIAL_SLOWDOWN
        cost += slowdown * localisation.seconds(polytope, len(own), degree)
    limits.require_time(cost, budget, "of the exact sum", OTHER_ROUTES)
    return terms, powers


def _polynomial_parts(states: StateLattice, expression: Expr, budget: float) -> list[_Part]:
    if expression not in ex.degrees(expression):
        raise RouteError("F is not a polynomial in the coordinates.", reason=Reason.NO_CLOSED_FORM)
    return _polynomial_sums(states, *_prepare(states, expression, budget))


def _polynomial_sums(states: StateLattice, terms: Terms, powers: Sequence[Powers]) -> list[_Part]:
    """The homogeneous parts of the groups that have no exponential."""
    groups = [
        (constant, own)
        for (exponent, constant), own in zip(terms.groups, powers, strict=True)
        if exponent is ZERO
    ]
    forms = list(dict.fromkeys(xi for _, own in groups for xi in own))
    degrees = {d for _, own in groups for weights in own.values() for d in weights}
    if not forms:
        return []
    sums = dict(zip(forms, localisation.power_sums(states, forms, degrees), strict=True))
    totals: dict[tuple[Expr, int], fmpq_poly] = defaultdict(fmpq_poly)
    for constant, own in groups:
        for xi, weights in own.items():
            for d, weight in weights.items():
                totals[constant, d] += to_flint(weight) * sums[xi][d]
    return [_Part(constant, d, total) for (constant, d), total in totals.items()]
