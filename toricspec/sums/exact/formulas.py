"""The exact route: dim H_k, Ehrhart polynomials and traces in closed form, at a cost that does not depend on k."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq_poly

from toricspec import costs, limits
from toricspec.errors import RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.affine import as_affine
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import ZERO, Expr
from toricspec.geometry.integers import from_flint, to_flint
from toricspec.geometry.states import StateLattice
from toricspec.sums.exact import localisation
from toricspec.sums.exact.exponentials import exponential_sum
from toricspec.sums.exact.polarisation import Powers, differences, generic_base, polarise
from toricspec.sums.exact.terms import Terms, decompose


def count_points(
    states: StateLattice,
    k: int,
) -> int:
    """dim H_k."""
    ((_, _, polynomial),) = _polynomial_sums(states, *_prepare(states, ex.ONE))
    return int(polynomial(k).numerator)


def weighted_ehrhart(
    states: StateLattice,
    weight: Expr,
) -> list[Expr]:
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
    states: StateLattice,
    phis: Sequence[Expr],
    budget: float = limits.SECONDS,
) -> list[Expr]:
    """a_0, a_1, ... of the trace of sum_j phis[j] hbar^j, one for each of the polynomials `phis`."""
    coefficients: list[list[Expr]] = [[] for _ in phis]
    for j, phi in enumerate(phis):
        for constant, d, polynomial in _polynomial_parts(states, phi, budget):
            for power, c in enumerate(polynomial.coeffs()):
                if (q := states.polytope.dim + d + j - power) < len(phis):
                    coefficients[q].append(from_flint(c) * constant)
    return [ex.add(*parts) for parts in coefficients]


def exact_sum(
    states: StateLattice,
    expression: Expr,
    k: int,
    budget: float = limits.SECONDS,
) -> Expr:
    """The sum over the points of level k, as a constant expression. Raises `RouteError` if it has no closed form."""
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
                    "symbolic parameters may appear only in a polynomial F. Give them values."
                )
            parts.append(constant * exponential_sum(states, affine, own, k))
    return ex.add(*parts)


def _prepare(
    states: StateLattice, expression: Expr, budget: float = limits.SECONDS
) -> tuple[Terms, list[Powers]]:
    """The terms of an expression and the powers of each group, if summing them fits the budget in seconds."""
    polytope = states.polytope
    terms = decompose(expression, polytope.dim)
    what, remedy = (
        "the estimated time of the exact sum, in seconds,",
        "Use the direct sum or the expansion.",
    )
    cost = costs.POLARISATION_TERM * differences(terms.groups.values())
    limits.require(cost, min(budget, costs.BRIEF), what, remedy)
    base = generic_base(polytope, terms)
    powers = [polarise(monomials, terms.forms, base) for monomials in terms.groups.values()]
    for (exponent, _), own in zip(terms.groups, powers, strict=True):
        degree = max(d for weights in own.values() for d in weights)
        cost += localisation.seconds(polytope, len(own), degree) * (
            1 if exponent is ZERO else costs.EXPONENTIAL_SLOWDOWN
        )
    limits.require(cost, budget, what, remedy)
    return terms, powers


def _polynomial_parts(
    states: StateLattice, expression: Expr, budget: float
) -> list[tuple[Expr, int, fmpq_poly]]:
    if expression not in ex.degrees(expression):
        raise RouteError("F is not a polynomial in the coordinates.")
    return _polynomial_sums(states, *_prepare(states, expression, budget))


def _polynomial_sums(
    states: StateLattice,
    terms: Terms,
    powers: Sequence[Powers],
) -> list[tuple[Expr, int, fmpq_poly]]:
    """(constant, d, sum over kP) for each homogeneous part, of degree d, of each group without an exponential."""
    groups = [
        (constant, own)
        for (u, constant), own in zip(terms.groups, powers, strict=True)
        if u is ZERO
    ]
    forms = list({xi: None for _, own in groups for xi in own})
    degrees = {d for _, own in groups for weights in own.values() for d in weights}
    if not forms:
        return []
    sums = dict(zip(forms, localisation.power_sums(states, forms, degrees), strict=True))
    totals: dict[tuple[Expr, int], fmpq_poly] = defaultdict(fmpq_poly)
    for constant, own in groups:
        for xi, weights in own.items():
            for d, weight in weights.items():
                totals[constant, d] += to_flint(Fraction(weight)) * sums[xi][d]
    return [(constant, d, polynomial) for (constant, d), polynomial in totals.items()]
