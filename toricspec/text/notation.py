"""How numbers, points and linear forms are written in messages and reports."""

import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

from flint import fmpq


def count(number: float) -> str:
    """A size, in full while that is readable.

    >>> count(5040), count(3 * 10**400)
    ('5,040', '3.0e400')
    """
    if number < 10**15:
        return f"{round(number):,}"
    if number == math.inf:
        return "beyond counting"
    nudge = 1e-12  # so that rounding does not turn 1.0e30 into 10.0e29
    exponent, rest = divmod(math.log10(number) + nudge, 1)
    return f"{10**rest:.1f}e{exponent:.0f}"


def rational(value: int | Fraction) -> str:
    """A rational number of any length; `str` stops at 4300 digits."""
    return str(fmpq(value.numerator, value.denominator))


def plural(number: int, noun: str, many: str = "") -> str:
    """`number` followed by the right form of `noun`."""
    if number == 1:
        return f"1 {noun}"
    return f"{count(number)} {many or noun + 's'}"


def point(coordinates: Iterable[object]) -> str:
    """A point or vector, such as (0, 1/2)."""
    entries = [f"{c:.6g}" if isinstance(c, float) else str(c) for c in coordinates]
    return f"({', '.join(entries)})"


def signed_sum(terms: Iterable[str]) -> str:
    """Join terms, each with or without a leading minus sign.

    >>> signed_sum(["-x", "2", "-y"])
    '-x + 2 - y'
    """
    first, *rest = list(terms) or ["0"]
    return first + "".join(
        f" - {term[1:]}" if term.startswith("-") else f" + {term}" for term in rest
    )


def inequality(row: Sequence[int | Fraction]) -> str:
    """The row (b, a_1, ..., a_n) of b + <a, x> >= 0, as a person would write it.

    >>> inequality([1, -1, -2])
    'x1 + 2*x2 <= 1'
    """
    offset, *normal = row
    leading = next((a for a in normal if a), 0)
    sign, relation = (-1, "<=") if leading < 0 else (1, ">=")
    terms = [_multiple(sign * a, f"x{i}") for i, a in enumerate(normal, 1) if a]
    return f"{signed_sum(terms)} {relation} {-sign * offset}"


def _multiple(factor: int | Fraction, name: str) -> str:
    if factor == 1:
        return name
    if factor == -1:
        return f"-{name}"
    return f"{factor}*{name}"


def hyperplane(row: Sequence[int | Fraction]) -> str:
    """The equation b + <a, x> = 0 of a row."""
    return inequality(row).replace(">=", "=").replace("<=", "=")


def excerpt(text: str, width: int = 60) -> str:
    """A user's text, made short and printable for quoting in a message."""
    shown = "".join(map(_printable, text[: width + 1]))
    return shown if len(shown) <= width else shown[: width - 3] + "..."


def _printable(character: str) -> str:
    if character.isprintable():
        return character
    return " " if character.isspace() else "?"


def without_numbers(text: str) -> str:
    """What is left of a message without its figures, so that like ones can be told.

    >>> without_numbers("it is -0.5 + 2e-3i +- 1e-9.") == without_numbers("it is 7 +- 0.25.")
    True
    """
    return re.sub(r"(?:[-+ ]*\b\d+(?:\.\d+)?(?:e[-+]?\d+)?i?)+", "", text)


def suggestion(word: str, names: Iterable[str]) -> str:
    """A sentence that offers the name nearest to `word`, with a leading space, or nothing."""
    from difflib import get_close_matches

    known = {name.lower(): name for name in names}
    matches = get_close_matches(word[:40].lower(), known, n=1, cutoff=0.6)
    return f" Did you mean {known[matches[0]]}?" if matches else ""


def latex_coordinates(text: str) -> str:
    """A linear form from `inequality` with its coordinates subscripted for LaTeX."""
    return re.sub(r"\*?x(\d+)", r"x_{\1}", text)
