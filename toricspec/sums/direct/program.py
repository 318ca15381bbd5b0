"""What the compiled kernel is given: a real expression whose numbers are slots, so that one kernel serves every k."""

import math
from dataclasses import dataclass
from fractions import Fraction

from toricspec.arithmetic.doubles import FLOATS
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import integer_power
from toricspec.expressions.graph import ZERO, Expr
from toricspec.expressions.primitives import PRIMITIVES

_MOST_NODES = 2000


@dataclass(frozen=True)
class Program:
    """The real and, if there is one, imaginary part in the coordinates m, and the numbers for their slots."""

    n: int
    parts: tuple[Expr, ...]
    numbers: tuple[float, ...]


class _NotCompiledError(Exception):
    pass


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


def as_program(lowered: Expr, n: int) -> Program | None:
    """The program of a lowered expression, or None if it has a part that only NumPy can evaluate."""
    constants = {item for item in ex.nodes([lowered]) if not item.uses(ex.POSITION)}
    split: dict[Expr, _Complex] = {}
    try:
        for item in ex.nodes([lowered], constants):
            split[item] = (
                _constant(item)
                if item in constants
                else _split(item, [split[arg] for arg in item.args])
            )
    except _NotCompiledError:
        return None
    parts = [split[lowered].re] + [split[lowered].im] * (split[lowered].im is not ZERO)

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
        else:
            slotted[item] = args[0] if item.op == "exact" else ex.node(item.op, args, item.value)
    return (
        Program(n, tuple(slotted[part] for part in parts), tuple(slots))
        if len(slotted) <= _MOST_NODES
        else None
    )


def _constant(item: Expr) -> _Complex:
    value = complex(FLOATS.evaluate(item))
    if not math.isfinite(abs(value)):
        raise _NotCompiledError
    return _Complex(ex.number(Fraction(value.real)), ex.number(Fraction(value.imag)))


def _split(item: Expr, args: list[_Complex]) -> _Complex:
    """The real and imaginary parts of a node, from those of its arguments."""
    if item.op in PRIMITIVES and not PRIMITIVES[item.op].is_compiled:
        raise _NotCompiledError
    if item.op == "call" or (item.op == "ipow" and abs(item.value) > 4096):
        raise _NotCompiledError
    if not args:
        return _Complex(item)
    z = args[0]
    if item.op in ("re", "im"):
        return _Complex(z.re if item.op == "re" else z.im)
    if (
        item.op == "pow"
        and z.im is ZERO
        and item.args[1].op == "number"
        and item.args[1].value.denominator == 2
    ):
        return _Complex(ex.node("ipow", (ex.node("sqrt", (z.re,)),), item.args[1].value.numerator))
    if all(arg.im is ZERO for arg in args):
        return _Complex(ex.node(item.op, tuple(arg.re for arg in args), item.value))

    def modulus(w: _Complex) -> Expr:
        return w.re if w.im is ZERO else ex.node("hypot", (w.re, w.im))

    match item.op:
        case "add":
            return _Complex(ex.add(*(arg.re for arg in args)), ex.add(*(arg.im for arg in args)))
        case "scale":
            return _Complex(item.value * z.re, item.value * z.im)
        case "mul":
            return math.prod(args[1:], start=z)  # type: ignore[call-overload, no-any-return]
        case "abs":
            return _Complex(modulus(z))
        case "fence":
            return _Complex(ex.node("fence", (z.re, modulus(args[1]), modulus(args[2]))), z.im)
        case "exp":
            turn = _Complex(ex.apply("cos", z.im), ex.apply("sin", z.im))
            return turn if z.re is ZERO else _Complex(ex.apply("exp", z.re)) * turn
        case "ipow":
            if item.value < 0:
                shrink = _Complex(ex.node("ipow", (modulus(z),), -1))
                z = _Complex(z.re, -z.im) * shrink * shrink
            return integer_power(z, abs(item.value))  # type: ignore[no-any-return]
    raise _NotCompiledError
