"""Double precision on NumPy arrays. Real arrays turn complex where a principal branch does."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from toricspec.functions import balls
from toricspec.functions.arithmetic import Arithmetic, integer_power, needs_real
from toricspec.functions.expression import Expr
from toricspec.functions.primitives import ORDERED

EPSILON = 2.0**-53

_NUMPY = {
    name: getattr(np, name)
    for name in ["exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "abs", "sign", "floor"]
}
_NUMPY |= {f"a{name}": getattr(np, f"arc{name}") for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]}
_NUMPY |= {"re": np.real, "im": np.imag, "min": np.minimum, "max": np.maximum, "step": lambda u: np.heaviside(u, 1.0)}
_REAL_DOMAIN = {"log": (0, math.inf), "asin": (-1, 1), "acos": (-1, 1), "atanh": (-1, 1), "acosh": (1, math.inf)}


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
        """Dividing, not multiplying by a reciprocal, makes m/k the nearest double, and k/k exactly 1."""
        if factor.denominator == 1 or max(abs(factor.numerator), factor.denominator) > 2**53:
            return super().scale(factor, value)
        return super().scale(Fraction(factor.numerator), value) / float(factor.denominator)

    def evaluate_all(
        self, expressions: Sequence[Expr], point: Sequence[Any] = (), known: Mapping[Expr, Any] | None = None
    ) -> list[Any]:
        with np.errstate(all="ignore"):
            return super().evaluate_all(expressions, point, known)

    def function(self, item: Expr, args: Sequence[Any]) -> Any:
        if item.op == "constant":
            return np.float64(math.pi) if item.value == "pi" else np.complex128(1j)
        if item.op in ORDERED:
            if any(np.iscomplexobj(arg) and (abs(arg.imag) > 1e-12 * abs(arg)).any() for arg in args):
                raise needs_real(item)
            args = [np.real(arg) for arg in args]
        u = args[0]
        match item.op:
            case "ipow":
                n = abs(item.value)
                result = integer_power(u, n) if n <= 64 else np.power(u, to_float(n))
                return result if item.value > 0 else 1 / result
            case "pow":
                return _power(u, args[1])
            case "flat":
                inside = np.where(u <= 0, 1.0, u)
                return np.where(u <= 0, 0.0, np.exp(-1 / inside - item.value * np.log(inside)))
            case "call":
                return item.value(*args)
            case "exact":
                return u
            case "fence":
                return np.where(abs(args[1]) < abs(args[2]), np.nan, u)
            case "erf" | "erfc" | "gamma" | "polygamma":
                return _special(item, u)
        if item.op in _REAL_DOMAIN:
            low, high = _REAL_DOMAIN[item.op]
            if np.iscomplexobj(u) or np.any(u < low) or np.any(u > high):
                u = _on_principal_side(u, item.op)
        return _NUMPY[item.op](u, *args[1:])


def _on_principal_side(u: Any, op: str = "log") -> Any:
    """u as a complex number whose zero imaginary part has the sign that selects the value of SymPy and FLINT."""
    u = u + 0j
    return np.where((u.imag == 0) & (u.real > 1), u.conjugate(), u) if op in ("asin", "acos", "atanh") else u


def _power(base: Any, exponent: Any) -> Any:
    if np.iscomplexobj(base) or np.iscomplexobj(exponent) or np.any((base < 0) & (exponent != np.floor(exponent))):
        base = _on_principal_side(base)
    return np.sqrt(base) if np.ndim(exponent) == 0 and exponent == 0.5 else np.power(base, exponent)


def _special(item: Expr, u: Any) -> Any:
    from scipy import special

    if item.op != "polygamma":
        return getattr(special, item.op)(u)
    if not np.iscomplexobj(u) and np.all(u > 0):
        return special.polygamma(item.value, u)
    with balls.precision(100):
        values = np.asarray(balls.BALLS.function(item, [balls.from_floats(u)])).astype(complex)
    return values if np.iscomplexobj(u) else values.real


FLOATS = Floats()
