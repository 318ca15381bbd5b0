"""What the compiled kernel is given: a real expression whose numbers are slots.

With the numbers left out, one compiled kernel serves every k.
"""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from toricspec.arithmetic.doubles import FLOATS
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import integer_power
from toricspec.expressions.graph import ZERO, Expr
from toricspec.expressions.primitives import PRIMITIVES

# An expression with more nodes, or with a higher power, is left to NumPy.
_MOST_NODES = 2000
_HIGHEST_POWER = 4096


@dataclass(frozen=True)
class Program:
    """The real and any imaginary part, in n coordinates m, and the numbers for their slots."""

    n: int
    parts: tuple[Expr, ...]
    numbers: tuple[float, ...]
    in_pairs: bool = False  # it sums products of heads and tails, and not rows


class _NotCompiledError(Exception):
    """The expression has a part that only NumPy can evaluate."""


@dataclass(frozen=True)
class _Complex:
    re: Expr
    im: Expr = ZERO

    def __mul__(self, other: "_Complex") -> "_Complex":
        def times(a: Expr, b: Expr) -> Expr:
            return ZERO if ZERO in (a, b) else ex.node("mul", (a, b))

        return _Complex(
            times(self.re, other.re) - times(self.im, other.im),
            times(self.re, other.im) + times(self.im, other.re),
        )

    def modulus(self) -> Expr:
        """The absolute value, up to its sign if the number is real."""
        return self.re if self.im is ZERO else ex.node("hypot", (self.re, self.im))


def as_program(lowered: Expr, n: int) -> Program | None:
    """The program of a lowered expression, or None if only NumPy can evaluate it."""
    try:
        z = _in_real_parts(lowered)
    except _NotCompiledError:
        return None
    parts = [z.re] if z.im is ZERO else [z.re, z.im]
    return _with_slots(parts, n) if len(ex.nodes(parts)) <= _MOST_NODES else None


def _in_real_parts(lowered: Expr) -> _Complex:
    constants = {item for item in ex.nodes([lowered]) if not item.uses(ex.POSITION)}
    split: dict[Expr, _Complex] = {}
    for item in ex.nodes([lowered], constants):
        if item in constants:
            split[item] = _constant(item)
        else:
            split[item] = _split(item, [split[arg] for arg in item.args])
    return split[lowered]


def _with_slots(parts: Sequence[Expr], n: int) -> Program:
    slots: dict[float, Expr] = {}

    def slot(value: Fraction) -> Expr:
        return slots.setdefault(float(FLOATS.number(value)), ex.node("slot", value=len(slots)))

    slotted: dict[Expr, Expr] = {}
    for item in ex.nodes(parts):
        args = tuple(slotted[arg] for arg in item.args)
        if item.op == "number":
            slotted[item] = slot(item.value)
        elif item.op == "scale" and item.value != -1:
            slotted[item] = ex.node("mul", (slot(item.value), *args))
        elif item.op == "exact":
            slotted[item] = args[0]
        else:
            slotted[item] = ex.node(item.op, args, item.value)
    return Program(n, tuple(slotted[part] for part in parts), tuple(slots))


def _constant(item: Expr) -> _Complex:
    value = complex(FLOATS.evaluate(item))
    if not math.isfinite(abs(value)):
        raise _NotCompiledError
    return _Complex(ex.number(Fraction(value.real)), ex.number(Fraction(value.imag)))


def _split(item: Expr, args: list[_Complex]) -> _Complex:
    """The real and imaginary parts of a node, from those of its arguments."""
    if item.op in PRIMITIVES and not PRIMITIVES[item.op].is_compiled:
        raise _NotCompiledError
    if item.op == "call" or (item.op == "ipow" and abs(item.value) > _HIGHEST_POWER):
        raise _NotCompiledError
    if not args:
        return _Complex(item)
    z = args[0]
    if item.op in ("re", "im"):
        return _Complex(z.re if item.op == "re" else z.im)
    if item.op == "pow" and z.im is ZERO and _is_half_integer(item.args[1]):
        root = ex.node("sqrt", (z.re,))
        return _Complex(ex.node("ipow", (root,), item.args[1].value.numerator))
    if all(arg.im is ZERO for arg in args):
        return _Complex(ex.node(item.op, tuple(arg.re for arg in args), item.value))
    return _split_complex(item, args)


def _is_half_integer(exponent: Expr) -> bool:
    return exponent.op == "number" and exponent.value.denominator == 2


def _split_complex(item: Expr, args: list[_Complex]) -> _Complex:
    """The same where an argument is complex."""
    z = args[0]
    match item.op:
        case "add":
            return _Complex(ex.add(*(arg.re for arg in args)), ex.add(*(arg.im for arg in args)))
        case "scale":
            return _Complex(item.value * z.re, item.value * z.im)
        case "mul":
            return reduce(operator.mul, args)
        case "abs":
            return _Complex(z.modulus())
        case "fence":
            return _Complex(ex.node("fence", (z.re, args[1].modulus(), args[2].modulus())), z.im)
        case "exp":
            turn = _Complex(ex.apply("cos", z.im), ex.apply("sin", z.im))
            return turn if z.re is ZERO else _Complex(ex.apply("exp", z.re)) * turn
        case "ipow":
            if item.value < 0:
                shrink = _Complex(ex.node("ipow", (z.modulus(),), -1))
                z = _Complex(z.re, -z.im) * shrink * shrink
            power: _Complex = integer_power(z, abs(item.value))
            return power
    raise _NotCompiledError
