"""Double precision on NumPy arrays. Real arrays turn complex where a principal branch does."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from toricspec.arithmetic import balls
from toricspec.expressions.evaluation import Arithmetic, Schedule, integer_power, needs_real
from toricspec.expressions.graph import PI, Expr
from toricspec.expressions.primitives import PRIMITIVES, index_of

BITS = 53
EPSILON = 2.0**-BITS
HUGE = 1e308  # stands for an overflow where a bound must stay finite
# An imaginary part below this share of a number is taken for rounding.
NEGLIGIBLE_PHASE = 1e-12

_HIGHEST_SQUARED_POWER = 64  # beyond it, NumPy's power is quicker than repeated squaring
_FALLBACK_BITS = 100  # for the arguments that only balls can take


def to_float(value: int | Fraction) -> float:
    """The nearest double, which may be infinite."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


class Floats(Arithmetic):
    """Values are NumPy arrays or scalars. What is undefined is NaN or infinite, with no warning."""

    def number(self, value: Fraction) -> Any:
        return np.float64(to_float(value))

    def scale(self, factor: Fraction, value: Any) -> Any:
        """Divides by the denominator, which makes m/k the nearest double, and k/k exactly 1."""
        if factor.denominator == 1 or max(abs(factor.numerator), factor.denominator) > 2**BITS:
            return super().scale(factor, value)
        return super().scale(Fraction(factor.numerator), value) / float(factor.denominator)

    def follow(self, plan: Schedule, known: Mapping[Expr, Any]) -> list[Any]:
        with np.errstate(all="ignore"):
            return super().follow(plan, known)

    def function(self, item: Expr, args: Sequence[Any]) -> Any:
        match item.op:
            case "constant":
                return np.float64(math.pi) if item is PI else np.complex128(1j)
            case "ipow":
                return _integer_power(args[0], item.value)
            case "pow":
                return _power(*args)
            case "call":
                return item.value(*args)
            case "exact":
                return args[0]
            case "fence":
                value, gap, margin = args
                return np.where(abs(gap) < abs(margin), np.nan, value)
        primitive = PRIMITIVES[item.op]
        if primitive.needs_real:
            if any(map(_is_truly_complex, args)):
                raise needs_real(item)
            args = [np.real(arg) for arg in args]
        values = primitive.in_doubles(*args, *index_of(item))
        return _through_balls(item, args[0]) if values is NotImplemented else values


def _is_truly_complex(u: Any) -> bool:
    return np.iscomplexobj(u) and bool((abs(u.imag) > NEGLIGIBLE_PHASE * abs(u)).any())


def _integer_power(u: Any, n: int) -> Any:
    size = abs(n)
    if size <= _HIGHEST_SQUARED_POWER:
        result = integer_power(u, size)
    else:
        result = np.power(u, to_float(size))
    return result if n > 0 else 1 / result


def _power(base: Any, exponent: Any) -> Any:
    is_complex = np.iscomplexobj(base) or np.iscomplexobj(exponent)
    if is_complex or np.any((base < 0) & (exponent != np.floor(exponent))):
        base = base + 0j
    if np.ndim(exponent) == 0 and exponent == 0.5:
        return np.sqrt(base)
    return np.power(base, exponent)


def _through_balls(item: Expr, u: Any) -> Any:
    with balls.precision(_FALLBACK_BITS):
        values = np.asarray(balls.BALLS.function(item, [balls.from_floats(u)])).astype(complex)
    return values if np.iscomplexobj(u) else values.real


FLOATS = Floats()
