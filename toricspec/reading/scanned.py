"""Parameters that stay open while F is read, and the doubles that later stand for them."""

import cmath
import numbers
import sys
from collections.abc import Collection
from functools import lru_cache
from typing import Any

import numpy as np

from toricspec.arithmetic.constants import certain
from toricspec.arithmetic.doubles import EPSILON, FLOATS
from toricspec.arithmetic.rounding import Rounded
from toricspec.cautions import collected
from toricspec.errors import ToricspecError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.reading.parser import parse, words_in
from toricspec.reading.reader import Reader

# A float stands for a decimal, a fraction or a multiple of pi, at most so many roundings away.
_ROUNDINGS = 3
_KEPT_LEAVES = 256
_SMALLEST = sys.float_info.min  # below it, doubles have fewer digits


def open_parameter(name: str, is_complex: bool) -> Expr:
    """What F is read with, in place of a value."""
    real, imaginary = _leaves(name)
    return real + ex.I * imaginary if is_complex else real


def settings(name: str, doubles: Any) -> dict[Expr, Rounded]:
    """The values of the leaves of an open parameter, from one double or an array of them."""
    found = {}
    for leaf, part in zip(_leaves(name), (doubles.real, doubles.imag), strict=True):
        found[leaf] = Rounded(part, _ROUNDINGS * EPSILON * abs(part))
    return found


@lru_cache(maxsize=_KEPT_LEAVES)
def _leaves(name: str) -> tuple[Expr, Expr]:
    return ex.node("scanned", value=name), ex.node("scanned", value=f"im({name})")


def as_double(value: Any, names: Collection[str]) -> np.float64 | np.complex128 | None:
    """The double for a parameter's value, or None if there is none, or it uses k or these names."""
    try:
        number = complex(value if type(value) in (float, complex) else _constant(value, names))
    except (ToricspecError, TypeError, OverflowError):
        return None
    if not cmath.isfinite(number) or any(
        0 < abs(x) < _SMALLEST for x in (number.real, number.imag)
    ):
        return None
    return np.complex128(number) if number.imag else np.float64(number.real)


def as_doubles(values: np.ndarray, names: Collection[str]) -> np.ndarray:
    """`as_double` for each item of a flat array, with NaN for None."""
    if values.dtype.kind in "biuf":
        doubles = values.astype(float)
        is_normal = (doubles == 0) | ((abs(doubles) >= _SMALLEST) & np.isfinite(doubles))
        return np.where(is_normal, doubles, np.nan)
    found = [as_double(value, names) for value in values.tolist()]
    return np.array([np.nan if number is None else number for number in found])


def _constant(value: Any, names: Collection[str]) -> Any:
    """A number near enough to the value, or None."""
    if isinstance(value, numbers.Number) and not isinstance(value, numbers.Rational):
        return value
    if isinstance(value, str):
        expression = parse(value, {}) if words_in(value).isdisjoint(names) else None
    elif isinstance(value, Expr | numbers.Rational) or getattr(value, "is_number", False):
        expression = Reader(0).function(value)
    else:
        expression = None
    if expression is None or expression.uses(ex.VARYING | ex.PARAMETER | ex.CALL):
        return None
    if expression.op == "number":
        number = FLOATS.number(expression.value)
        return number if number or not expression.value else None
    with collected() as assumptions:
        ball = certain(expression)
    is_sure = all(part.is_zero() or abs(part) > _SMALLEST for part in (ball.real, ball.imag))
    return ball.mid() if is_sure and not assumptions else None
