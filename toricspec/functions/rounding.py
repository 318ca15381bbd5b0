"""Double precision with a running bound, to first order, on the rounding error of every value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from toricspec.functions import expression as ex
from toricspec.functions.arithmetic import Arithmetic
from toricspec.functions.expression import Expr
from toricspec.functions.floats import EPSILON, FLOATS
from toricspec.functions.primitives import outer_derivative

_TINY, _UNDERFLOW = 2.3e-308, 1e-323  # below the first, doubles have the absolute error of the second
# The error of one call in units of EPSILON, generous enough for NumPy, SciPy and the compiled kernel.
_OWN_ERROR = {"gamma": 32, "polygamma": 64, "erfc": 32, "call": 16, "abs": 1, "re": 0, "im": 0, "min": 0, "max": 0}
_OWN_ERROR |= dict.fromkeys(["sign", "step", "floor"], 0)


@dataclass(slots=True)
class Rounded:
    """Computed values, and how far each may be from the true one."""

    value: Any
    error: Any

    def __add__(self, other: "Rounded") -> "Rounded":
        value = self.value + other.value
        return Rounded(value, self.error + other.error + EPSILON * abs(value))

    def __mul__(self, other: "Rounded") -> "Rounded":
        value = self.value * other.value
        carried = self.error * abs(other.value) + other.error * abs(self.value) + self.error * other.error
        size = np.abs(value)
        if (tiny := size < _TINY).any():
            inexact = ((self.value != 0) | (self.error > 0)) & ((other.value != 0) | (other.error > 0))
            carried = carried + _UNDERFLOW * (tiny & inexact)
        return Rounded(value, carried + (3 if np.iscomplexobj(value) else 1) * EPSILON * size)


class Rounding(Arithmetic):
    """Values are `Rounded`."""

    def number(self, value: Fraction) -> Rounded:
        nearest = FLOATS.number(value)
        exact = np.isfinite(nearest) and Fraction(float(nearest)) == value
        return Rounded(nearest, 0.0 if exact else EPSILON * abs(nearest) + _UNDERFLOW)

    def scale(self, factor: Fraction, value: Rounded) -> Rounded:
        if abs(factor) == 1:
            return Rounded(value.value * float(factor), value.error)
        return Rounded(FLOATS.scale(factor, value.value), (value * self.number(factor)).error)

    def evaluate_all(
        self, expressions: Sequence[Expr], point: Sequence[Any] = (), known: Mapping[Expr, Any] | None = None
    ) -> list[Any]:
        with np.errstate(all="ignore"):
            return super().evaluate_all(expressions, point, known)

    def function(self, item: Expr, args: Sequence[Rounded]) -> Rounded:
        value = FLOATS.function(item, [arg.value for arg in args])
        if item.op in ("exact", "fence"):
            return Rounded(value, args[0].error if item.op == "fence" else 0.0)
        own: Any = (
            abs(item.value) + 1 if item.op == "ipow" else 1 if item.op == "constant" else _OWN_ERROR.get(item.op, 4)
        )
        if item.op == "pow":  # the kernel takes exp(b log a)
            own = own + 3 * abs(np.log(np.where(value == 0, 1.0, abs(value))))
        error = own * EPSILON * abs(value) * (2 if np.iscomplexobj(value) else 1)
        for arg, slope in zip(args, _slopes(item, [arg.value for arg in args], value), strict=True):
            carried = abs(slope) * arg.error
            # An infinite slope meets an exact argument in sqrt(0), and an infinite argument a zero slope in 1/inf.
            error = error + np.where(np.isnan(carried), 0.0, carried)
        if item.op in ("sign", "step", "floor"):
            below, above = (FLOATS.function(item, [args[0].value + side * args[0].error]) for side in (-1, 1))
            error = above - below
        if item.op in ("exp", "erfc", "ipow", "pow", "gamma", "flat"):
            vanishes = np.real(args[0].value) <= 0 if item.op == "flat" else args[0].value == 0
            lost = np.where(np.isinf(args[0].value), _TINY, _UNDERFLOW)  # 1/inf hides anything up to _TINY
            error = error + lost * ((abs(value) < _TINY) & np.logical_not(vanishes))
        return Rounded(value, error)


def _slopes(item: Expr, args: Sequence[Any], value: Any) -> list[Any]:
    """The partial derivatives of a node in its arguments."""
    match item.op:
        case "constant" | "call":
            return [0.0] * len(args)
        case "re" | "im" | "abs" | "min" | "max":
            return [1.0] * len(args)
        case "ipow":
            return [FLOATS.number(Fraction(item.value)) * value / args[0]]
        case "pow":
            return [args[1] * value / args[0], value * np.log(args[0] + 0j)]
    generic = ex.node(item.op, (ex.coordinate(0),), item.value)
    return [FLOATS.evaluate(outer_derivative(generic), args, {generic: value})]


ROUNDING = Rounding()
