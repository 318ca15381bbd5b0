"""The terms of the series: which facets take a derivative of delta, and with what weights."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from flint import acb, acb_series

from toricspec import costs, limits
from toricspec.arithmetic import balls
from toricspec.asymptotics.budget import REMEDY
from toricspec.asymptotics.euler_maclaurin import EulerMacLaurin
from toricspec.asymptotics.face_quadrature import FaceQuadrature, by_owner, tolerances_for
from toricspec.asymptotics.facets import residues
from toricspec.asymptotics.facets.cubes import Cube
from toricspec.asymptotics.facets.residues import FacetFactor, Residue, ResidueIntegrand, Side
from toricspec.asymptotics.partial_sums import SPARE_TERMS, Series
from toricspec.asymptotics.parts import Part, ScaledUnseen, laid_out
from toricspec.dissection.exponents import Exponent, Scale
from toricspec.dissection.factoring import Power
from toricspec.errors import Reason, RouteError
from toricspec.expressions.graph import Expr
from toricspec.geometry.base import span_of
from toricspec.geometry.integers import Rational, dot
from toricspec.geometry.kinds import has_smooth_fan
from toricspec.geometry.states import StateLattice
from toricspec.integration.features import resolved
from toricspec.integration.rules import ladder

Terms = dict[Scale, acb]


class _Kind(NamedTuple):
    """What sides must have in common to be integrated together."""

    codimension: int
    depth: int
    factors: tuple[FacetFactor, ...]


class _Choice(NamedTuple):
    """How the power of one facet enters on a side: with log(u)^in_weight log(w)^in_factor."""

    in_weight: int
    in_factor: int
    multiplier: Rational = 1
    is_resonant: bool = False  # what is left where the poles of l^alpha and of zeta cancel


class _Row(NamedTuple):
    side: Side
    choices: Mapping[int, _Choice]


@dataclass(frozen=True, eq=False)
class FacetPart(Part):
    """The sum of phi times the `powers` of some facets. `smooth` is the expansion of phi alone."""

    smooth: EulerMacLaurin
    powers: Mapping[int, Power]

    def __post_init__(self) -> None:
        polytope, span = self._states.polytope, span_of(self._states.polytope)
        steps = (math.gcd(*(dot(polytope.normals[r], w) for w in span.basis)) for r in self.powers)
        if not has_smooth_fan(polytope) or any(step != 1 for step in steps):
            raise RouteError(
                "F has a power or a logarithm at a facet, which has a series only where the "
                "normals at each vertex are a basis of the lattice.",
                reason=Reason.NOT_SMOOTH,
            )
        logs = max(power.log for power in self.powers.values())
        limits.require(logs, limits.LOGARITHMS, "the power of a logarithm", "Use the direct sum.")

    @cached_property
    def lead(self) -> Exponent:
        divergent = (-own - 1 for own, _ in self.powers.values() if float(own) < -1)
        return sum(divergent, Exponent(self._states.polytope.dim))

    @property
    def default_order(self) -> int | None:
        return costs.FACET_ORDERS.get(self._states.polytope.dim, costs.LOW_FACET_ORDER)

    def series(self, order: int, digits: int | None, budget: float) -> Series:
        top, bits = order + SPARE_TERMS, balls.bits_for(digits)
        phis = self.smooth.hbar.terms(top)
        limits.require_time(self._seconds(top, phis, digits), budget, "of the expansion", REMEDY)
        groups = self._rows(top)
        terms: Terms = defaultdict(acb)
        left = min(budget, costs.QUADRATURE_WITH_DIGITS if digits else costs.QUADRATURE)
        with balls.precision(bits):
            for waiting, (kind, rows) in reversed(
                list(enumerate(sorted(groups.items(), key=_size), 1))
            ):
                columns = residues.columns_to(kind.depth, kind.codimension)
                totals, spent = self._integrate(kind, rows, columns, phis, digits, left / waiting)
                left -= spent
                for row, values in zip(rows, totals, strict=True):
                    for column, value in zip(columns, values, strict=True):
                        for scale, weight in self._weights(row, column).items():
                            terms[scale] += weight * value
            size = self._size(bits)
        unseen = tuple(ScaledUnseen(own, size) for own in self.smooth.unseen_errors(order, digits))
        return laid_out(terms, self.lead, order, Series(size.n, (), bits, unseen=unseen))

    @property
    def _states(self) -> StateLattice:
        return self.smooth.states

    @cached_property
    def _shifts(self) -> list[Rational]:
        return [self._states.cones_at(facet)[0].shifts[0] for facet in self._states.polytope.facets]

    def _power(self, r: int) -> Power:
        return self.powers.get(r, Power())

    def _seconds(self, top: int, phis: Sequence[Expr], digits: int | None) -> float:
        n, cubes = self._states.polytope.dim, len(span_of(self._states.polytope).positions)
        total = 0.0
        for m in range(min(n, top) + 1):
            sides, count = cubes * math.comb(n, m), residues.operations(n, m, top - m, phis)
            nodes = sides * sum(size ** (n - m) for size in ladder(n - m, digits)[:4])
            total += residues.seconds(count, nodes, digits) + sides * costs.side(n)
        return total

    def _rows(self, top: int) -> dict[_Kind, list[_Row]]:
        """The sides that have a term within `top` powers of the lead."""
        span, groups = span_of(self._states.polytope), defaultdict(list)
        room = Exponent(span.dim + top) - self.lead
        for cube in (Cube(span, v) for v in range(len(span.positions))):
            sizes = range(span.dim + 1)
            for across in (own for m in sizes for own in combinations(range(span.dim), m)):
                on = [cube.facets[i] for i in across]
                depth = math.floor(float(sum((-self._power(r).exponent - 1 for r in on), room)))
                if depth < 0:
                    continue
                for picked in product(*(self._choices(r, cube, on) for r in self.powers)):
                    choices = dict(zip(self.powers, picked, strict=True))
                    weights = tuple(
                        (
                            self._power(r).exponent.expression,
                            choices.get(r, _Choice(0, 0)).in_weight,
                        )
                        for r in cube.facets
                        if r not in on
                    )
                    factors = tuple(
                        FacetFactor(r, self.powers[r].exponent.expression, own.in_factor)
                        for r, own in choices.items()
                    )
                    row = _Row(Side(cube, across, weights), choices)
                    groups[_Kind(len(across), depth, factors)].append(row)
        return groups

    def _choices(self, r: int, cube: Cube, on: list[int]) -> list[_Choice]:
        exponent, log = self.powers[r]
        if r not in cube.facets:
            return [_Choice(0, log)]
        if r not in on:  # log l = log u + log w
            return [_Choice(a, log - a, math.comb(log, a)) for a in range(log + 1)]
        if exponent.is_integer and exponent.rational < 0:
            return [_Choice(0, 0), _Choice(0, log + 1, Fraction(1, log + 1), is_resonant=True)]
        return [_Choice(0, 0)]

    def _integrate(
        self,
        kind: _Kind,
        rows: Sequence[_Row],
        columns: Sequence[Residue],
        phis: Sequence[Expr],
        digits: int | None,
        seconds: float,
    ) -> tuple[np.ndarray, float]:
        """The integral of each column over each side, and the time that they have used."""
        integrand = ResidueIntegrand(
            [row.side for row in rows], kind.factors, phis, columns, digits
        )
        boxes = integrand.boxes(self._states.polytope.ambient_dim)
        quadrature = FaceQuadrature(integrand, boxes.dim, digits)
        if boxes.dim == 0:
            found = quadrature.exactly(boxes, 0)
        else:
            kept = sum(p + sum(j) <= kind.depth - SPARE_TERMS for p, j in columns)
            tolerances = tolerances_for(kept, len(columns), digits)
            found = quadrature.adaptively(resolved(boxes, phis, digits), tolerances, seconds)
        return by_owner(found, len(rows)), quadrature.spent

    def _weights(self, row: _Row, column: Residue) -> Terms:
        """What one integral is multiplied by, as a polynomial in log k."""
        multiplier = math.prod(choice.multiplier for choice in row.choices.values())
        start = Scale(Exponent(self._states.polytope.dim - column.p))
        terms = {start: balls.BALLS.number(Fraction(multiplier))}
        for i, j in zip(row.side.across, column.j, strict=True):
            r = row.side.cube.facets[i]
            if r in row.choices and row.choices[r].is_resonant:
                own = {Scale(): acb(1)} if self.powers[r].exponent.rational == -1 - j else {}
            else:
                own = _of_delta(self._power(r), j, self._shifts[r], balls.current_bits())
            terms = _times(terms, own)
        return terms

    def _size(self, bits: int) -> Series:
        """A series whose terms cover the mean size of the powers, over the states."""
        span, size, scale = span_of(self._states.polytope), 1.0, Scale()
        for r, (exponent, log) in self.powers.items():
            alpha = float(exponent)
            ends = (span.distance(v, r, span.vertices_on([])) for v in range(len(span.positions)))
            width = float(max(ends))
            size *= width**alpha * (2 + abs(math.log(width))) ** log
            if alpha < 0:
                size *= 2 * float(self._shifts[r]) ** alpha
                scale = scale.times(Scale(-exponent - 1 if alpha < -1 else Exponent(), log + 1))
        terms = dict.fromkeys([scale, scale._replace(log=0)], acb(size))
        return laid_out(terms, scale.power, 0, Series(span.dim, (), bits))


def _size(group: tuple[_Kind, list[_Row]]) -> int:
    return group[0].codimension


def _times(left: Terms, right: Terms) -> Terms:
    found: Terms = defaultdict(acb)
    for (first, a), (second, b) in product(left.items(), right.items()):
        found[first.times(second)] += a * b
    return found


@lru_cache(maxsize=1024)
def _of_delta(power: Power, j: int, shift: Rational, bits: int) -> Terms:
    """The m-th derivative in alpha of zeta(-alpha - j, s) k^(-alpha - j - 1), less any pole."""
    exponent, m = power
    scale = -exponent - (j + 1)
    is_pole = scale == Exponent()
    start = balls.BALLS.number(Fraction(shift or 1))
    series = acb_series([(scale + 1).ball(), -1], prec=m + 1).zeta(start, deflate=is_pole)
    terms = {
        Scale(scale, log): series[m - log] * (-1) ** log * math.perm(m, m - log)
        for log in range(m + 1)
    }
    if is_pole:
        terms[Scale(scale, m + 1)] = acb((-1) ** m) / (m + 1)
    if shift == 0 and j == 0 and power == Power():  # the states on the facet itself
        terms[Scale(scale)] += 1
    return terms
