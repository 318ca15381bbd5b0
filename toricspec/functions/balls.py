"""Ball arithmetic at any precision: FLINT's complex balls, alone or in NumPy arrays of objects.

A ball that contains the point where a function jumps or branches is taken to be on it: at the precisions used here,
sin(pi) is 0, so step(sin(pi)) is 1 and 1/sin(pi) is not finite.
"""

import copyreg
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from toricspec.errors import FunctionError
from toricspec.functions.arithmetic import Arithmetic, needs_real
from toricspec.functions.expression import Expr
from toricspec.functions.primitives import ORDERED
from toricspec.geometry.integers import to_flint

DOUBLE_DIGITS = 17
_MOST_BITS = 2**16

_precision_lock = threading.RLock()


def _reduce(ball: arb) -> tuple[Any, ...]:
    if not ball.is_finite():
        return arb, ("nan",)
    return arb, tuple(tuple(map(int, end.man_exp())) for end in (ball.mid(), ball.rad()))


# Results hold balls, and must be able to travel between processes.
copyreg.pickle(arb, _reduce)
copyreg.pickle(acb, lambda ball: (acb, (ball.real, ball.imag)))


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work with this many bits. FLINT keeps one precision for all threads, so only one may be inside."""
    with _precision_lock:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def bits_for(digits: int | None) -> int:
    """A working precision with room to spare for this many decimal digits, or for a double."""
    return math.ceil(3.33 * (digits or DOUBLE_DIGITS)) + 100


def from_floats(values: Any) -> Any:
    """Doubles as exact balls."""
    return np.frompyfunc(lambda z: acb(z.real, z.imag), 1, 1)(values)


def widened(value: acb, error: Any) -> acb:
    """A ball that also covers an error. A real ball stays real."""
    margin = arb(0, arb(error).abs_upper())
    return acb(value.real + margin, value.imag + (0 if value.imag.is_zero() else margin))


def radius(value: acb) -> arb:
    """How far the true value may be from the midpoint."""
    return value.real.rad() + value.imag.rad()


def _settled(z: acb) -> acb:
    return acb(*(0 if 0 in part and part.is_finite() else part for part in (z.real, z.imag)))


def _real(z: acb) -> arb:
    return _settled(z).real


def _floor(z: acb) -> acb:
    nearest = (z.real.mid() + 0.5).floor().mid()
    return acb(nearest if nearest in z.real else z.real.floor())


def _power(base: acb, exponent: acb) -> acb:
    base = _settled(base)
    if base.is_zero():
        return acb(1 if exponent.is_zero() else 0 if exponent.real > 0 else arb.nan())
    return base.sqrt() if exponent == 0.5 else base**exponent


def _near_branch_points(name: str) -> Callable[[acb], acb]:
    return lambda z: getattr(next((acb(end) for end in (1, -1) if end in z), _settled(z)), name)()


_FUNCTIONS: dict[str, Callable[..., acb]] = {
    name: getattr(acb, name)
    for name in ["exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan", "asinh", "erf", "erfc", "gamma"]
} | {
    **{name: _near_branch_points(name) for name in ("asin", "acos", "acosh", "atanh")},
    "log": lambda z: _settled(z).log(),
    "pow": _power,
    "abs": lambda z: acb(abs(z)),
    "re": lambda z: acb(z.real),
    "im": lambda z: acb(z.imag),
    "sign": lambda z: acb(_real(z).sgn()),
    "step": lambda z: acb(int(_real(z) >= 0)),
    "floor": _floor,
    "min": lambda a, b: acb(a.real.min(b.real)),
    "max": lambda a, b: acb(a.real.max(b.real)),
}


class Balls(Arithmetic):
    """Values are `acb` balls, or arrays of them, at the current `precision`."""

    def number(self, value: Fraction) -> acb:
        return acb(to_flint(value))

    def function(self, item: Expr, args: Sequence[Any]) -> Any:
        if item.op == "constant":
            return acb.pi() if item.value == "pi" else acb(0, 1)
        if item.op == "ipow":
            return np.frompyfunc(lambda z: z**item.value, 1, 1)(args[0])

        def scalar(*values: acb) -> acb:
            if not all(z.is_finite() for z in values):
                return acb(arb.nan())
            if item.op in ORDERED and any(0 not in z.imag for z in values):
                raise needs_real(item)
            if item.op == "polygamma":
                return values[0].polygamma(item.value)
            if item.op == "flat":
                u = _real(values[0])
                return acb((-1 / u).exp() / u**item.value if u > 0 else 0)
            return _FUNCTIONS[item.op](*values)

        return np.frompyfunc(scalar, len(args), 1)(*args)


BALLS = Balls()


def certain(constant: Expr, digits: int | None = None, least_bits: int = 0) -> acb:
    """The value of a constant expression, with the precision raised until `digits` digits are certain.

    A part that is still indistinguishable from zero when the other is certain, or at many times the first
    precision, is left as a ball round zero.
    """
    bits = first = bits_for(digits) + least_bits
    while True:
        with precision(bits):
            value = BALLS.evaluate(constant)
            goal = arb(10) ** -((digits or DOUBLE_DIGITS) + 3)
            parts = [part for part in (value.real, value.imag) if 0 not in part]
            size = min((abs(part) for part in parts), default=arb(0), key=arb.mid)
            if value.is_finite() and (radius(value) <= goal * size or (bits >= 32 * first and radius(value) < goal)):
                return value
        if bits > max(_MOST_BITS, 32 * first):
            raise FunctionError(f"the constant {str(constant)[:60]} has no finite value that can be computed.")
        bits *= 2
