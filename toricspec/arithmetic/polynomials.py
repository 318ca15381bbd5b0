"""Arithmetic on polynomials with rational coefficients, and on their quotients, by FLINT."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Arithmetic
from toricspec.expressions.graph import Expr
from toricspec.geometry.integers import from_flint, to_flint

Polynomial = Any  # FLINT's fmpq_mpoly, which has no type information


def is_rational_polynomial(f: Expr) -> bool:
    """Whether f is a polynomial in x with rational coefficients."""
    plain = ("number", "x", "add", "mul", "scale")
    return all(item.op in plain or (item.op == "ipow" and item.value > 0) for item in ex.nodes([f]))


def terms(polynomial: Polynomial) -> Iterator[tuple[tuple[int, ...], Fraction]]:
    """The exponents and the coefficient of each term, in Python's numbers."""
    for powers, c in polynomial.terms():
        yield tuple(map(int, powers)), from_flint(c)


def truncated(polynomial: Polynomial, degree: int) -> Polynomial:
    """The terms up to a total degree."""
    kept = {alpha: c for alpha, c in polynomial.terms() if sum(alpha) <= degree}
    return polynomial.context().from_dict(kept)


def determinant(rows: Sequence[Sequence[Polynomial]]) -> Polynomial:
    """The determinant of an invertible matrix, up to sign, by Bareiss's elimination."""
    previous = 1
    while True:
        pivot = next(row for row in rows if row[0] != 0)
        if len(rows) == 1:
            return pivot[0]
        rows = [
            [(a * pivot[0] - b * row[0]) / previous for a, b in zip(row, pivot, strict=True)][1:]
            for row in rows
            if row is not pivot
        ]
        previous = pivot[0]


class Polynomials(Arithmetic):
    """Values are polynomials in n variables. The only function is a positive power.

    `times`, if it is given, forms every product, so that it can refuse one that is too large.
    """

    def __init__(self, n: int, times: Callable[[Any, Any], Polynomial] | None = None) -> None:
        self.ring = fmpq_mpoly_ctx.get(("x", n))
        self._times = times

    def number(self, value: Fraction) -> Polynomial:
        return self.ring.constant(to_flint(value))

    def function(self, item: Expr, args: Sequence[Polynomial]) -> Polynomial:
        if self._times is None:
            return args[0] ** item.value
        return reduce(self._times, [args[0]] * item.value)

    def apply(self, item: Expr, args: Sequence[Polynomial]) -> Polynomial:
        if item.op == "mul" and self._times is not None:
            return reduce(self._times, args)
        return super().apply(item, args)


class SimplexIntegrals(Polynomials):
    """Polynomials in the barycentric coordinates of a simplex, and in some other `variables`."""

    def __init__(self, dim: int, variables: int = 0) -> None:
        self._corners = dim + 1
        super().__init__(self._corners + variables)
        self.variables = self.ring.gens()[self._corners :]

    def integral(self, f: Expr, vertices: Sequence[Sequence[Polynomial]]) -> Polynomial:
        """The integral of f over the simplex, taken to have volume 1 / dim!.

        By Dirichlet's formula, the integral of lambda^alpha is alpha! / (|alpha| + dim)!.
        """
        weights = self.ring.gens()[: self._corners]
        point = [
            sum(w * x for w, x in zip(weights, column, strict=True))
            for column in zip(*vertices, strict=True)
        ]
        total: dict[tuple[int, ...], Any] = defaultdict(fmpq)
        for powers, c in self.evaluate(f, point).terms():
            alpha = [int(a) for a in powers[: self._corners]]
            above = math.prod(map(math.factorial, alpha))
            below = math.factorial(sum(alpha) + self._corners - 1)
            total[(0,) * self._corners + powers[self._corners :]] += c * fmpq(above, below)
        return self.ring.from_dict(total)


@dataclass(frozen=True)
class Quotient:
    """top / base^power, where `base` is the one denominator, or 1 while none has been met."""

    top: Polynomial
    base: Polynomial = 1
    power: int = 0

    def __add__(self, other: "Quotient") -> "Quotient":
        low, high = sorted([self, other], key=lambda term: term.power)
        top = high.top + low.top * high.base ** (high.power - low.power)
        return Quotient(top, high.base, high.power)

    def __mul__(self, other: "Quotient") -> "Quotient":
        base = self.base if self.power else other.base
        return Quotient(self.top * other.top, base, self.power + other.power)


class Quotients(Arithmetic):
    """Values are `Quotient`s in n variables. The only function is a power of the denominator."""

    def __init__(self, n: int) -> None:
        self._polynomials = Polynomials(n)
        self.variables = [Quotient(x) for x in self._polynomials.ring.gens()]

    def number(self, value: Fraction) -> Quotient:
        return Quotient(self._polynomials.number(value))

    def function(self, item: Expr, args: Sequence[Quotient]) -> Quotient:
        return Quotient(self._polynomials.number(Fraction(1)), args[0].top, -item.value)
