"""Intervals and rectangles on arrays. A bound that is unknown is infinite.

Balls are too loose for wide ranges, since the square of a wide ball reaches below zero.
"""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from toricspec.arithmetic.doubles import EPSILON, HUGE


@dataclass(slots=True)
class Interval:
    """Real numbers between `low` and `high`."""

    low: Any
    high: Any

    @staticmethod
    def hull(*values: Any, slack: float = 4 * EPSILON) -> "Interval":
        """The interval round computed values, widened by their relative rounding error."""
        low = np.minimum(reduce(np.minimum, values), HUGE)
        high = np.maximum(reduce(np.maximum, values), -HUGE)
        low, high = low - slack * abs(low), high + slack * abs(high)
        return Interval(np.fmax(low, -np.inf), np.fmin(high, np.inf))  # these replace NaN

    def __add__(self, other: "Interval") -> "Interval":
        return Interval.hull(self.low + other.low, self.high + other.high)

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __mul__(self, other: "Interval") -> "Interval":
        products = (a * b for a in (self.low, self.high) for b in (other.low, other.high))
        return Interval.hull(*(np.where(np.isnan(p), 0.0, p) for p in products))

    def __abs__(self) -> "Interval":
        least = np.maximum(np.maximum(self.low, -self.high), 0.0)
        return Interval(least, np.maximum(-self.low, self.high))

    def __pow__(self, n: int) -> "Interval":
        base = self if n % 2 else abs(self)
        size = float(min(abs(n), 2**52 + n % 2))  # a double must hold it, and keep its parity
        result = Interval.hull(np.power(base.low, size), np.power(base.high, size))
        if n > 0:
            return result
        holds_zero = (result.low < 0) & (result.high >= 0)
        return Interval.hull(1 / result.low, 1 / result.high).unknown_where(holds_zero)

    def split(self, parts: int) -> "Interval":
        """Equal parts, along a new first axis. Those of an unbounded interval are all the whole."""
        ends = np.linspace(self.low, self.high, parts + 1)
        bounded = np.isfinite(self.high - self.low)
        return Interval(
            np.where(bounded, ends[:-1], self.low), np.where(bounded, ends[1:], self.high)
        )

    def unknown_where(self, condition: Any) -> "Interval":
        """The same, but unbounded where the condition holds."""
        return Interval(
            np.where(condition, -np.inf, self.low), np.where(condition, np.inf, self.high)
        )

    def sine(self, phase: float = 0.0) -> "Interval":
        """sin(u + phase)."""
        slack = 8 * EPSILON * (abs(self).high + 2)
        low, high = self.low + phase - slack, self.high + phase + slack
        ends = Interval.hull(np.sin(low), np.sin(high))

        def passes(turn: float) -> Any:
            return np.floor(high / math.tau - turn) >= low / math.tau - turn

        return Interval(
            np.where(passes(3 / 4), -1.0, ends.low), np.where(passes(1 / 4), 1.0, ends.high)
        )


NOUGHT = Interval(0.0, 0.0)
EVERYTHING = Interval(-math.inf, math.inf)


@dataclass(slots=True)
class Rectangle:
    """Complex numbers with both parts in intervals. `im` is None for real numbers."""

    re: Interval
    im: Interval | None = None

    def __add__(self, other: "Rectangle") -> "Rectangle":
        if self.im is None or other.im is None:
            return Rectangle(self.re + other.re, self.im or other.im)
        return Rectangle(self.re + other.re, self.im + other.im)

    def __mul__(self, other: "Rectangle") -> "Rectangle":
        re = self.re * other.re
        if self.im is None:
            return Rectangle(re, None if other.im is None else self.re * other.im)
        if other.im is None:
            return Rectangle(re, self.im * other.re)
        return Rectangle(re + -(self.im * other.im), self.re * other.im + self.im * other.re)

    @property
    def width(self) -> Any:
        """The widths of both parts, added."""
        im = self.im or NOUGHT
        return (self.re.high - self.re.low) + (im.high - im.low)

    def __abs__(self) -> Interval:
        re, im = abs(self.re), abs(self.im or NOUGHT)
        return Interval.hull(np.hypot(re.low, im.low), np.hypot(re.high, im.high))
