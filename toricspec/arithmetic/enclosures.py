"""Bounds on an expression over many cells at once, in interval arithmetic."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb

from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import BITS, EPSILON, FLOATS
from toricspec.arithmetic.intervals import EVERYTHING, NOUGHT, Interval, Rectangle
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Arithmetic, integer_power
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import PRIMITIVES, index_of
from toricspec.expressions.records import BetweenPoles, Monotone, Turning, Wave

_FUNCTION_SLACK = 64 * EPSILON  # the largest `own_error` of any primitive
_BELOW_PI, _ABOVE_PI = 3.14159, 3.1416
_EXP, _LOG = (ex.node(name, (ex.coordinate(0),)) for name in ("exp", "log"))


class Intervals(Arithmetic):
    """Values are `Rectangle`s."""

    def number(self, value: Fraction) -> Rectangle:
        return Rectangle(Interval.hull(FLOATS.number(value)))

    def function(self, item: Expr, args: Sequence[Rectangle]) -> Rectangle:
        if item is ex.PI:
            return Rectangle(Interval.hull(math.pi))
        if item is ex.I:
            return Rectangle(NOUGHT, Interval(1.0, 1.0))
        z = args[0]
        match item.op:
            case "exact" | "fence":
                return z
            case "call":
                return Rectangle(EVERYTHING, EVERYTHING)
            case "ipow":
                return _integer_power(z, item.value)
            case "pow":
                return self.function(_EXP, [args[1] * self.function(_LOG, [z])])
            case "re":
                return Rectangle(z.re)
            case "im":
                return Rectangle(z.im or NOUGHT)
            case "abs":
                return Rectangle(abs(z))
            case "min" | "max":
                pick, other = PRIMITIVES[item.op].in_doubles, args[1].re
                return Rectangle(Interval(pick(z.re.low, other.low), pick(z.re.high, other.high)))
            case "exp" if z.im is not None:
                turn = Rectangle(z.im.sine(math.pi / 2), z.im.sine())
                return self.function(item, [Rectangle(z.re)]) * turn
            case "log" if z.im is None and np.any(z.re.high < 0):
                least = np.where(z.re.high < 0, _BELOW_PI, 0.0)
                angle = Interval(least, np.where(z.re.low < 0, _ABOVE_PI, 0.0))
                return Rectangle(self.function(item, [Rectangle(abs(z))]).re, angle)
        if z.im is None or PRIMITIVES[item.op].needs_real:
            bounds = _by_shape(item, z.re)
            if bounds is not None:
                return Rectangle(bounds)
        return _by_balls(item, z)


INTERVALS = Intervals()


def _integer_power(z: Rectangle, n: int) -> Rectangle:
    if z.im is None:
        return Rectangle(z.re**n)
    base = z if n > 0 else Rectangle(z.re, -z.im) * Rectangle(abs(z) ** -2)
    power: Rectangle = integer_power(base, abs(n))
    return power


def _by_shape(item: Expr, u: Interval) -> Interval | None:
    """Bounds on a primitive of a real argument, or None beyond the range of its shape."""

    def between(*points: Any) -> Interval:
        values = (FLOATS.function(item, [point]) for point in points)
        slack = 0.0 if PRIMITIVES[item.op].is_stepped else _FUNCTION_SLACK
        return Interval.hull(*values, slack=slack)

    match PRIMITIVES[item.op].shape:
        case Wave(phase):
            return u.sine(phase)
        case BetweenPoles(phase):
            return between(u.low, u.high).unknown_where(abs(u.sine(phase)).low == 0)
        case Turning(point, low) if low == -math.inf or np.all(u.low > low):
            return between(u.low, u.high, np.clip(point(*index_of(item)), u.low, u.high))
        case Monotone(low, high) if not (np.any(u.high < low) or np.any(u.low > high)):
            # A part outside the domain is overestimation: that the argument stays inside is
            # checked beforehand.
            return between(np.maximum(u.low, low), np.minimum(u.high, high))
    return None


def _by_balls(item: Expr, z: Rectangle) -> Rectangle:
    """Bounds on a primitive from FLINT, one cell at a time."""
    primitive = PRIMITIVES[item.op]

    def bounds(left: float, right: float, bottom: float, top: float) -> tuple[float, ...]:
        ball = acb(arb(left).union(arb(right)), arb(bottom).union(arb(top)))
        value = primitive.in_balls(ball, *index_of(item))
        parts = (value.real, value.imag)
        return tuple(float(end) for part in parts for end in (part.lower(), part.upper()))

    im = z.im or NOUGHT
    with balls.precision(BITS):
        ends = np.vectorize(bounds, otypes=[float] * 4)(z.re.low, z.re.high, im.low, im.high)
    stays_real = z.im is None and not primitive.folding.may_turn_complex
    return Rectangle(Interval.hull(*ends[:2]), None if stays_real else Interval.hull(*ends[2:]))


def at_points(expressions: Sequence[Expr], points: np.ndarray) -> list[Rounded]:
    """Values, with their errors, at rounded points whose coordinates lie along the last axis."""
    coordinates = [Rounded(x, 4 * EPSILON * abs(x)) for x in np.moveaxis(points, -1, 0)]
    shape = points.shape[:-1]
    return [
        Rounded(np.broadcast_to(found.value, shape), np.broadcast_to(found.error, shape))
        for found in ROUNDING.evaluate_all(expressions, coordinates)
    ]


def affine_parts(expressions: Sequence[Expr]) -> list[Expr]:
    """The largest subexpressions that are constant or affine in x."""
    degrees = ex.degrees(ex.node("list", tuple(expressions)))
    affine = {item for item, degree in degrees.items() if degree <= 1}
    return [item for item in ex.nodes(expressions, affine) if item in affine]


def enclose(expressions: Sequence[Expr], corners: np.ndarray) -> list[Rectangle]:
    """Bounds on each expression over the convex hull of corners[c], for each cell c.

    `corners` has the shape (cells, ..., n). Affine parts are bounded exactly, by their values
    there.
    """
    corners = corners.reshape(len(corners), -1, corners.shape[-1])
    leaves = affine_parts(expressions)

    def spread(values: np.ndarray, errors: np.ndarray) -> Interval:
        return Interval.hull((values - errors).min(axis=1), (values + errors).max(axis=1))

    with np.errstate(all="ignore"):
        known = {}
        for leaf, found in zip(leaves, at_points(leaves, corners), strict=True):
            im = spread(found.value.imag, found.error) if np.iscomplexobj(found.value) else None
            known[leaf] = Rectangle(spread(found.value.real, found.error), im)
        return INTERVALS.evaluate_all(expressions, known=known)


def enclose_in_boxes(expression: Expr, low: np.ndarray, high: np.ndarray) -> Rectangle:
    """Bounds on an expression over boxes. `low` and `high` have the shape (..., n)."""
    sides = zip(np.moveaxis(low, -1, 0), np.moveaxis(high, -1, 0), strict=True)
    point = [Rectangle(Interval(a, b)) for a, b in sides]
    with np.errstate(all="ignore"):
        bounds: Rectangle = INTERVALS.evaluate(expression, point)
    return bounds
