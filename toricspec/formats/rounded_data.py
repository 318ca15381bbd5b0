"""Decimals that look like rounded floating-point data, and what they may stand for."""

import math
import re
from decimal import Context
from fractions import Fraction

from toricspec import limits
from toricspec.formats.description import Description
from toricspec.geometry.integers import Rational

# Decimals of up to two places are taken to be meant as they are.
_DELIBERATE_DENOMINATOR = 100
# The largest denominators of the fraction, and of the multiple of 2 pi, that are suggested.
_FRACTION_DENOMINATOR = 24
_TURNS_DENOMINATOR = 4
# However many places a decimal has, those beyond this may be noise.
_NOISE = 1e-9
# Three places or a negative exponent, in a line that is no comment of cdd or lrs.
_LONG_DECIMAL = re.compile(r"^(?![ \t]*+[*#%]).*?(?:\.[0-9]{3}|[0-9.][eE]-[0-9])", re.MULTILINE)


def remark_on_rounding(description: Description) -> str:
    """Sentences about the first entry that is a long decimal, or nothing."""
    for i, row in enumerate(description.rows):
        for x in row:
            if x.denominator > _DELIBERATE_DENOMINATOR and _is_decimal(x):
                lines = description.lines
                place = f"on line {lines[i]}" if i < len(lines) else f"in row {i + 1}"
                return _remark(Fraction(x), place)
    return ""


def has_long_decimals(description: Description) -> bool:
    """Whether a number was written like 0.004. The same value as 1/250 cannot be rounded data."""
    return any(_LONG_DECIMAL.search(str(piece)) for piece in description.written)


def _is_decimal(x: Rational) -> bool:
    """Whether the decimals of x end, and it is not just a binary fraction such as 1/128."""
    return x.denominator % 5 == 0 and 10**limits.COORDINATE_DIGITS % x.denominator == 0


def _remark(x: Fraction, place: str) -> str:
    decimal = Context(prec=2 * limits.COORDINATE_DIGITS).divide(x.numerator, x.denominator)
    last_place = 10.0 ** int(decimal.as_tuple().exponent)
    return (
        f"the entry {decimal:g} {place} looks like rounded floating-point data, and coordinates "
        f"are never rounded. {_exact_form(x, max(last_place, _NOISE))}"
    )


def _exact_form(x: Fraction, tolerance: float) -> str:
    near = x.limit_denominator(_FRACTION_DENOMINATOR)
    if abs(x - near) <= tolerance:
        return f"If it stands for {near}, write that."
    turns = Fraction(x / math.tau).limit_denominator(_TURNS_DENOMINATOR)
    if abs(x - turns * math.tau) <= tolerance:
        return (
            f"If it stands for 2 pi times {turns}, divide by 2 pi: the polytope to give is "
            "P = Delta/(2 pi)."
        )
    return "Give integers or fractions; a polytope with irrational facet normals is not Delzant."
