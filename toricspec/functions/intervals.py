"""Interval arithmetic on arrays: bounds on an expression over many cells at once.

Balls are too loose here, since the square of a wide ball reaches below zero. They serve only for the rarer
functions of a complex argument. A bound that is unknown is infinite.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb

from toricspec.functions import balls
from toricspec.functions import expression as ex
from toricspec.functions.arithmetic import Arithmetic, integer_power
from toricspec.functions.expression import Expr
from toricspec.functions.floats import EPSILON, FLOATS
from toricspec.functions.primitives import ORDERED
from toricspec.functions.rounding import ROUNDING, Rounded

# Functions that are monotone on a real domain. The others fall and rise round one or more turning points.
_ALL = (-math.inf, math.inf)
_MONOTONE = dict.fromkeys(["exp", "sinh", "tanh", "atan", "asinh", "erf", "erfc", "sign", "step", "floor"], _ALL)
_MONOTONE |= {"log": (0, math.inf), "asin": (-1, 1), "acos": (-1, 1), "atanh": (-1, 1), "acosh": (1, math.inf)}
_MONOTONE |= {"polygamma": (1e-300, math.inf)}
_LEAST_GAMMA = 1.4616321449683623


@dataclass(slots=True)
class Interval:
    """Real numbers between `low` and `high`."""

    low: Any
    high: Any

    @staticmethod
    def hull(*values: Any, slack: float = 4 * EPSILON) -> "Interval":
        """The interval round computed values, widened by their relative rounding error."""
        low, high = np.minimum.reduce(np.broadcast_arrays(*values)), np.maximum.reduce(np.broadcast_arrays(*values))
        low, high = np.minimum(low, 1e308), np.maximum(high, -1e308)
        low, high = low - slack * abs(low), high + slack * abs(high)
        return Interval(np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high))

    def __add__(self, other: "Interval") -> "Interval":
        return Interval.hull(self.low + other.low, self.high + other.high)

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __mul__(self, other: "Interval") -> "Interval":
        products = (a * b for a in (self.low, self.high) for b in (other.low, other.high))
        return Interval.hull(*(np.where(np.isnan(p), 0.0, p) for p in products))

    def __abs__(self) -> "Interval":
        return Interval(np.maximum(np.maximum(self.low, -self.high), 0.0), np.maximum(-self.low, self.high))

    def __pow__(self, n: int) -> "Interval":
        base, size = self if n % 2 else abs(self), float(min(abs(n), 2**52 + n % 2))
        result = Interval.hull(np.power(base.low, size), np.power(base.high, size))
        if n > 0:
            return result
        return Interval.hull(1 / result.low, 1 / result.high).unknown_where((result.low < 0) & (result.high >= 0))

    def unknown_where(self, condition: Any) -> "Interval":
        """The same, but unbounded where the condition holds."""
        return Interval(np.where(condition, -np.inf, self.low), np.where(condition, np.inf, self.high))

    def sine(self, phase: float = 0.0) -> "Interval":
        """sin(u + phase)."""
        slack = 8 * EPSILON * (abs(self).high + 2)
        low, high = self.low + phase - slack, self.high + phase + slack
        ends = Interval.hull(np.sin(low), np.sin(high))
        top, bottom = (np.floor(high / math.tau - turn) >= low / math.tau - turn for turn in (0.25, 0.75))
        return Interval(np.where(bottom, -1.0, ends.low), np.where(top, 1.0, ends.high))


_NOUGHT = Interval(0.0, 0.0)


@dataclass(slots=True)
class Rectangle:
    """Complex numbers with their real and imaginary parts in intervals. `im` is None for real numbers."""

    re: Interval
    im: Interval | None = None

    def __add__(self, other: "Rectangle") -> "Rectangle":
        return Rectangle(self.re + other.re, self.im + other.im if self.im and other.im else self.im or other.im)

    def __mul__(self, other: "Rectangle") -> "Rectangle":
        if self.im and other.im:
            return Rectangle(self.re * other.re + -(self.im * other.im), self.re * other.im + self.im * other.re)
        return Rectangle(self.re * other.re, self.im * other.re if self.im else other.im and self.re * other.im)

    def __abs__(self) -> Interval:
        re, im = abs(self.re), abs(self.im or _NOUGHT)
        return Interval.hull(np.hypot(re.low, im.low), np.hypot(re.high, im.high))


class Intervals(Arithmetic):
    """Values are `Rectangle`s."""

    def number(self, value: Fraction) -> Rectangle:
        return Rectangle(Interval.hull(FLOATS.number(value)))

    def function(self, item: Expr, args: Sequence[Rectangle]) -> Rectangle:
        if item.op == "constant":
            return Rectangle(Interval.hull(math.pi)) if item is ex.PI else Rectangle(_NOUGHT, Interval(1.0, 1.0))
        z = args[0]
        match item.op:
            case "re" | "im" | "abs":
                return Rectangle({"re": z.re, "im": z.im or _NOUGHT, "abs": abs(z)}[item.op])
            case "exact" | "fence":
                return z
            case "call":
                return Rectangle(Interval(*_ALL), Interval(*_ALL))
            case "min" | "max":
                pick, other = np.minimum if item.op == "min" else np.maximum, args[1].re
                return Rectangle(Interval(pick(z.re.low, other.low), pick(z.re.high, other.high)))
            case "ipow" if z.im:
                base = z if item.value > 0 else Rectangle(z.re, -z.im) * Rectangle(abs(z) ** -2)
                return integer_power(base, abs(item.value))  # type: ignore[no-any-return]
            case "exp" if z.im:
                size = self.function(item, [Rectangle(z.re)])
                return size * Rectangle(z.im.sine(math.pi / 2), z.im.sine())
            case "pow":
                return self._named("exp", args[1] * self._named("log", z))
            case "log" if not z.im and np.any(z.re.high < 0):
                turn = Interval(np.where(z.re.high < 0, 3.14159, 0.0), np.where(z.re.low < 0, 3.1416, 0.0))
                return Rectangle(self._named("log", Rectangle(abs(z))).re, turn)
        real = None if z.im and item.op not in ORDERED else self._real_function(item, z.re)
        return Rectangle(real) if real else _by_balls(item, z)

    def _named(self, op: str, z: Rectangle) -> Rectangle:
        return self.function(ex.node(op, (ex.coordinate(0),)), [z])

    def _real_function(self, item: Expr, u: Interval) -> Interval | None:
        def between(*points: Any) -> Interval:
            return Interval.hull(*(FLOATS.function(item, [point]) for point in points), slack=64 * EPSILON)

        def turning_at(point: float) -> Interval:
            return between(u.low, u.high, np.clip(point, u.low, u.high))

        match item.op:
            case "ipow":
                return u**item.value  # type: ignore[no-any-return]
            case "sin" | "cos":
                return u.sine(math.pi / 2 * (item.op == "cos"))
            case "tan":
                return between(u.low, u.high).unknown_where(abs(u.sine(math.pi / 2)).low == 0)
            case "cosh":
                return turning_at(0.0)
            case "flat":
                return turning_at(1 / item.value) if item.value else between(u.low, u.high)
            case "gamma":
                return turning_at(_LEAST_GAMMA) if np.all(u.low > 0) else None
        low, high = _MONOTONE[item.op]
        if np.any(u.high < low) or np.any(u.low > high):
            return None
        # A part outside the domain is overestimation: that the argument stays inside is checked beforehand.
        return between(np.maximum(u.low, low), np.minimum(u.high, high))


def _by_balls(item: Expr, z: Rectangle) -> Rectangle:
    def bounds(*ends: float) -> tuple[float, ...]:
        ball = acb(arb(ends[0]).union(arb(ends[1])), arb(ends[2]).union(arb(ends[3])))
        value = ball.polygamma(item.value) if item.op == "polygamma" else getattr(ball, item.op)()
        return tuple(float(end) for part in (value.real, value.imag) for end in (part.lower(), part.upper()))

    im = z.im or _NOUGHT
    with balls.precision(53):
        ends = np.vectorize(bounds, otypes=[float] * 4)(z.re.low, z.re.high, im.low, im.high)
    stays_real = item.op in ("gamma", "polygamma") and not z.im
    return Rectangle(Interval.hull(*ends[:2]), None if stays_real else Interval.hull(*ends[2:]))


def at_points(expressions: Sequence[Expr], points: np.ndarray) -> list[Rounded]:
    """Values, with their errors, at rounded points whose coordinates lie along the last axis."""
    coordinates = [Rounded(x, 4 * EPSILON * abs(x)) for x in np.moveaxis(points, -1, 0)]
    return [
        Rounded(np.broadcast_to(r.value, points.shape[:-1]), np.broadcast_to(r.error, points.shape[:-1]))
        for r in ROUNDING.evaluate_all(expressions, coordinates)
    ]


def affine_parts(expressions: Sequence[Expr]) -> list[Expr]:
    """The largest subexpressions that are constant or affine in x."""
    affine = {item for item, degree in ex.degrees(ex.node("list", tuple(expressions))).items() if degree <= 1}
    return [item for item in ex.nodes(expressions, affine) if item in affine]


def enclose(expressions: Sequence[Expr], corners: np.ndarray) -> list[Rectangle]:
    """Bounds on each expression over the convex hull of corners[c], for each c. The shape is (cells, ..., n).

    Affine parts are bounded exactly, by their values at the corners.
    """
    corners = corners.reshape(len(corners), -1, corners.shape[-1])
    leaves = affine_parts(expressions)
    with np.errstate(all="ignore"):
        known = {}
        for leaf, r in zip(leaves, at_points(leaves, corners), strict=True):
            parts = [r.value.real, r.value.imag] if np.iscomplexobj(r.value) else [r.value]
            known[leaf] = Rectangle(*(Interval.hull((p - r.error).min(1), (p + r.error).max(1)) for p in parts))
        return Intervals().evaluate_all(expressions, known=known)


def enclose_in_boxes(expression: Expr, low: np.ndarray, high: np.ndarray) -> Rectangle:
    """Bounds on an expression over boxes. `low` and `high` have the shape (..., n)."""
    sides = zip(np.moveaxis(low, -1, 0), np.moveaxis(high, -1, 0), strict=True)
    with np.errstate(all="ignore"):
        return Intervals().evaluate(expression, [Rectangle(Interval(a, b)) for a, b in sides])  # type: ignore[no-any-return]
