"""Exact division of a smooth expression by a form that it vanishes with, as sin(x) does with x.

Every smooth u is u_0 + form * u_1, where u_0 is u on the zeros of the form. The quotient u_1
follows from the rules for sums and products, and for each function from its divided difference,
written so that nothing cancels in it.
"""

from fractions import Fraction

from toricspec.errors import FunctionError
from toricspec.expressions import graph as ex
from toricspec.expressions.affine import as_affine
from toricspec.expressions.graph import ONE, PI, ZERO, Expr
from toricspec.expressions.hidden_primitives import (
    HYPERGEOMETRIC,
    first_coefficient,
    hypergeometric,
)
from toricspec.expressions.normal_form import normal
from toricspec.expressions.primitives import HALF

_HIGHEST_POWER = 100  # whose quotient is written as a sum


class _NoRuleError(Exception):
    pass


class Divider:
    """Divides by one form. One that is not affine with rational slopes counts as a variable."""

    def __init__(self, form: Expr) -> None:
        self._form = form
        leaf, self._restriction, slope = form, ZERO, ONE
        axes = ex.coordinates_in(form)
        affine = as_affine(form, axes[-1] + 1) if axes else None
        if affine is not None and (own := affine.slopes[axes[-1]]).op == "number" and own.value:
            leaf, slope = ex.coordinate(axes[-1]), own
            self._restriction = normal(leaf - form / slope)
        self._leaf = leaf
        self._quotients = {leaf: 1 / slope}

    def divided(self, u: Expr) -> Expr | None:
        """u / form, if u can be seen to vanish with the form."""
        try:
            return self._quotient(u) if u is not ZERO and self._remainder(u) is ZERO else None
        except (_NoRuleError, FunctionError):  # the second, if u_0 divides by zero
            return None

    def _restricted(self, u: Expr) -> Expr:
        return ex.substitute(u, {self._leaf: self._restriction})

    def _remainder(self, u: Expr) -> Expr:
        return normal(self._restricted(u))

    def _quotient(self, u: Expr) -> Expr:
        if u not in self._quotients:
            self._quotients[u] = ZERO if self._leaf not in ex.nodes([u]) else self._by_rule(u)
        return self._quotients[u]

    def _by_rule(self, u: Expr) -> Expr:
        if u.op in ("add", "scale", "re", "im"):
            return ex.rebuild(u, map(self._quotient, u.args))
        if u.op == "mul":
            return self._of_product(u.args)
        if u.op == "pow" and self._leaf in ex.nodes([u.args[1]]):
            return self._quotient(ex.apply("exp", u.args[1] * ex.apply("log", u.args[0])))
        if u.op in ("call", "min", "max"):
            raise _NoRuleError
        inner = self._quotient(u.args[0])
        return inner * _divided_difference(u, self._remainder(u.args[0]), self._form * inner)

    def _of_product(self, factors: tuple[Expr, ...]) -> Expr:
        for i, factor in enumerate(factors):
            if self._remainder(factor) is ZERO:  # the others then need no rule
                return ex.mul(*factors[:i], self._quotient(factor), *factors[i + 1 :])
        return ex.add(
            *(
                ex.mul(*map(self._restricted, factors[:i]), self._quotient(own), *factors[i + 1 :])
                for i, own in enumerate(factors)
            )
        )


def _divided_difference(item: Expr, a: Expr, d: Expr) -> Expr:
    """(f(a + d) - f(a)) / d, for a node f(a + d)."""
    u = item.args[0]

    def f(op: str, argument: Expr) -> Expr:
        return normal(ex.apply(op, argument)) if argument is a else ex.apply(op, argument)

    match item.op:
        case "ipow" if abs(item.value) <= _HIGHEST_POWER:
            p = abs(item.value)
            rising = ex.add(*(u**j * a ** (p - 1 - j) for j in range(p)))
            return rising if item.value > 0 else -rising / (u**p * a**p)
        case "pow" if a is not ZERO:
            slope = _logarithm_over(d / a) / a
            exponent = item.args[1]
            return exponent * a**exponent * slope * hypergeometric([1], [2], exponent * d * slope)
        case "exp":
            return f("exp", a) * hypergeometric([1], [2], d)
        case "log" if a is not ZERO:
            return _logarithm_over(d / a) / a
        case "sin" if f("sin", a) is ZERO:
            return f("cos", a) * f("sinc", d)
        case "sin":
            return f("cos", a + d / 2) * f("sinc", d / 2)
        case "cos":
            return -f("sin", a + d / 2) * f("sinc", d / 2)
        case "tan":
            return f("sinc", d) / (f("cos", a) * f("cos", u))
        case "sinh":
            return f("cosh", a + d / 2) * _sinh_over(d / 2)
        case "cosh":
            return f("sinh", a + d / 2) * _sinh_over(d / 2)
        case "tanh":
            return _sinh_over(d) / (f("cosh", a) * f("cosh", u))
    if a is not ZERO:
        raise _NoRuleError
    return _at_zero(item, u)


def _at_zero(item: Expr, u: Expr) -> Expr:
    """(f(u) - f(0)) / u."""
    three_halves = Fraction(3, 2)
    match item.op:
        case "flat":
            return ex.apply("flat", u, index=item.value + 1)
        case "sinc":
            return -u / 6 * hypergeometric([1], [2, Fraction(5, 2)], -(u**2) / 4)
        case "erf":
            return 2 / PI**HALF * hypergeometric([HALF], [three_halves], -(u**2))
        case "atan" | "atanh":
            return hypergeometric([HALF, 1], [three_halves], -(u**2) if item.op == "atan" else u**2)
        case "asin" | "asinh":
            square = u**2 if item.op == "asin" else -(u**2)
            return hypergeometric([HALF, HALF], [three_halves], square)
        case op if op in HYPERGEOMETRIC:
            upper, lower = ([a + 1 for a in own] for own in item.value)
            return first_coefficient(item.value) * hypergeometric([*upper, 1], [*lower, 2], u)
    raise _NoRuleError


def _logarithm_over(u: Expr) -> Expr:
    """log(1 + u) / u."""
    return hypergeometric([1, 1], [2], -u)


def _sinh_over(u: Expr) -> Expr:
    """sinh(u) / u."""
    return hypergeometric([], [Fraction(3, 2)], u**2 / 4)
