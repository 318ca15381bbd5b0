"""Intervals that may be trusted in place of the points themselves.

`Intervals` lets a value underflow to 0, and takes it on trust that an argument is in its function's
domain. Here an end is 0 only if that is true, and the places where a function may fail are noted.
"""

import sys
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from toricspec.arithmetic.enclosures import INTERVALS, Intervals
from toricspec.arithmetic.intervals import Interval, Rectangle
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import PRIMITIVES, hazards
from toricspec.expressions.records import Fault

_TINY = sys.float_info.min  # more than any one operation loses to underflow
# Multiples of 1/_SHORT below _SHORT have sums and products that doubles hold exactly.
_SHORT = 2**12
_HIGHEST_POWER = 2**52  # that `Interval` takes as it is
_NEVER_NEGATIVE = ("exp", "pow", "abs", "flat", "erfc")  # where their values are real
_HARMLESS = (Fault.KINK, Fault.JUMP)


def product(a: Interval, b: Interval) -> Interval:
    """a b, with room for underflow. Its sign is kept where those of the factors are known."""
    found = a * b
    is_zero = _is_zero(a) | _is_zero(b)
    is_above = is_zero | ((a.low >= 0) & (b.low >= 0)) | ((a.high <= 0) & (b.high <= 0))
    is_below = is_zero | ((a.low >= 0) & (b.high <= 0)) | ((a.high <= 0) & (b.low >= 0))
    return _padded(found, is_above, is_below)


def _is_zero(u: Interval) -> Any:
    return (u.low == 0) & (u.high == 0)


def _padded(u: Interval, is_above: Any = False, is_below: Any = False) -> Interval:
    """Wider by what underflow can lose, but not across 0 where it is known to be above or below."""
    low, high = u.low - _TINY, u.high + _TINY
    return Interval(
        np.where(is_above, np.maximum(low, 0.0), low),
        np.where(is_below, np.minimum(high, 0.0), high),
    )


def _is_short(u: Interval) -> Any:
    return (u.low == u.high) & (abs(u.low) < _SHORT) & (np.rint(u.low * _SHORT) == u.low * _SHORT)


def _sharpened(found: Interval, a: Interval, b: Interval, operation: np.ufunc) -> Rectangle:
    """Without slack where both operands are short numbers, so that 1 - step(u) can be exactly 0."""
    if not (np.any(a.low == a.high) and np.any(b.low == b.high)):
        return Rectangle(found)
    is_exact, value = _is_short(a) & _is_short(b), operation(a.low, b.low)
    low, high = np.where(is_exact, value, found.low), np.where(is_exact, value, found.high)
    return Rectangle(Interval(low, high))


def _plus(a: Rectangle, b: Rectangle) -> Rectangle:
    if a.im is None and b.im is None:
        return _sharpened(a.re + b.re, a.re, b.re, np.add)
    return a + b


def _times(a: Rectangle, b: Rectangle) -> Rectangle:
    re = product(a.re, b.re)
    if a.im is None:
        if b.im is None:
            return _sharpened(re, a.re, b.re, np.multiply)
        return Rectangle(re, product(a.re, b.im))
    if b.im is None:
        return Rectangle(re, product(a.im, b.re))
    return Rectangle(re + -product(a.im, b.im), product(a.re, b.im) + product(a.im, b.re))


class Outward(Intervals):
    """One evaluation. Its bounds hold, and the expression is finite, where `is_sound` is true."""

    def __init__(self) -> None:
        self.is_sound: Any = np.True_

    def number(self, value: Fraction) -> Rectangle:
        if abs(value) < _SHORT and _SHORT % value.denominator == 0:
            return Rectangle(Interval(np.float64(value), np.float64(value)))
        return Rectangle(_padded(super().number(value).re, value > 0, value < 0))

    def apply(self, item: Expr, args: Sequence[Rectangle]) -> Rectangle:
        match item.op:
            case "number":
                return self.number(item.value)
            case "constant":
                return INTERVALS.function(item, args)
            case "add":
                return reduce(_plus, args)
            case "mul":
                return reduce(_times, args)
            case "scale":
                return _times(self.number(item.value), args[0])
        self.is_sound = self.is_sound & _is_regular(item, args)
        return self.function(item, args)

    def function(self, item: Expr, args: Sequence[Rectangle]) -> Rectangle:
        found = super().function(item, args)
        if item.op in PRIMITIVES and PRIMITIVES[item.op].own_error == 0:
            return found
        if found.im is not None:
            return Rectangle(_padded(found.re), _padded(found.im))
        is_above: Any = item.op in _NEVER_NEGATIVE
        if item.op == "ipow":
            is_above = (item.value % 2 == 0) | (args[0].re.low >= 0)
        return Rectangle(_padded(found.re, is_above))


def _is_regular(item: Expr, args: Sequence[Rectangle]) -> Any:
    """Where a function is proved to meet no pole, branch point or cut, and no argument it refuses.

    A positive power may reach its branch point, since it is 0 there.
    """
    is_real = all(arg.im is None for arg in args)
    if item.op == "call" or (item.op == "ipow" and abs(item.value) > _HIGHEST_POWER):
        return False
    if item.op in PRIMITIVES and PRIMITIVES[item.op].needs_real and not is_real:
        return False
    generic = ex.node(item.op, tuple(map(ex.coordinate, range(len(args)))), item.value)
    is_clear: Any = True
    for kind, gap, _ in hazards(generic, real=args[0].im is None):
        if kind not in _HARMLESS:
            is_clear = is_clear & (abs(INTERVALS.evaluate(gap, args)).low > 0)
    if item.op == "pow" and is_real:
        return is_clear | ((args[0].re.low >= 0) & (args[1].re.low > 0))
    return is_clear
