"""Checks on the whole numbers that users pass: levels, orders, digits, counts."""

import numbers
from fractions import Fraction
from typing import Any

from toricspec import limits
from toricspec.errors import FunctionError, LimitError, ToricspecError
from toricspec.reading.parser import parse
from toricspec.text import notation


def whole_number(value: Any, name: str, least: int) -> int:
    """An integer that is at least `least`, from a number or from text such as 1e6 or 10^30. Nothing is rounded."""
    exact: int | Fraction | None = None
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        exact = int(value)
    elif isinstance(value, str | numbers.Real) and not isinstance(value, bool):
        try:
            expression = parse(str(value), {})
            exact = expression.value if expression.op == "number" else None
        except FunctionError:
            pass
    if exact is None or exact.denominator != 1 or exact < least:
        huge = isinstance(value, int) and value.bit_length() > 200
        shown = "that" if huge else f"'{notation.excerpt(str(value), 30)}'"
        kind = {0: "an integer, 0 or more", 1: "a positive integer"}.get(
            least, f"an integer, {least} or more"
        )
        raise ToricspecError(f"{name} must be {kind}, not {shown}.")
    return int(exact)


def check_level(k: Any) -> int:
    """The level k = 1/hbar."""
    level = whole_number(k, "the level k = 1/hbar", 1)
    if level > 10**limits.LEVEL_DIGITS:
        raise LimitError(
            f"k is above the limit of 10^{limits.LEVEL_DIGITS}. Ask for the formula in k with `expand`."
        )
    return level


def check_order(order: Any) -> int | None:
    """The order Q of an expansion, or None for the default."""
    if order is None:
        return None
    order = whole_number(order, "the order", 0)
    limits.require(
        order,
        limits.ORDER,
        "the order",
        "The series diverges in general; sum directly at a small k.",
    )
    return int(order)


def check_digits(digits: Any) -> int | None:
    """The number of digits, or None for double precision."""
    if digits is None:
        return None
    digits = whole_number(digits, "the number of digits", 1)
    limits.require(
        digits,
        limits.DIGITS,
        "the number of digits",
        "Take an exact value and evaluate it with SymPy.",
    )
    return int(digits)


def check_count(value: Any, name: str) -> int | None:
    """A positive number of things, or None for the default."""
    return None if value is None else whole_number(value, name, 1)
