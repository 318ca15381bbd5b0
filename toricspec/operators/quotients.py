"""Rational functions with one denominator, written out for SymPy, which this module imports."""

from collections.abc import Sequence
from typing import Any

import sympy

from toricspec.arithmetic.polynomials import Quotient, Quotients
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import VectorField
from toricspec.expressions.symbolic import to_sympy


def tidy(fields: Sequence[VectorField], n: int, unit: Expr) -> list[list[Any]]:
    """unit * g(x / unit) for each component g, as a polynomial or factored in lowest terms."""
    arithmetic = Quotients(n)
    values = arithmetic.evaluate_all([g for field in fields for g in field], arithmetic.variables)
    x, tau = [to_sympy(ex.coordinate(i)) for i in range(n)], to_sympy(unit)

    def homogeneous(polynomial: Any, degree: int) -> Any:
        """tau^degree polynomial(x / tau)."""
        terms = []
        for exponents, c in polynomial.terms():
            alpha = list(map(int, exponents))
            powers = map(sympy.Pow, x, alpha)
            terms.append(sympy.Mul(_rational(c), tau ** (degree - sum(alpha)), *powers))
        return sympy.Add(*terms)

    def write(value: Quotient) -> Any:
        if not value.power or value.top.is_zero():
            return homogeneous(value.top, 1)
        bottom = value.base**value.power
        common = value.top.gcd(bottom)
        parts, degree = [], 1
        for polynomial, sign in ((value.top / common, 1), (bottom / common, -1)):
            content, factors = polynomial.factor()
            parts.append(_rational(content) ** sign)
            for factor, times in factors:
                own = int(factor.total_degree())
                number, primitive = homogeneous(factor, own).primitive()
                parts += [number ** (sign * times), primitive ** (sign * times)]
                degree -= sign * times * own
        return sympy.Mul(tau**degree, *parts)

    written = list(map(write, values))
    return [written[start : start + n] for start in range(0, len(written), n)]


def _rational(number: Any) -> Any:
    return sympy.Rational(int(number.numerator), int(number.denominator))
