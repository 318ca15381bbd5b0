"""What the formula of a symbol shows of its dependence on the angles.

A trigonometric polynomial sum_p f_p(x) exp(i <p, theta>) has formulas for its f_p. Other symbols
may at least be short sums of products u(x) v(theta).
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import reduce
from itertools import product
from operator import add

import numpy as np

from toricspec.arithmetic.doubles import EPSILON, FLOATS
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Symbols
from toricspec.expressions.graph import Expr
from toricspec.expressions.monomials import CONSTANT, variable
from toricspec.expressions.primitives import HALF
from toricspec.expressions.taylor import Taylor

Modes = dict[tuple[int, ...], Expr]  # f_p for each p
_Term = tuple[tuple[int, ...], Expr]

# Beyond these sizes a symbol is sampled on a grid of angles instead.
_MOST_PRODUCTS = 20_000  # of two modes, in multiplying out
_MOST_TERMS = 200  # u(x) v(theta), in one product
_HIGHEST_MODE = 2**40  # so that a double shows whether p is an integer


class _NotFiniteSeriesError(Exception):
    """A part of the symbol is not written as a short trigonometric polynomial."""


def exact_modes(symbol: Expr, n: int) -> Modes | None:
    """The f_p of a symbol that is written as a short trigonometric polynomial, or else None."""
    expander = _ModeExpander(symbol, n)
    for item in ex.nodes([symbol]):
        with suppress(_NotFiniteSeriesError):  # theta itself is none, but cos(theta) is
            expander.found[item] = expander.expand(item)
    return expander.found.get(symbol)


class _ModeExpander:
    """Gives the modes of a node from those of its arguments, which are in `found`."""

    def __init__(self, symbol: Expr, n: int) -> None:
        self.found: dict[Expr, Modes] = {}
        self._n = n
        self._spare_products = _MOST_PRODUCTS
        self._degrees = ex.degrees(symbol, ex.ANGLE)
        angles = {ex.angle(i): [{CONSTANT: ex.ZERO}, {variable(i): ex.ONE}] for i in range(n)}
        self._at_zero_angles = Taylor(Symbols(), angles)

    def expand(self, item: Expr) -> Modes:
        if not item.uses(ex.ANGLE):
            return {(0,) * self._n: item}
        if item.op in ("exp", "cos", "sin") and self._degrees.get(item.args[0], math.inf) <= 1:
            return _collect(self._by_euler(item.op, item.args[0]))
        if not item.args or any(arg not in self.found for arg in item.args):
            raise _NotFiniteSeriesError
        parts = [self.found[arg] for arg in item.args]
        inner = parts[0]
        match item.op:
            case "add":
                return _collect(term for part in parts for term in part.items())
            case "scale":
                return {p: item.value * f for p, f in inner.items()}
            case "mul":
                return reduce(self._times, parts)
            case "ipow" if len(inner) == 1:
                return {tuple(item.value * a for a in p): f**item.value for p, f in inner.items()}
            case "ipow" if 0 < item.value < _MOST_PRODUCTS:
                return reduce(self._times, [inner] * item.value)
            case "re" | "im":  # (f + conj f) / 2, and (f - conj f) / 2i
                weight, sign = (HALF * ex.ONE, 1) if item.op == "re" else (-HALF * ex.I, -1)
                mirrored = [(tuple(-a for a in p), sign * _conjugate(f)) for p, f in inner.items()]
                return _collect((p, weight * f) for p, f in [*inner.items(), *mirrored])
        raise _NotFiniteSeriesError

    def _times(self, left: Modes, right: Modes) -> Modes:
        self._spare_products -= len(left) * len(right)
        if self._spare_products < 0:
            raise _NotFiniteSeriesError
        pairs = product(left.items(), right.items())
        return _collect((tuple(map(add, p, q)), u * v) for (p, u), (q, v) in pairs)

    def _by_euler(self, op: str, u: Expr) -> list[_Term]:
        """exp, cos or sin of a u that is affine in the angles."""
        if op == "exp":
            return [self._wave(ex.ONE, ex.ONE, u)]
        if op == "cos":
            return [self._wave(HALF * ex.ONE, ex.I, u), self._wave(HALF * ex.ONE, -ex.I, u)]
        return [self._wave(-HALF * ex.I, ex.I, u), self._wave(HALF * ex.I, -ex.I, u)]

    def _wave(self, weight: Expr, factor: Expr, u: Expr) -> _Term:
        """weight exp(factor u), which must be one mode."""
        constant, gradient = self._at_zero_angles.series(u, 1)
        rates = [factor * gradient.get(variable(i), ex.ZERO) for i in range(self._n)]
        if any(rate.uses(ex.POSITION | ex.CALL) for rate in rates):
            raise _NotFiniteSeriesError
        p = np.array(FLOATS.evaluate_all(rates)) * -1j
        nearest = p.real.round()
        is_whole = (abs(p - nearest) <= 8 * EPSILON * abs(p)).all()
        if not (is_whole and abs(p).max() < _HIGHEST_MODE):
            raise _NotFiniteSeriesError
        return tuple(map(int, nearest)), weight * ex.apply("exp", factor * constant[CONSTANT])


def _collect(terms: Iterable[_Term]) -> Modes:
    """The sum of the terms of each mode, if it is not zero."""
    groups: dict[tuple[int, ...], list[Expr]] = {}
    for p, term in terms:
        groups.setdefault(p, []).append(term)
    return {p: total for p, group in groups.items() if (total := ex.add(*group)) is not ex.ZERO}


def _conjugate(u: Expr) -> Expr:
    return u if ex.is_real(u) else ex.apply("re", u) - ex.I * ex.apply("im", u)


def separated(symbol: Expr) -> dict[Expr, Expr] | None:
    """A map from v to u, if the symbol is written as a short sum of terms u(x) v(theta)."""
    found: dict[Expr, dict[Expr, Expr]] = {}
    for item in ex.nodes([symbol]):
        if not item.uses(ex.ANGLE):
            found[item] = {ex.ONE: item}
        elif not item.uses(ex.POSITION):
            found[item] = {item: ex.ONE}
        elif item.op in ("add", "mul", "scale") and all(arg in found for arg in item.args):
            parts = [found[arg] for arg in item.args]
            if item.op == "add":
                terms = [term for part in parts for term in part.items()]
            elif math.prod(map(len, parts)) <= _MOST_TERMS:
                terms = _multiplied_out(item.value if item.op == "scale" else 1, parts)
            else:
                continue
            found[item] = {v: ex.add(*(u for w, u in terms if w is v)) for v in dict(terms)}
    return found.get(symbol)


def _multiplied_out(factor: ex.Operand, sums: list[dict[Expr, Expr]]) -> list[tuple[Expr, Expr]]:
    """The pairs (v, u) in `factor` times a product of sums of terms u(x) v(theta)."""
    terms = []
    for choice in product(*(part.items() for part in sums)):
        of_angles, of_position = zip(*choice, strict=True)
        terms.append((ex.mul(*of_angles), ex.mul(factor, *of_position)))
    return terms
