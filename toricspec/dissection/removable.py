"""What only looks singular: limits such as that of x log x, and logarithms that would overflow."""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import product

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
from toricspec.geometry.base import Polytope
from toricspec.geometry.integers import Point, dot
from toricspec.text import notation

_LARGE_EXPONENT = 300  # the square of its exponential is near the end of the doubles
_DIRECTIONS = 32  # at the most, from which a point is approached
_CANCELLING = 8  # powers of the distance to the point, for which the precision allows


def without_overflow(expression: Expr, polytope: Polytope) -> Expr:
    """The same function, with each logarithm of large exponentials written so that it is small."""

    def rule(item: Expr) -> Expr:
        exponents = _exponents(item.args[0]) if item.op == "log" else None
        if exponents is None or item.uses(ex.LEVEL | ex.PARAMETER | ex.CALL):
            return item
        bounds = enclose(exponents, np.array(polytope.vertices, dtype=float)[None])
        if any(own.im is not None for own in bounds):
            return item
        if all(np.all(abs(own).high < _LARGE_EXPONENT) for own in bounds):
            return item
        return reduce(lambda total, u: total + ex.apply("softplus", u - total), exponents)

    has_logarithm = any(item.op == "log" for item in ex.nodes([expression]))
    return ex.rewrite(expression, rule) if has_logarithm else expression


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


def with_limits(expression: Expr, polytope: Polytope) -> Expr:
    """The same function on the polytope, with its limit wherever a rule shows that it has one."""
    if expression.uses(ex.CALL) or not _may_be_infinite(expression, polytope):
        return expression
    factoring = Factoring(polytope, _finitely)
    rewritten = factoring.written(factoring.terms(expression))
    return rewritten if factoring.took_limit else expression


def _may_be_infinite(expression: Expr, polytope: Polytope) -> bool:
    gaps = [
        hazard.gap
        for item in ex.nodes([expression])
        if item.op in ("log", "pow", "ipow") and item.uses(ex.POSITION)
        for hazard in hazards(item, real=True)
        if hazard.kind in (Fault.POLE, Fault.BRANCH_POINT)
    ]
    if not gaps:
        return False
    corners = np.array(polytope.vertices, dtype=float)[None]
    return not all(np.all(abs(own).low > 0) for own in enclose(gaps, corners))


def _finitely(form: Expr, power: Power) -> Expr:
    """A power of a facet's form, with log 1 in place of log 0 if the limit is 0."""
    if not power.log or not power.is_finite:
        return plainly(form, power)
    logarithm = ex.apply("log", form + ex.apply("step", -form))
    return form**power.exponent.expression * logarithm**power.log


@dataclass(frozen=True)
class Limits:
    """A function at one level, for a direct sum. `quick` is the formula for nearly all points."""

    quick: Expr
    finite: Expr
    polytope: Polytope

    @classmethod
    def of(cls, expression: Expr, polytope: Polytope) -> "Limits":
        """The quotients that take a limit are left to the points that need them, if they are dear."""
        tamed = without_overflow(expression, polytope)
        finite = with_limits(tamed, polytope)
        is_dear = any(item.op in HYPERGEOMETRIC for item in ex.nodes([finite]))
        return cls(tamed if is_dear else finite, finite, polytope)

    def by_rule(self, x: Point, bits: int) -> acb:
        """The value of `finite`, if that is another formula. It may not be finite."""
        if self.finite is self.quick:
            return balls.UNKNOWN
        with balls.precision(bits):
            value = balls.BALLS.evaluate(self.finite, list(map(balls.BALLS.number, x)))
        return value if value.is_finite() else decided(self.finite, bits, x)

    def by_approach(self, x: Point, bits: int) -> acb:
        """The value that F nears from inside the polytope, if it is the same from all sides."""
        vertices = self.polytope.vertices
        targets = vertices[:: 1 + len(vertices) // _DIRECTIONS]
        # Uneven weights keep this point off any plane of symmetry.
        weights = [Fraction(1, 2 * i + 3) for i in range(len(vertices))]
        inside = [dot(weights, column) / sum(weights) for column in zip(*vertices, strict=True)]
        values = []
        with balls.precision(4 * _CANCELLING * bits):
            for target, depth in product(targets, (2 * bits, 4 * bits)):
                ends = zip(x, target, inside, strict=True)
                near = [a + ((3 * b + c) / 4 - a) / 2**depth for a, b, c in ends]
                values.append(
                    balls.BALLS.evaluate(self.finite, list(map(balls.BALLS.number, near)))
                )
                limit = values[0].union(values[-1])
                if not balls.radius(limit) < (1 + abs(values[0])) * arb(2) ** -bits:
                    return balls.UNKNOWN
            caution(
                f"F has no value at the point {notation.point(x)} of P. Its limit from inside P was "
                "taken, which was found along a few directions, and is not proved."
            )
            return balls.widened(values[0], (1 + abs(values[0])) * arb(2) ** -bits)
