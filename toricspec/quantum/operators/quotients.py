"""Rational functions with one denominator, written out for SymPy. Importing this module imports SymPy."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy

from toricspec.functions import expression as ex
from toricspec.functions.arithmetic import Arithmetic
from toricspec.functions.expression import Expr
from toricspec.functions.polynomials import Polynomials
from toricspec.functions.reading import VectorField
from toricspec.functions.symbolic import to_sympy


@dataclass(frozen=True)
class _Quotient:
    """top / base^power, where `base` is the one denominator, or 1 while none has been met."""

    top: Any
    base: Any = 1
    power: int = 0

    def __add__(self, other: "_Quotient") -> "_Quotient":
        low, high = sorted([self, other], key=lambda term: term.power)
        return _Quotient(high.top + low.top * high.base ** (high.power - low.power), high.base, high.power)

    def __mul__(self, other: "_Quotient") -> "_Quotient":
        return _Quotient(self.top * other.top, self.base if self.power else other.base, self.power + other.power)


class _Quotients(Arithmetic):
    def __init__(self, n: int) -> None:
        self.polynomials = Polynomials(n)

    def number(self, value: Fraction) -> _Quotient:
        return _Quotient(self.polynomials.number(value))

    def function(self, item: Expr, args: Sequence[_Quotient]) -> _Quotient:
        """The reciprocal of the denominator, the only function that occurs."""
        return _Quotient(self.polynomials.number(Fraction(1)), args[0].top, -item.value)


def tidy(fields: Sequence[VectorField], n: int, unit: Expr) -> list[list[Any]]:
    """unit * g(x / unit) for each component g: a polynomial, or a quotient of factored ones in lowest terms."""
    arithmetic = _Quotients(n)
    point = [_Quotient(x) for x in arithmetic.polynomials.ring.gens()]
    values = arithmetic.evaluate_all([g for field in fields for g in field], point)
    x, tau = [to_sympy(ex.coordinate(i)) for i in range(n)], to_sympy(unit)

    def homogeneous(polynomial: Any, degree: int) -> Any:
        """tau^degree polynomial(x / tau)."""
        terms = [(_rational(c), list(map(int, powers))) for powers, c in polynomial.terms()]
        return sympy.Add(*(sympy.Mul(c, tau ** (degree - sum(a)), *map(sympy.Pow, x, a)) for c, a in terms))

    def write(value: _Quotient) -> Any:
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
