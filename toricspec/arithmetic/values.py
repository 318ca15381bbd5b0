"""Balls, the form in which every route gives its result, turned into numbers and text for users.

A value is a float, or a complex number. With `digits`, or beyond the range of doubles, it is a
SymPy number that holds just the digits that are certain.
"""

import sys
from typing import Any

from flint import acb, arb

from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import EPSILON
from toricspec.text import notation
from toricspec.typing import Value

SHOWN_DIGITS = 15  # of a double
TRUSTED_DIGITS = 9  # a result in doubles that has fewer comes with a warning
# An error is raised by these factors before it is rounded to a double, to three digits or to two.
_UP_TO_DOUBLE, _UP_TO_THREE, _UP_TO_TWO = 1.000001, 1.01, 1.05
_CENTRE_DIGITS = 6
_LONGEST_PLAIN = 6  # the digits of an integer that is written without an exponent


def _certain_digits(part: arb, most: int) -> str:
    """The leading digits that the ball decides, the last to within one unit; "0" if it has none."""
    text = str(part.str(most, radius=False))
    return "0" if 0 in part or text.lstrip("-").startswith("0e") else text.removesuffix("e+0")


def _fits(part: arb) -> bool:
    return bool(0 in part or sys.float_info.min <= abs(part.mid()) <= sys.float_info.max)


def to_value(ball: acb, digits: int | None = None, is_complex: bool = False) -> Value:
    """The number that a ball stands for. A part that cannot be told from zero is zero."""
    parts = [ball.real, ball.imag] if is_complex or 0 not in ball.imag else [ball.real]
    if not digits and all(map(_fits, parts)):
        numbers = [0.0 if 0 in part else float(part.mid()) for part in parts]
        return complex(*numbers) if len(parts) == 2 else numbers[0]
    import sympy

    def as_float(part: arb) -> Any:
        text = _certain_digits(part, digits or SHOWN_DIGITS)
        return sympy.Float(text, _length(text)) if _length(text) else sympy.S.Zero

    if len(parts) == 1:
        return as_float(ball.real)
    imaginary = sympy.Mul(as_float(ball.imag), sympy.I, evaluate=False)
    return sympy.Add(as_float(ball.real), imaginary, evaluate=False)


def error_of(ball: acb, digits: int | None = None) -> arb:
    """How far `to_value` of a ball may be from the truth: its radius, and the rounding."""
    with balls.precision(balls.ERROR_BITS):
        parts = (ball.real, ball.imag)
        error = balls.radius(ball) + sum(abs(part.mid()) for part in parts if 0 in part)
        if not digits and all(map(_fits, parts)):
            return (error + EPSILON * abs(ball.mid())).upper()
        most = digits or SHOWN_DIGITS
        with_all_digits = error + arb(10) ** (1 - most) * abs(ball.mid())
    # A wide ball is given with fewer digits, and cutting the others off is an error too.
    with balls.precision(balls.bits_for(most)):
        with_certain_digits = _cutting_error(ball.real, most) + _cutting_error(ball.imag, most)
        return max(with_all_digits.upper(), with_certain_digits.upper())


def _cutting_error(part: arb, most: int) -> arb:
    text = _certain_digits(part, most)
    in_binary = abs(arb(text)) * arb(10) ** -_length(text) / 4  # SymPy keeps about one digit more
    return abs(arb(text) - part) + in_binary


def _length(text: str) -> int:
    """The number of significant digits."""
    return len(text.partition("e")[0].replace(".", "").lstrip("-0"))


def to_error(error: arb, digits: int | None = None) -> Value:
    """An error bound as a number of the kind that goes with `digits`, rounded up."""
    with balls.precision(balls.ERROR_BITS):
        if digits:
            return to_value(acb((error * _UP_TO_THREE).upper()), 3)
        return to_value(acb((error * _UP_TO_DOUBLE).upper()))


def show(ball: acb, digits: int | None = None, most: int = SHOWN_DIGITS) -> str:
    """A ball as text with only correct digits.

    Without `digits` there are at most `most`, and no trailing zeros.
    """

    def real(part: arb) -> str:
        text = _certain_digits(part, digits or most)
        mantissa, mark, exponent = text.partition("e")
        if exponent.startswith("+") and int(exponent) < _LONGEST_PLAIN and most <= 3:
            return f"{float(text):.0f}"
        if "." in mantissa and not digits:
            mantissa = mantissa.rstrip("0").rstrip(".")
        return mantissa + mark + exponent.lstrip("+")

    texts = [real(ball.real), real(ball.imag) + "i"]
    return notation.signed_sum([text for text in texts if text not in ("0", "0i")])


def show_size(size: arb | acb) -> str:
    """An error or a difference, to two digits."""
    with balls.precision(balls.ERROR_BITS):
        value = acb(size).mid()
        return show(value if value.imag.is_zero() else acb(abs(value).mid()), most=2)


def error_as_shown(ball: acb, digits: int | None, truncation: arb | int = 0) -> arb:
    """How far the text that `show` gives may be from the truth, with room to round it up."""
    with balls.precision(balls.bits_for(digits)):
        parts = (ball.real, ball.imag)
        shown = acb(*(arb(_certain_digits(part, digits or SHOWN_DIGITS)) for part in parts))
        return _UP_TO_TWO * (abs(shown - ball).upper() + truncation)


def show_centre(ball: acb) -> tuple[str, str]:
    """The middle of a ball that is too wide for `show`, and how far it may be from the truth."""
    with balls.precision(balls.ERROR_BITS):
        centre = ball.mid()
        shown = acb(
            *(arb(_certain_digits(part, _CENTRE_DIGITS)) for part in (centre.real, centre.imag))
        )
        return show(centre, most=_CENTRE_DIGITS), show_size(_UP_TO_TWO * abs(shown - ball).upper())


def show_with_error(ball: acb, digits: int | None, truncation: arb | int = 0) -> str:
    """A ball as `show` gives it, and how far that text may be from the truth."""
    if not truncation and 0 not in ball and show(ball, digits) == "0":
        return " +- ".join(show_centre(ball))
    return f"{show(ball, digits)} +- {show_size(error_as_shown(ball, digits, truncation))}"
