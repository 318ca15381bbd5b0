"""dim H_k, Ehrhart polynomials and traces in closed form, at a cost that is free of k."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import fmpq_poly

from toricspec import costs, limits
from toricspec.errors import LimitError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.affine import Affine, as_affine
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import ZERO, Expr
from toricspec.geometry.base import span_of
from toricspec.geometry.integers import Vector, from_flint, to_flint, whole
from toricspec.geometry.levels import level
from toricspec.geometry.states import StateLattice
from toricspec.geometry.vertex_cones import vertex_cones, whole_cones
from toricspec.sums.exact import localisation
from toricspec.sums.exact.exponentials import ConeSum, cone_sums, edge_exponents, exponential_sum
from toricspec.sums.exact.periodic import PeriodicPolynomial
from toricspec.sums.exact.polarisation import Powers, differences, generic_base, polarise
from toricspec.sums.exact.terms import OTHER_ROUTES, Terms, decompose
from toricspec.text import notation

_ONE_LEVEL = "One level needs no period: give --k, or use `dimension` or `trace` in Python."


class _HomogeneousSum(NamedTuple):
    """A constant times a homogeneous polynomial, given by its degree and its sum over kP."""

    constant: Expr
    degree: int
    total: fmpq_poly


def count_points(states: StateLattice, k: int) -> int:
    """dim H_k. On a rational polytope, few points are counted sooner than the cones are found."""
    if states.is_rational and _points_in_box(states, k) <= costs.POINTS_BEFORE_CONES:
        with suppress(LimitError):
            return level(states, k).count()
    try:
        (part,) = _polynomial_sums(states.at(k), *_prepare(states, ex.ONE))
    except LimitError:
        if states.is_rational:
            with suppress(LimitError):
                return level(states, k).count()
        raise
    return whole(from_flint(part.total(k)))


def _points_in_box(states: StateLattice, k: int) -> int:
    span = span_of(states.polytope)
    widths = span.positions.max(axis=0) - span.positions.min(axis=0)
    return math.prod(k * width // span.denominator + 1 for width in widths.tolist())


def weighted_ehrhart(
    states: StateLattice, weight: Expr, budget: float = limits.SECONDS
) -> dict[Expr, PeriodicPolynomial]:
    """The sum of weight(m) over the points m of kP, as constants times quasi-polynomials in k."""
    terms, powers = _prepare(states, _polynomial(traced(weight)), budget, all_residues=True)
    forms, degrees = _needed(terms, powers)
    if not forms:
        return {}
    parts: dict[Expr, list[list[fmpq_poly]]] = defaultdict(list)
    for table in localisation.periodic_power_sums(states, forms, degrees):
        own: dict[Expr, list[fmpq_poly]] = {}
        for residue, sums in enumerate(table):
            for constant, _, total in _combined(terms, powers, dict(zip(forms, sums, strict=True))):
                own.setdefault(constant, [fmpq_poly()] * len(table))[residue] += total
        for constant, polynomials in own.items():
            parts[constant].append(polynomials)
    return {constant: PeriodicPolynomial(own) for constant, own in parts.items()}


def exact_coefficients(
    states: StateLattice, phis: Sequence[Expr], budget: float = limits.SECONDS
) -> list[Expr]:
    """a_0, a_1, ... of the trace of sum_j phis[j] hbar^j, one for each polynomial in `phis`."""
    coefficients: list[list[Expr]] = [[] for _ in phis]
    for j, phi in enumerate(phis):
        for constant, d, polynomial in _polynomial_sums(
            states, *_prepare(states, _polynomial(phi), budget)
        ):
            for power, c in enumerate(polynomial.coeffs()):
                q = states.polytope.dim + d + j - power  # k^(power - d - j) is k^(n - q)
                if q < len(phis):
                    coefficients[q].append(from_flint(c) * constant)
    return [ex.add(*parts) for parts in coefficients]


def exact_sum(
    states: StateLattice, expression: Expr, k: int, budget: float = limits.SECONDS
) -> Expr:
    """The sum over the points of level k in closed form. Raises `RouteError` if it has none."""
    states = states.at(k)
    terms, powers = _prepare(states, ex.at_level(traced(expression), k), budget)
    parts = [
        from_flint(p(k)) / k**d * constant
        for constant, d, p in _polynomial_sums(states, terms, powers)
    ]
    for (exponent, constant), own in zip(terms.groups, powers, strict=True):
        if exponent is not ZERO:
            affine = as_affine(exponent, states.polytope.ambient_dim)
            if affine is None or exponent.uses(ex.PARAMETER):
                raise RouteError(
                    "symbolic parameters may appear only in a polynomial F.",
                    "Give them values.",
                    reason=Reason.MISSING_VALUE,
                )
            parts.append(constant * exponential_sum(states, affine, own, k))
    return ex.add(*parts)


class FreeLevelSum:
    """`exact_sum` with k and the parameters left free. Raises `RouteError` if there is none."""

    def __init__(self, states: StateLattice, expression: Expr, budget: float) -> None:
        self._states = states
        self._terms, self._powers = _prepare(states, expression, budget)
        self._exponentials: list[tuple[Expr, Affine, Powers]] = []
        for (exponent, constant), own in zip(self._terms.groups, self._powers, strict=True):
            if exponent is not ZERO:
                affine = as_affine(exponent, states.polytope.ambient_dim)
                assert affine is not None
                self._exponentials.append((constant, affine, own))

    def seconds(self) -> float:
        """Roughly how long one class of k takes, until its formula is written."""
        n, total = self._states.polytope.dim, 0.0
        for _, own in _without_exponential(self._terms, self._powers):
            total += localisation.seconds(self._states, len(own), _degree(own))
        if self._exponentials:
            cones = sum(len(group.signs) for group in whole_cones(self._states))
            for _, exponent, own in self._exponentials:
                flat = max(0, n - len(set(exponent.slopes) - {ZERO}))
                total += costs.formula(cones, n, flat, len(own), _degree(own))
        return total

    def slopes(self) -> list[Expr]:
        """The derivatives of the exponents along the axes."""
        return [slope for _, exponent, _ in self._exponentials for slope in exponent.slopes]

    def edge_exponents(self) -> list[Expr]:
        """What each exponent gains in one step along each edge."""
        exponents = dict.fromkeys(exponent for _, exponent, _ in self._exponentials)
        return [delta for own in exponents for delta in edge_exponents(self._states, own)]

    def polynomials(self, k: int) -> list[ConeSum]:
        """The sums of the terms without an exponential, on the class of a level."""
        return [
            ConeSum(constant, ZERO, ex.add(*_in_powers_of_k(total, -d)))
            for constant, d, total in _polynomial_sums(
                self._states.at(k), self._terms, self._powers
            )
        ]

    def cones(self, k: int, resonates: Callable[[Expr], bool]) -> list[ConeSum]:
        """The sums of the other terms, cone by cone, on the class of a level."""
        states = self._states.at(k)
        return [cone for own in self._exponentials for cone in cone_sums(states, *own, resonates)]


def _in_powers_of_k(polynomial: fmpq_poly, lowest: int) -> list[Expr]:
    return [from_flint(c) * ex.K**power for power, c in enumerate(polynomial.coeffs(), lowest)]


def _degree(powers: Powers) -> int:
    return max(d for weights in powers.values() for d in weights)


def _prepare(
    states: StateLattice,
    expression: Expr,
    budget: float = limits.SECONDS,
    all_residues: bool = False,
) -> tuple[Terms, list[Powers]]:
    """The terms of an expression and the powers of each group, if the budget allows their sum."""
    terms = decompose(expression, states.polytope.ambient_dim)
    cost = costs.POLARISATION_TERM * differences(terms.groups.values())
    limits.require_time(cost, min(budget, costs.BRIEF), "of the exact sum", OTHER_ROUTES)
    base = generic_base(vertex_cones(states), terms)
    powers = [polarise(monomials, terms.forms, base) for monomials in terms.groups.values()]
    for (exponent, _), own in zip(terms.groups, powers, strict=True):
        slowdown = 1 if exponent is ZERO else costs.EXPONENTIAL_SLOWDOWN
        cost += slowdown * localisation.seconds(states, len(own), _degree(own), all_residues)
    if all_residues and states.period > 1:
        task = f"of a quasi-polynomial whose period may be {notation.count(states.period)}"
        if states.period > limits.PERIOD:  # it is unlikely to collapse to one that can be listed
            budget = min(budget, costs.BRIEF)
        limits.require_time(cost, budget, task, _ONE_LEVEL)
    limits.require_time(cost, budget, "of the exact sum", OTHER_ROUTES)
    return terms, powers


def _polynomial(expression: Expr) -> Expr:
    if ex.degree(expression) is None:
        raise RouteError("F is not a polynomial in the coordinates.", reason=Reason.NO_CLOSED_FORM)
    return expression


def _polynomial_sums(
    states: StateLattice, terms: Terms, powers: Sequence[Powers]
) -> list[_HomogeneousSum]:
    """The homogeneous parts of the groups that have no exponential, on the class of the states."""
    forms, degrees = _needed(terms, powers)
    if not forms:
        return []
    sums = localisation.power_sums(states, forms, degrees)
    return _combined(terms, powers, dict(zip(forms, sums, strict=True)))


def _without_exponential(terms: Terms, powers: Sequence[Powers]) -> list[tuple[Expr, Powers]]:
    groups = zip(terms.groups, powers, strict=True)
    return [(constant, own) for (exponent, constant), own in groups if exponent is ZERO]


def _needed(terms: Terms, powers: Sequence[Powers]) -> tuple[list[Vector], set[int]]:
    """The forms and the degrees whose power sums make up the polynomials."""
    groups = [own for _, own in _without_exponential(terms, powers)]
    forms = list(dict.fromkeys(xi for own in groups for xi in own))
    return forms, {d for own in groups for weights in own.values() for d in weights}


def _combined(
    terms: Terms, powers: Sequence[Powers], sums: Mapping[Vector, Mapping[int, fmpq_poly]]
) -> list[_HomogeneousSum]:
    totals: dict[tuple[Expr, int], fmpq_poly] = defaultdict(fmpq_poly)
    for constant, own in _without_exponential(terms, powers):
        for xi, weights in own.items():
            for d, weight in weights.items():
                totals[constant, d] += to_flint(weight) * sums[xi][d]
    return [_HomogeneousSum(constant, d, total) for (constant, d), total in totals.items()]
