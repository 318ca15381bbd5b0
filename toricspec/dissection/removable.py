"""What only looks singular: limits such as that of x log x, and logarithms that would overflow."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import numpy as np
from flint import acb, arb

from toricspec.arithmetic import balls
from toricspec.arithmetic.constants import decided
from toricspec.arithmetic.enclosures import enclose
from toricspec.cautions import caution
from toricspec.dissection.factoring import Factoring, Power, plainly
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.hidden_primitives import HYPERGEOMETRIC
from toricspec.expressions.primitives import hazards
from toricspec.expressions.records import Fault
from toricspec.geometry.base import Polytope, span_of, vertices_in_doubles
from toricspec.geometry.integers import Point, dot
from toricspec.text import notation

_LARGE_EXPONENT = 300  # the square of its exponential is near the end of the doubles
_DIRECTIONS = 32  # at the most, from which a point is approached
_BY_CASES = ("step", "sign", "floor", "rgamma")
_CANCELLING = 8  # powers of the distance to the point, for which the precision allows


def without_overflow(expression: Expr, polytope: Polytope) -> Expr:
    """The same function, with each logarithm of large exponentials written so that it is small."""

    def rule(item: Expr) -> Expr:
        exponents = _exponents(item.args[0]) if item.op == "log" else None
        if exponents is None or item.uses(ex.LEVEL | ex.PARAMETER | ex.CALL):
            return item
        bounds = enclose(exponents, vertices_in_doubles(polytope)[None])
        if any(own.im is not None for own in bounds):
            return item
        if all(np.all(abs(own).high < _LARGE_EXPONENT) for own in bounds):
            return item
        return _log_of_sum(exponents)

    has_logarithm = any(item.op == "log" for item in ex.nodes([expression]))
    return ex.rewrite(expression, rule) if has_logarithm else expression


def with_softplus(expression: Expr) -> Expr:
    """The same for an F with open parameters, whose exponents may come to have any size."""

    def rule(item: Expr) -> Expr:
        is_open = item.op == "log" and item.uses(ex.SCANNED)
        exponents = _exponents(item.args[0]) if is_open else None
        if exponents is None or not all(map(_is_surely_real, exponents)):
            return item
        return _log_of_sum(exponents)

    return ex.rewrite(expression, rule)


def _is_surely_real(exponent: Expr) -> bool:
    """`_exponents` itself adds the logarithms of positive numbers."""
    terms = ex.terms_of(exponent)
    is_own = [
        term.op == "log" and term.args[0].op == "number" and term.args[0].value > 0
        for term in terms
    ]
    return all(own or ex.is_real(term) for own, term in zip(is_own, terms, strict=True))


def _log_of_sum(exponents: list[Expr]) -> Expr:
    return reduce(lambda total, u: total + ex.apply("softplus", u - total), exponents)


def _exponents(total: Expr) -> list[Expr] | None:
    """The u_j, if this is a sum of the exp(u_j). Those of constants come first."""
    found: list[Expr] = []
    outer, inner = ex.split_scale(total)
    for size, rest in map(ex.split_scale, ex.terms_of(inner)):
        if outer * size <= 0:
            return None
        if rest is ex.ONE:
            found.insert(0, ex.apply("log", outer * size))
        elif rest.op == "exp":
            found.append(ex.apply("log", outer * size) + rest.args[0])
        elif rest.op == "cosh":
            found += [ex.apply("log", outer * size / 2) + sign * rest.args[0] for sign in (1, -1)]
        else:
            return None
    return found if total.uses(ex.POSITION) else None


def with_limits(expression: Expr, polytope: Polytope, walls: Sequence[Expr] = ()) -> Expr:
    """The same function on the polytope, with its limit wherever a rule shows that it has one."""
    if not _may_be_infinite(expression, polytope):
        return expression
    factoring = Factoring(polytope, _finitely, walls)
    rewritten = factoring.written(factoring.terms(expression))
    return rewritten if factoring.took_limit else expression


def _may_be_infinite(expression: Expr, polytope: Polytope) -> bool:
    gaps = [
        hazard.gap
        for item in ex.nodes([expression])
        if item.uses(ex.POSITION)
        for hazard in hazards(item, real=True)
        if hazard.kind in (Fault.POLE, Fault.BRANCH_POINT)
    ]
    if not gaps or expression.uses(ex.CALL):
        return False
    corners = vertices_in_doubles(polytope)[None]
    return not all(np.all(abs(own).low > 0) for own in enclose(gaps, corners))


def _finitely(form: Expr, power: Power) -> Expr:
    """A power of a facet's form, with log 1 in place of log 0 if the limit is 0."""
    if not power.log or not power.is_finite:
        return plainly(form, power)
    logarithm = ex.apply("log", form + ex.apply("step", -form))
    return form**power.exponent.expression * logarithm**power.log


@dataclass(frozen=True)
class Limits:
    """What gives F a value where its formula has none, for a direct sum at one level.

    `finite` is a dearer formula than `quick` that holds at more points, if there is one. A point is
    approached from the directions of the `targets`, which are inside the polytope. Values are times
    `factor`.
    """

    quick: Expr
    finite: Expr | None
    targets: tuple[Point, ...]
    factor: Expr = ex.ONE

    def by_rule(self, x: Point, bits: int) -> acb:
        """The value of `finite`, which may not be finite."""
        if self.finite is None:
            return balls.UNKNOWN
        with balls.precision(bits):
            value = _value(self.finite * self.factor, x)
        return value if value.is_finite() else decided(self.finite * self.factor, bits, x)

    def by_approach(self, x: Point, bits: int) -> acb:
        """The value that F nears, if it is the same from all the directions."""
        function = self.quick * self.factor
        nearer: list[acb] = []
        nearest: list[acb] = []
        with balls.precision(4 * _CANCELLING * bits):
            for target in self.targets:
                for values, depth in (nearer, 2 * bits), (nearest, 4 * bits):
                    near = [a + (b - a) / 2**depth for a, b in zip(x, target, strict=True)]
                    values.append(_value(function, near))
            limit = _common_limit(nearer, nearest, arb(2) ** -bits) if nearest else None
            if limit is None:
                return balls.UNKNOWN
            caution(
                f"F has no value at the point {notation.point(x)} of P. Its limit from inside P "
                "was taken, which was found along a few directions, and is not proved."
            )
            return limit


def for_summing(expression: Expr, polytope: Polytope) -> tuple[Expr, Limits | None]:
    """The formula for nearly all points, and if it may fail at some, the limits there."""
    tamed = without_overflow(expression, polytope)
    if not _may_be_infinite(tamed, polytope):
        return tamed, None
    finite = with_limits(tamed, polytope)
    # A function that is given by cases, or on the integers, does not take its values from limits.
    is_by_cases = any(item.op in _BY_CASES for item in ex.nodes([tamed]))
    targets = () if is_by_cases else _targets(polytope)
    if any(item.op in HYPERGEOMETRIC for item in ex.nodes([finite])):
        return tamed, Limits(tamed, finite, targets)
    return finite, Limits(finite, None, targets)


def _targets(polytope: Polytope) -> tuple[Point, ...]:
    """Points near some vertices. Uneven weights keep them off any plane of symmetry."""
    span = span_of(polytope)
    count = len(span.positions)
    vertices = [span.vertex(v) for v in range(0, count, 1 + count // _DIRECTIONS)]
    weights = [Fraction(1, 2 * i + 3) for i in range(len(vertices))]
    inside = [dot(weights, column) / sum(weights) for column in zip(*vertices, strict=True)]
    return tuple(tuple((3 * a + b) / 4 for a, b in zip(v, inside, strict=True)) for v in vertices)


def _value(expression: Expr, x: Sequence[Fraction]) -> acb:
    return acb(balls.BALLS.evaluate(expression, list(map(balls.BALLS.number, x))))


def _common_limit(nearer: list[acb], nearest: list[acb], share: arb) -> acb | None:
    """The value that all agree on, or 0 if all fall. Sizes do not count, since F may be tiny."""
    margin = share * abs(nearest[0])
    if all(abs(value - nearest[0]) <= margin for value in nearer + nearest):
        return balls.widened(nearest[0], margin)
    if all(abs(last) <= share * abs(first) for first, last in zip(nearer, nearest, strict=True)):
        return balls.widened(acb(0), sum(map(abs, nearest)))
    return None
