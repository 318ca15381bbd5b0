"""Python's numbers as exact ones, so that 0.1 means 1/10 and `math.pi / 2` means pi/2."""

import math
import numbers
from fractions import Fraction
from typing import Any

from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr

# A multiple of a unit is simple if it is small and has a small denominator. There are so few of
# these that a float hardly ever equals one by chance.
_LARGEST_MULTIPLE = 10**4
_UNITS = [(ex.ONE, 1.0, 10_000), (ex.PI, math.pi, 64)]  # exact, rounded, largest denominator


def from_number(value: Any) -> Expr:
    """A Python number as an exact one.

    A float is the simple fraction or multiple of pi that rounds to it, or else its decimal.
    """
    if isinstance(value, numbers.Rational):
        return ex.number(Fraction(int(value.numerator), int(value.denominator)))
    value = complex(value)
    if value.imag:
        return from_number(value.real) + from_number(value.imag) * ex.I
    x = value.real
    if not math.isfinite(x):
        raise FunctionError(f"the number {x} is not finite.", reason=Reason.BAD_ARGUMENT)
    for unit, size, largest_denominator in _UNITS:
        simple = Fraction(x / size).limit_denominator(largest_denominator)
        if abs(simple) < _LARGEST_MULTIPLE and simple.numerator * size / simple.denominator == x:
            return simple * unit
    return ex.apply("exp", 1) if x == math.e else ex.number(Fraction(repr(x)))
