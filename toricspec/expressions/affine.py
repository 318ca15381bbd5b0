"""Affine expressions taken apart, and rational multiples of a power of pi."""

from fractions import Fraction
from typing import NamedTuple

from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.taylor import gradient


class Affine(NamedTuple):
    """constant + sum_i slopes[i] x_i, with constant expressions for both."""

    constant: Expr
    slopes: tuple[Expr, ...]


def as_affine(expression: Expr, n: int) -> Affine | None:
    """The parts of an expression of degree at most 1 in x, or None for any other."""
    if ex.degree(expression) not in (0, 1):
        return None
    return Affine(ex.at(expression, [0] * n), tuple(gradient(expression, n)))


def as_pi_multiple(constant: Expr) -> tuple[Fraction, int] | None:
    """(q, p) if the constant is written as q pi^p, and otherwise None."""
    if constant.op == "number":
        return constant.value, 0
    if constant is ex.PI:
        return Fraction(1), 1
    if constant.op not in ("scale", "mul", "ipow") or not constant.is_real_constant:
        return None
    factor = constant.value if constant.op == "scale" else Fraction(1)
    power = 0
    for arg in constant.args:
        part = as_pi_multiple(arg)
        if part is None or (constant.op == "ipow" and part[0] != 1):
            return None
        factor, power = factor * part[0], power + part[1]
    if constant.op == "ipow":
        power *= constant.value
    return factor, power
