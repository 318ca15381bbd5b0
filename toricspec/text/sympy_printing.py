"""SymPy's printers, for integers of any length. Importing this module imports SymPy.

Python refuses to write an integer of over 4300 digits, and an exact trace can have more.
"""

from fractions import Fraction
from typing import Any

from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from toricspec.text import notation


class _Latex(LatexPrinter):
    def _print_int(self, number: int) -> str:
        return notation.rational(number)

    def _print_Rational(self, number: Any) -> str:
        if number.q == 1:
            return notation.rational(number.p)
        sign = "- " if number.p < 0 else ""
        return (
            rf"{sign}\frac{{{notation.rational(abs(number.p))}}}{{{notation.rational(number.q)}}}"
        )


class TextPrinter(StrPrinter):
    """Prints as `str` does."""

    def _print_Rational(self, number: Any) -> str:
        return notation.rational(Fraction(number.p, number.q))

    _print_Integer = _print_Rational


def latex(expression: Any, **settings: Any) -> str:
    """Like `sympy.latex`."""
    return str(_Latex(settings).doprint(expression))


def text(expression: Any) -> str:
    """Like `str`."""
    return str(TextPrinter().doprint(expression))
