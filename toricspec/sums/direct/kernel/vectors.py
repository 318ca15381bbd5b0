"""The arithmetic that turns a program into vector instructions."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from numba import types

from toricspec.expressions.evaluation import Arithmetic, integer_power
from toricspec.expressions.graph import Expr
from toricspec.sums.direct.kernel import elementary
from toricspec.sums.direct.kernel.lanes import Lanes

_SMALLEST_SQUARE = 1e-290  # a sum of squares above this has lost no digit to underflow


def _flat(u: Lanes, p: int) -> Lanes:
    """e^(-1/u) / u^p for u > 0, and 0 elsewhere."""
    exponent = -1.0 / u - float(p) * elementary.log(u) if p else -1.0 / u
    return elementary.exp(exponent).unless(u <= 0.0, 0.0)


def _hypot(a: Lanes, b: Lanes) -> Lanes:
    """Left to NumPy, through NaN, where the squares overflow or lose digits by underflow."""
    square = a.fma(a, b * b)
    return square.intrinsic("sqrt").where(
        (square > _SMALLEST_SQUARE) & (square < math.inf), math.nan
    )


def _extreme(a: Lanes, b: Lanes, first: Lanes) -> Lanes:
    """a where `first` holds and b elsewhere, or NaN if either is."""
    return a.where(first, b).where(a.equals(a), a)


# Each keeps a NaN, which is how a point asks to be looked at again.
_FUNCTIONS: dict[str, Callable[..., Lanes]] = {
    "exp": elementary.exp,
    "log": elementary.log,
    "sin": elementary.sin,
    "cos": elementary.cos,
    "tan": lambda u: elementary.sin(u) / elementary.cos(u),
    "pow": lambda a, b: elementary.exp(b * elementary.log(a)),
    "sqrt": lambda u: u.intrinsic("sqrt"),
    "floor": lambda u: u.intrinsic("floor"),
    "hypot": _hypot,
    "abs": abs,
    "sign": lambda u: u.unless(u > 0.0, 1.0).unless(u < 0.0, -1.0),
    "step": lambda u: u.unless(u >= 0.0, 1.0).unless(u < 0.0, 0.0),
    "min": lambda a, b: _extreme(a, b, a < b),
    "max": lambda a, b: _extreme(a, b, a > b),
    "fence": lambda u, gap, margin: u.unless(abs(gap) < abs(margin), math.nan),
}


class Vectors(Arithmetic):
    """Values are `Lanes`. Functions with no vector form call the C library lane by lane."""

    def __init__(self, context: Any, model: Lanes) -> None:
        self._context, self._model = context, model

    def number(self, value: Fraction) -> Lanes:
        return self._model.like(float(value))

    def function(self, item: Expr, args: Sequence[Lanes]) -> Lanes:
        if item.op == "ipow":
            power: Lanes = integer_power(args[0], abs(item.value))
            return power if item.value > 0 else 1.0 / power
        if item.op == "flat":
            return _flat(args[0], item.value)
        if item.op in _FUNCTIONS:
            return _FUNCTIONS[item.op](*args)
        scalar = self._context.get_function(getattr(math, item.op), types.float64(types.float64))
        return args[0].each(lambda value: scalar(args[0].builder, [value]))
