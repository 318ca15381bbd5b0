"""Several levels, or several values of a parameter, written in one text.

Items are separated by commas. Each is one value, or `a..b` for the integers from a to b, or `a:b:N`
for N evenly spaced values from a to b.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from toricspec import limits
from toricspec.errors import Reason, ToricspecError
from toricspec.expressions.graph import Expr
from toricspec.reading.arguments import check_level, whole_number
from toricspec.reading.parser import parse
from toricspec.text import notation

_OPENING, _CLOSING = "([{", ")]}"
_SPELLINGS = "Write a list as 1,2,5, all integers as 1..30, or 50 evenly spaced values as 0:10:50."


def is_several(text: str) -> bool:
    """Whether the text is a list or a range, which may still hold just one value."""
    return len(_split(text, ",")) > 1 or _is_range(text)


def read_levels(levels: Any, most: int = limits.LEVELS) -> list[int]:
    """The levels of a text, of any other iterable, or a single one, in the order given.

    >>> read_levels("1..3, 10:30:3, 1e2")
    [1, 2, 3, 10, 20, 30, 100]
    """
    what = "the number of levels"
    if isinstance(levels, str):
        given = [_as_level(item) for item in read_values(levels, most, what)]
    else:
        given = list(levels) if isinstance(levels, Iterable) else [levels]
        _require_few(len(given), most, what)
    return [check_level(level) for level in given]


def read_values(text: str, most: int, what: str) -> list[str | Expr]:
    """The values of a text. Those that were written out stay text, and a range gives exact ones."""
    values: list[str | Expr] = []
    for item in _split(text, ","):
        if _is_range(item):
            first, last, count = _read_range(item)
            _require_few(len(values) + count, most, what)
            steps = (Fraction(i, max(count - 1, 1)) for i in range(count))
            values += [(1 - step) * first + step * last for step in steps]
        else:
            values.append(item)
    _require_few(len(values), most, what)
    return values


def _is_range(item: str) -> bool:
    return len(_split(item, "..")) > 1 or len(_split(item, ":")) > 1


def _read_range(item: str) -> tuple[Expr, Expr, int]:
    """The first value, the last, and their number."""
    ends, spaced = _split(item, ".."), _split(item, ":")
    if len(ends) == 2 and len(spaced) == 1 and "..." not in item and all(ends):
        first, last = (parse(end, {}) for end in ends)
        if not all(end.op == "number" and end.value.denominator == 1 for end in (first, last)):
            raise _unreadable(item, "its ends are not integers")
        if last.value < first.value:
            raise _unreadable(item, "it ends before it starts")
        return first, last, int(last.value - first.value) + 1
    if len(spaced) == 3 and len(ends) == 1 and all(spaced):
        first, last = (parse(end, {}) for end in spaced[:2])
        count = whole_number(spaced[2], "the N of a:b:N, which is the number of values,", 2)
        return first, last, count
    raise _unreadable(item, "it is neither a..b nor a:b:N")


def _as_level(value: str | Expr) -> str | int:
    if isinstance(value, str):
        return value
    if value.op != "number" or value.value.denominator != 1:
        raise ToricspecError(
            "the evenly spaced levels a:b:N are not all integers.",
            "N is their number, and not the step: 10:100:10 is 10, 20, ..., 100.",
            reason=Reason.BAD_ARGUMENT,
        )
    return int(value.value)


def _split(text: str, mark: str) -> list[str]:
    """The pieces between the marks that stand outside all brackets."""
    pieces, depth, start = [], 0, 0
    for i, character in enumerate(text):
        depth += (character in _OPENING) - (character in _CLOSING)
        if depth == 0 and i >= start and text.startswith(mark, i):
            pieces.append(text[start:i].strip())
            start = i + len(mark)
    return [*pieces, text[start:].strip()]


def _require_few(count: int, most: int, what: str) -> None:
    limits.require(count, most, what, "Spread fewer over the same range.")


def _unreadable(item: str, fault: str) -> ToricspecError:
    cause = f"cannot read the range '{notation.excerpt(item)}': {fault}."
    return ToricspecError(cause, _SPELLINGS, reason=Reason.UNREADABLE)
