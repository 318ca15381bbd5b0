"""Double precision with a running bound, to first order, on the rounding error of every value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from toricspec.arithmetic.doubles import EPSILON, FLOATS, to_float
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Arithmetic, Schedule, schedule
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import PRIMITIVES, outer_derivative

# Below the first, doubles have the absolute error of the second.
TINY, _UNDERFLOW = 2.3e-308, 1e-323
# Errors of one operation, in units of EPSILON.
_CALL_ERROR, _POWER_ERROR, COMPLEX_PRODUCT_ERROR = 16, 4, 3
_KEPT_DERIVATIVES = 256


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
        carried = self.error * (abs(other.value) + other.error) + other.error * abs(self.value)
        size = np.abs(value)
        tiny = size < TINY
        if tiny.any() and (lost := tiny & self._may_be_nonzero() & other._may_be_nonzero()).any():
            carried = carried + np.where(lost, _UNDERFLOW, 0.0)
        own = COMPLEX_PRODUCT_ERROR if np.iscomplexobj(value) else 1
        return Rounded(value, carried + own * EPSILON * size)

    def _may_be_nonzero(self) -> Any:
        return (self.value != 0) | (self.error > 0)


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

    def follow(self, plan: Schedule, known: Mapping[Expr, Any]) -> list[Any]:
        with np.errstate(all="ignore"):
            return super().follow(plan, known)

    def function(self, item: Expr, args: Sequence[Rounded]) -> Rounded:
        numbers = [arg.value for arg in args]
        value = FLOATS.function(item, numbers)
        if item.op == "exact":
            return Rounded(value, 0.0)
        if item.op == "fence":
            return Rounded(value, args[0].error)
        if item.op in PRIMITIVES and PRIMITIVES[item.op].is_stepped:
            (u,) = args
            below, above = (FLOATS.function(item, [u.value + d]) for d in (-u.error, u.error))
            return Rounded(value, above - below)

        size, parts = np.abs(value), 2 if np.iscomplexobj(value) else 1
        error = own_error(item, value) * EPSILON * parts * size
        for carried in _carried(item, args, value):
            # An infinite slope meets an exact argument in sqrt(0), and an infinite argument meets
            # a zero slope in 1/inf.
            error = error + np.fmax(carried, 0.0)  # which is 0 for NaN
        if (tiny := size < TINY).any():
            error = error + _lost_to_underflow(item, numbers, tiny)
        return Rounded(value, error)


def own_error(item: Expr, value: Any) -> Any:
    """The error of the operation itself, in units of EPSILON."""
    match item.op:
        case "constant":
            return 1
        case "call":
            return _CALL_ERROR
        case "ipow":
            return abs(item.value) + 1
        case "pow":  # the kernel takes exp(b log a), which rounds the exponent three times
            return _POWER_ERROR + 3 * abs(np.log(np.where(value == 0, 1.0, abs(value))))
    return PRIMITIVES[item.op].own_error


def _lost_to_underflow(item: Expr, args: Sequence[Any], tiny: Any) -> Any:
    if item.op in ("ipow", "pow"):
        is_zero = args[0] == 0
    elif item.op in PRIMITIVES and (true_zeros := PRIMITIVES[item.op].true_zeros):
        is_zero = true_zeros(args[0])
    else:
        return 0.0
    lost = np.where(np.isinf(args[0]), TINY, _UNDERFLOW)  # 1/inf hides anything up to TINY
    return np.where(tiny & np.logical_not(is_zero), lost, 0.0)


def _carried(item: Expr, args: Sequence[Rounded], value: Any) -> list[Any]:
    """What the error of each argument adds to that of a node.

    Powers go by relative errors, since the slope of 1/u underflows long before its value does.
    """
    match item.op, args:
        case "constant" | "call", _:
            return []
        case "re" | "im" | "abs" | "min" | "max", _:
            return [arg.error for arg in args]
        case "ipow", [u]:
            return [abs(to_float(item.value) * value) * (u.error / np.abs(u.value))]
        case "pow", [u, p]:
            of_base = abs(p.value * value) * (u.error / np.abs(u.value))
            return [of_base, abs(value * np.log(u.value + 0j)) * p.error]
    return [abs(derivative_at(FLOATS, item, args[0].value, value)) * args[0].error]


def derivative_at(arithmetic: Arithmetic, item: Expr, argument: Any, value: Any) -> Any:
    """f'(u) for a primitive's node, from u and f(u)."""
    u, f_of_u, plan = _derivative(item.op, item.value)
    return arithmetic.follow(plan, {u: argument, f_of_u: value})[0]


@lru_cache(maxsize=_KEPT_DERIVATIVES)
def _derivative(op: str, index: Any) -> tuple[Expr, Expr, Schedule]:
    u = ex.coordinate(0)
    f_of_u = ex.node(op, (u,), index)
    return u, f_of_u, schedule([outer_derivative(f_of_u)], {u, f_of_u})


ROUNDING = Rounding()
