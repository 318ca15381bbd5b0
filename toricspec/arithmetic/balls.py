"""Ball arithmetic at any precision: FLINT's complex balls, alone or in NumPy arrays of objects.

A ball that contains the point where a function jumps or branches is taken to be on it: at the
precisions used here, sin(pi) is 0, so step(sin(pi)) is 1 and 1/sin(pi) is not finite.
"""

import copyreg
import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from toricspec import limits
from toricspec.errors import FunctionError, Reason
from toricspec.expressions.evaluation import Arithmetic, needs_real
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import PRIMITIVES, index_of
from toricspec.expressions.printing import to_text
from toricspec.geometry.integers import to_flint

DOUBLE_DIGITS = 17
GUARD_DIGITS = 3  # computed beyond those that are asked for
ERROR_BITS = 64  # enough for doubles, and for arithmetic on errors
_BITS_A_DIGIT, _SPARE_BITS = 3.33, 100
_PATIENCE = 32  # a constant may be zero if this many times the first precision cannot tell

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
    """Work with this many bits. FLINT has one precision for all threads, so they take turns."""
    with _precision_lock:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def bits_for(digits: int | None) -> int:
    """A working precision with room to spare for this many decimal digits, or for a double."""
    return math.ceil(_BITS_A_DIGIT * (digits or DOUBLE_DIGITS)) + _SPARE_BITS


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


def _power(base: acb, exponent: acb) -> acb:
    base = _settled(base)
    if not base.is_zero():
        return base.sqrt() if exponent == 0.5 else base**exponent
    if exponent.is_zero():
        return acb(1)
    return acb(0 if exponent.real > 0 else arb.nan())


def _on_corner(z: acb, corners: Sequence[int]) -> acb:
    """The corner that a ball holds, or else the ball, settled on the axes that it touches."""
    if not corners:
        return z
    return next((acb(corner) for corner in corners if corner in z), _settled(z))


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
            if item.op == "pow":
                return _power(*values)
            primitive = PRIMITIVES[item.op]
            if primitive.needs_real and any(0 not in z.imag for z in values):
                raise needs_real(item)
            first, *others = values
            return primitive.in_balls(
                _on_corner(first, primitive.corners), *others, *index_of(item)
            )

        return np.frompyfunc(scalar, len(args), 1)(*args)


BALLS = Balls()


def certain(constant: Expr, digits: int | None = None, least_bits: int = 0) -> acb:
    """The value of a constant expression, with the precision raised until `digits` are certain.

    A part that still cannot be told from zero when the other is certain, or at many times the first
    precision, is left as a ball round zero.
    """
    bits = bits_for(digits) + least_bits
    enough = _PATIENCE * bits
    while True:
        with precision(bits):
            value = BALLS.evaluate(constant)
            goal = arb(10) ** -((digits or DOUBLE_DIGITS) + GUARD_DIGITS)
            parts = [part for part in (value.real, value.imag) if 0 not in part]
            size = min((abs(part) for part in parts), default=arb(0), key=arb.mid)
            is_negligible = bits >= enough and radius(value) < goal
            if value.is_finite() and (radius(value) <= goal * size or is_negligible):
                return value
        if bits > max(limits.CONSTANT_BITS, enough):
            raise FunctionError(
                f"the constant {to_text(constant)[:60]} has no finite value that can be computed.",
                reason=Reason.NOT_FINITE,
            )
        bits *= 2
