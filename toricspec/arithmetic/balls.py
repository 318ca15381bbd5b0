"""Ball arithmetic at any precision: FLINT's complex balls, alone or in NumPy arrays of objects.

Every result encloses the true value. Where a ball touches a jump, a pole or a branch cut without
lying exactly on it, the result is the whole plane, which is not finite; `constants` then decides.
"""

import copyreg
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from toricspec.expressions.evaluation import Arithmetic, needs_real
from toricspec.expressions.graph import PI, Expr
from toricspec.expressions.primitives import PRIMITIVES, index_of
from toricspec.geometry.integers import to_flint
from toricspec.locks import fork_safe_lock

DOUBLE_DIGITS = 17
GUARD_DIGITS = 3  # computed beyond those that are asked for
ERROR_BITS = 64  # enough for doubles, and for arithmetic on errors
UNKNOWN = acb(arb.nan(), arb.nan())
_BITS_A_DIGIT, _SPARE_BITS = 3.33, 100

_precision_lock = fork_safe_lock()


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


def digits_in(bits: int) -> int:
    """The decimal digits that so many bits hold."""
    return int(bits / _BITS_A_DIGIT)


def from_floats(values: Any) -> Any:
    """Doubles as exact balls."""
    return np.frompyfunc(lambda z: acb(z.real, z.imag), 1, 1)(values)


def widened(value: acb, error: Any) -> acb:
    """A ball that also covers an error. A real ball stays real."""
    margin = arb(0, arb(error).abs_upper())
    return acb(value.real + margin, value.imag + (0 if value.imag.is_zero() else margin))


def centred_if_zero(value: acb) -> acb:
    """The ball with each part that cannot be told from zero centred on zero."""
    return acb(*(part.union(-part) if 0 in part else part for part in (value.real, value.imag)))


def current_bits() -> int:
    """The working precision."""
    return int(ctx.prec)


def radius(value: acb) -> arb:
    """How far the true value may be from the midpoint."""
    return value.real.rad() + value.imag.rad()


def undecided_place(item: Expr, z: acb) -> acb | None:
    """The corner or the cut of an operation that its argument touches, but is not known to be on.

    For a cut it is the ball's own part on the axis. It is None if the ball is clear of them all.
    """
    if item.op == "pow":
        corners, has_real_cut, has_imaginary_cut = [acb(0)], True, False
    else:
        primitive = PRIMITIVES[item.op]
        corners = [acb(corner) for corner in primitive.corners]
        if primitive.jumps_at_integers:
            corners = [acb((z.real.mid() + 0.5).floor().mid())]
        has_real_cut = primitive.folding.may_turn_complex
        has_imaginary_cut = primitive.has_imaginary_cuts
    if z.is_exact():
        return None
    for corner in corners:
        if corner in z:
            return corner
    if has_real_cut and _straddles(z.imag):
        on_axis = acb(z.real)
        is_on_cut = not z.real > 0 if item.op == "pow" else not _value(item, on_axis).imag.is_zero()
        return on_axis if is_on_cut else None
    if has_imaginary_cut and _straddles(z.real) and not abs(z.imag) < 1:
        return acb(0, z.imag)
    return None


def _straddles(part: arb) -> bool:
    return 0 in part and not part.is_zero()


def _value(item: Expr, z: acb, *others: acb) -> acb:
    if item.op != "pow":
        return PRIMITIVES[item.op].in_balls(z, *others, *index_of(item))
    (exponent,) = others
    if not z.is_zero():
        return z.sqrt() if exponent == 0.5 else z**exponent
    if exponent.is_zero():
        return acb(1)
    return acb(0) if exponent.real > 0 else UNKNOWN


class Balls(Arithmetic):
    """Values are `acb` balls, or arrays of them, at the current `precision`."""

    def number(self, value: Fraction) -> acb:
        return acb(to_flint(value))

    def function(self, item: Expr, args: Sequence[Any]) -> Any:
        if item.op == "constant":
            return acb.pi() if item is PI else acb(0, 1)
        if item.op == "ipow":
            return np.frompyfunc(lambda z: z**item.value, 1, 1)(args[0])
        takes_reals = item.op in PRIMITIVES and PRIMITIVES[item.op].needs_real
        is_entire = item.op in PRIMITIVES and not PRIMITIVES[item.op].has_corners

        def scalar(*values: acb) -> acb:
            if not all(z.is_finite() for z in values):
                return UNKNOWN
            if takes_reals:
                if any(0 not in z.imag for z in values):
                    raise needs_real(item)
                values = tuple(acb(z.real) for z in values)
            place = None if is_entire else undecided_place(item, values[0])
            if place is None:
                return _value(item, *values)
            return _value(item, place, *values[1:]) if self.assumes(item) else UNKNOWN

        return np.frompyfunc(scalar, len(args), 1)(*args)

    def assumes(self, item: Expr) -> bool:
        """Whether to take the argument of an operation to be on a corner or cut that it touches."""
        return False


BALLS = Balls()
