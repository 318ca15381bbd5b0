"""Checks on the whole numbers that users pass: levels, orders, digits, counts."""

import numbers
from fractions import Fraction
from typing import Any

from toricspec import limits
from toricspec.errors import FunctionError, LimitError, Reason, ToricspecError
from toricspec.reading.parser import parse
from toricspec.text import notation

_HIGHEST_LEVEL = 10**limits.LEVEL_DIGITS
_QUOTED_BITS = 200  # a longer integer is not quoted in a message


def whole_number(value: Any, name: str, least: int) -> int:
    """An integer that is at least `least`, from a number or from text such as 1e6 or 10^30.

    Nothing is rounded.
    """
    exact = _as_rational(value)
    if exact is not None and exact.denominator == 1 and exact >= least:
        return int(exact)
    if isinstance(value, int) and value.bit_length() > _QUOTED_BITS:
        shown = "that"
    else:
        shown = f"'{notation.excerpt(str(value), 30)}'"
    kind = "a positive integer" if least == 1 else f"an integer, {least} or more"
    raise ToricspecError(f"{name} must be {kind}, not {shown}.", reason=Reason.BAD_ARGUMENT)


def _as_rational(value: Any) -> int | Fraction | None:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        return None
    if isinstance(value, numbers.Integral):
        return int(value)
    try:
        expression = parse(str(value), {})
    except FunctionError:
        return None
    return expression.value if expression.op == "number" else None


def check_level(k: Any) -> int:
    """The level k = 1/hbar."""
    level = whole_number(k, "the level k = 1/hbar", 1)
    if level > _HIGHEST_LEVEL:
        cause = f"k is above the limit of 10^{limits.LEVEL_DIGITS}."
        raise LimitError(cause, "Ask for the formula in k with `expand`.", reason=Reason.TOO_LARGE)
    return level


def check_order(order: Any) -> int | None:
    """The order Q of an expansion, or None for the default."""
    if order is None:
        return None
    checked = whole_number(order, "the order", 0)
    remedy = "The series diverges in general; sum directly at a small k."
    limits.require(checked, limits.ORDER, "the order", remedy)
    return checked


def check_residue(residue: Any) -> int:
    """A level that stands for its class. Without one, any class will do."""
    return 0 if residue is None else whole_number(residue, "the residue", 0)


def check_digits(digits: Any) -> int | None:
    """The number of digits, or None for double precision."""
    if digits is None:
        return None
    checked = whole_number(digits, "the number of digits", 1)
    remedy = "Take an exact value and evaluate it with SymPy."
    limits.require(checked, limits.DIGITS, "the number of digits", remedy)
    return checked


def check_count(value: Any, name: str) -> int | None:
    """A positive number of things, or None for the default."""
    return None if value is None else whole_number(value, name, 1)
