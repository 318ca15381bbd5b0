"""Balls, the form in which every route gives its result, turned into numbers and text for users.

A value is a float, or a complex number. With `digits`, or beyond the range of doubles, it is a SymPy number that
holds just the digits that are certain.
"""

import re
import sys
from collections.abc import Sequence
from typing import Any

from flint import acb, arb

from toricspec import notation
from toricspec.functions import balls
from toricspec.functions.expression import Expr
from toricspec.functions.printing import to_text

Value = Any  # float | complex | sympy.Expr


def _certain_digits(part: arb, most: int) -> str:
    """The leading digits that the ball decides, the last to within one unit; "0" if it decides none."""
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

    texts = [_certain_digits(part, digits or 15) for part in parts]
    sizes = [len(text.partition("e")[0].replace(".", "").lstrip("-0")) for text in texts]
    real, *im = (sympy.Float(text, size) if size else sympy.S.Zero for text, size in zip(texts, sizes, strict=True))
    return sympy.Add(real, sympy.Mul(im[0], sympy.I, evaluate=False), evaluate=False) if im else real


def error_of(ball: acb, digits: int | None = None) -> arb:
    """How far `to_value` of a ball may be from the truth: its radius, and the rounding of its midpoint."""
    with balls.precision(64):
        snapped = sum(abs(part.mid()) for part in (ball.real, ball.imag) if 0 in part)
        in_range = _fits(ball.real) and _fits(ball.imag)
        rounding = arb(10) ** (1 - (digits or 15)) if digits or not in_range else arb(2) ** -53
        return (balls.radius(ball) + snapped + rounding * abs(ball.mid())).upper()


def to_error(error: arb, digits: int | None = None) -> Value:
    """An error bound as a number of the kind that goes with `digits`, rounded up."""
    with balls.precision(64):
        return to_value(acb((error * (1.01 if digits else 1.000001)).upper()), digits and 3)


def show(ball: acb, digits: int | None = None, most: int = 15) -> str:
    """A ball as text with only correct digits. Without `digits` there are at most `most`, and no trailing zeros."""

    def real(part: arb) -> str:
        mantissa, mark, exponent = _certain_digits(part, digits or most).partition("e")
        if exponent.startswith("+") and int(exponent) < 6 and most < 4:
            return f"{float(mantissa + mark + exponent):.0f}"
        if "." in mantissa and not digits:
            mantissa = mantissa.rstrip("0").rstrip(".")
        return mantissa + mark + exponent.lstrip("+")

    texts = [real(ball.real), real(ball.imag) + "i"]
    return notation.signed_sum([text for text in texts if text not in ("0", "0i")])


def show_size(size: arb | acb) -> str:
    """An error or a difference, to two digits."""
    with balls.precision(64):
        value = acb(size).mid()
        return show(value if value.imag.is_zero() else acb(abs(value).mid()), most=2)


def show_with_error(ball: acb, digits: int | None, truncation: arb | int = 0) -> str:
    """A ball as `show` gives it, and how far that text may be from the truth."""
    with balls.precision(balls.bits_for(digits)):
        shown = acb(*(arb(_certain_digits(part, digits or 15)) for part in (ball.real, ball.imag)))
        return f"{show(ball, digits)} +- {show_size(1.05 * abs(shown - ball).upper() + 1.05 * truncation)}"


def exact_text(exact: Any, for_sympy: bool = False) -> str:
    """An exact value, which is an expression of ours or of SymPy's, as text."""
    if isinstance(exact, Expr):
        return to_text(exact, for_sympy)
    return str(exact) if for_sympy else re.sub(r"\bE\b", "e", str(exact).replace("**", "^"))


def as_sympy(exact: Any) -> Any:
    """An exact value in SymPy's form. None stays None."""
    if not isinstance(exact, Expr):
        return exact
    from toricspec.functions.symbolic import to_sympy

    return to_sympy(exact)


def in_powers_of_k(coefficients: Sequence[str], top: int, complete: bool = True) -> str:
    """c_0 k^top + c_1 k^(top - 1) + ..., ending in O(k^...) unless it is complete.

    >>> in_powers_of_k(["1/2", "-1", "0", "1 - pi", "-pi/3"], 2, complete=False)
    '1/2*k^2 - k + (1 - pi)*k^-1 - (pi/3)*k^-2 + O(k^-3)'
    """

    def power(p: int) -> str:
        return {0: "1", 1: "k"}.get(p, f"k^{p}")

    terms = []
    for p, c in zip(range(top, top - len(coefficients), -1), coefficients, strict=True):
        factor = f"({c})" if " " in c else re.sub(r"^(-?)(.*[a-z].*/.*)", r"\1(\2)", c) if p else c
        if c != "0":
            terms.append(factor if p == 0 else {"1": "", "-1": "-"}.get(c, f"{factor}*") + power(p))
    return notation.signed_sum(terms + [f"O({power(top - len(coefficients))})"] * (not complete))


def latex_in_powers_of_k(coefficients: Sequence[Any], top: int, complete: bool = True) -> str:
    """The same for LaTeX, from SymPy coefficients."""
    import sympy

    def power(p: int) -> str:
        return {0: "1", 1: "k"}.get(p, f"k^{{{p}}}")

    terms = []
    for p, c in zip(range(top, top - len(coefficients), -1), coefficients, strict=True):
        text = sympy.latex(c, ln_notation=False).replace("- ", "-", 1 if not c.is_Add else 0)
        factor = rf"\left({text}\right)" if c.is_Add else text
        if not c.is_zero:
            terms.append(factor if p == 0 else {"1": "", "-1": "-"}.get(text, factor + r"\,") + power(p))
    return notation.signed_sum(terms + [rf"\mathcal{{O}}({power(top - len(coefficients))})"] * (not complete))
