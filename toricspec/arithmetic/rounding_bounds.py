"""The running bound of `rounding`, over whole ranges of the arguments at once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from toricspec.arithmetic.doubles import EPSILON
from toricspec.arithmetic.enclosures import INTERVALS
from toricspec.arithmetic.intervals import Interval, Rectangle
from toricspec.arithmetic.rounding import (
    COMPLEX_PRODUCT_ERROR,
    ROUNDING,
    TINY,
    Rounded,
    derivative_at,
    own_error,
)
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Arithmetic, Schedule
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import PRIMITIVES

_LOG = ex.node("log", (ex.coordinate(0),))


@dataclass(slots=True)
class Bounded:
    """A range of values, and how far the computed one may be from the truth anywhere in it."""

    value: Rectangle
    error: Any

    @staticmethod
    def of(rounded: Rounded, starts: np.ndarray | None = None) -> "Bounded":
        """Each value by itself, or the runs of an array that begin at `starts`."""

        def ends(part: np.ndarray) -> Interval:
            if starts is None:
                return Interval(part, part)
            return Interval(np.minimum.reduceat(part, starts), np.maximum.reduceat(part, starts))

        value, error = rounded.value, rounded.error
        im = ends(np.imag(value)) if np.iscomplexobj(value) else None
        largest = error if starts is None else np.maximum.reduceat(error, starts)
        return Bounded(Rectangle(ends(np.real(value)), im), largest)

    def __add__(self, other: "Bounded") -> "Bounded":
        value = self.value + other.value
        return Bounded(value, self.error + other.error + EPSILON * sizes(value).high)

    def __mul__(self, other: "Bounded") -> "Bounded":
        value = self.value * other.value
        left, right = sizes(self.value).high, sizes(other.value).high
        carried = self.error * right + other.error * left + self.error * other.error
        own = 1 if value.im is None else COMPLEX_PRODUCT_ERROR
        return Bounded(value, carried + own * EPSILON * left * right + _underflow(value))


def sizes(z: Rectangle) -> Interval:
    """The range of the absolute value."""
    return abs(z.re) if z.im is None else abs(z)


def _underflow(z: Rectangle) -> Any:
    return np.where(sizes(z).low < TINY, TINY, 0.0)


class RoundingBounds(Arithmetic):
    """Values are `Bounded`. An error that is not known is infinite or NaN."""

    def number(self, value: Fraction) -> Bounded:
        return Bounded.of(ROUNDING.number(value))

    def follow(self, plan: Schedule, known: Mapping[Expr, Any]) -> list[Any]:
        with np.errstate(all="ignore"):
            return super().follow(plan, known)

    def function(self, item: Expr, args: Sequence[Bounded]) -> Bounded:
        ranges = [arg.value for arg in args]
        value = INTERVALS.function(item, ranges)
        if item.op in PRIMITIVES and PRIMITIVES[item.op].is_stepped:
            (u,) = args
            nearby = Rectangle(Interval(u.value.re.low - u.error, u.value.re.high + u.error))
            return Bounded(value, INTERVALS.function(item, [nearby]).width)

        size, parts = sizes(value), 1 if value.im is None else 2
        own = np.maximum(own_error(item, size.low), own_error(item, size.high))
        error = own * EPSILON * size.high * parts + _underflow(value)
        error = error + sum(_carried(item, args, value))
        return Bounded(value, np.where(_leaves_domain(item, ranges), math.inf, error))


def _carried(item: Expr, args: Sequence[Bounded], value: Rectangle) -> list[Any]:
    """Bounds on what the error of each argument adds to that of a node."""
    size = sizes(value).high
    match item.op, args:
        case "constant", _:
            return []
        case "re" | "im" | "abs" | "min" | "max", _:
            return [arg.error for arg in args]
        case "ipow", [u] if item.value > 0:
            return [item.value * (sizes(u.value) ** (item.value - 1)).high * u.error]
        case "ipow", [u]:
            return [-item.value * size * (u.error / sizes(u.value).low)]
        case "pow", [u, p]:
            logarithm = sizes(INTERVALS.function(_LOG, [u.value])).high
            of_base = sizes(p.value).high * size * (u.error / sizes(u.value).low)
            return [of_base, size * logarithm * p.error]
    return [sizes(derivative_at(INTERVALS, item, args[0].value, value)).high * args[0].error]


def _leaves_domain(item: Expr, args: Sequence[Rectangle]) -> Any:
    """Where a real argument may give complex values, which intervals leave out."""
    turns = item.op == "pow" or (item.op in PRIMITIVES and ex.FOLDINGS[item.op].may_turn_complex)
    if not turns or args[0].im is not None:
        return False
    shape = PRIMITIVES["log" if item.op == "pow" else item.op].shape
    low, high = getattr(shape, "low", math.inf), getattr(shape, "high", math.inf)
    return (args[0].re.low < low) | (args[0].re.high > high)


ROUNDING_BOUNDS = RoundingBounds()
