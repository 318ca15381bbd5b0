"""A function of x rewritten for doubles, as one of the integer coordinates m of the points.

Rounding must not move a point off a pole, a jump or the end of a square root: 1 - 0.3 - 0.7 is not
0 in doubles. Two devices see to that.

- A polynomial with rational coefficients is computed on integers, where it is exact, and scaled
  afterwards. Such a node is wrapped in `exact`.
- Any other quantity that decides a pole or a jump, such as sin(x), gets a `fence`: the value
  becomes NaN where cancellation has left that quantity too few digits. Points that come out NaN are
  then done again in balls.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from toricspec.arithmetic.doubles import FLOATS
from toricspec.arithmetic.enclosures import enclose_in_boxes
from toricspec.expressions import graph as ex
from toricspec.expressions.affine import as_pi_multiple
from toricspec.expressions.graph import ONE, Expr
from toricspec.expressions.primitives import PRIMITIVES, hazards
from toricspec.expressions.records import Fault, Zeros
from toricspec.geometry.integers import primitive
from toricspec.geometry.levels import Level

# The share of its terms below which a cancelling quantity is not trusted. A jump needs only its
# sign, and a pole its digits.
_TRUSTED_AT_JUMP = Fraction(1, 2**36)
_TRUSTED_AT_POLE = Fraction(1, 2**14)
_NEXT_TO_ZERO = ex.number(Fraction(sys.float_info.min))
_MODERATE = 1e-100
_GUARDS = ("exact", "fence")
# Doubles hold all integers below this.
_EXACT_BITS = sys.float_info.mant_dig
_EXACT_BELOW = 2**_EXACT_BITS


class _Whole(NamedTuple):
    """factor * pi^pi_power * polynomial, whose polynomial in m has integer values up to `bound`."""

    factor: Fraction
    pi_power: int
    polynomial: Expr
    bound: int

    def expression(self) -> Expr:
        exact = self.polynomial if self.polynomial is ONE else ex.node("exact", (self.polynomial,))
        return ex.mul(self.factor, ex.PI**self.pi_power, exact)

    def times(self, other: "_Whole") -> "_Whole":
        return _Whole(
            self.factor * other.factor,
            self.pi_power + other.pi_power,
            self.polynomial * other.polynomial,
            self.bound * other.bound,
        )

    def power(self, p: int) -> "_Whole":
        return _Whole(self.factor**p, self.pi_power * p, self.polynomial**p, self.bound**p)

    def has_exact_power(self, p: int) -> bool:
        return 0 < p < _EXACT_BITS and self.bound**p < _EXACT_BELOW


def lower(expression: Expr, lattice: Level) -> Expr:
    """The expression, free of k, with the coordinates m of the lattice in place of x."""
    done: dict[Expr, _Whole | Expr] = {}
    for item in ex.nodes([expression]):
        if item.op == "x":
            done[item] = _coordinate(item.value, lattice)
        elif multiple := as_pi_multiple(item):
            done[item] = _Whole(*multiple, ONE, 1)
        else:
            done[item] = _operate(item, [done[arg] for arg in item.args], lattice)
    return _plain(done[expression])


def without_guards(lowered: Expr) -> Expr:
    """A lowered expression without the nodes that only doubles need."""
    return ex.rewrite(lowered, lambda item: item.args[0] if item.op in _GUARDS else item)


def _coordinate(i: int, lattice: Level) -> _Whole | Expr:
    """x_i = (base_i + sum_j m_j basis[j][i]) / k."""
    terms = [_Whole(lattice.base[i] / lattice.k, 0, ONE, 1)]
    for j, (step, (least, greatest)) in enumerate(zip(lattice.basis, lattice.box, strict=True)):
        bound = max(1, abs(least), abs(greatest))
        terms.append(_Whole(Fraction(step[i], lattice.k), 0, ex.coordinate(j), bound))
    return _add(terms)


def _plain(value: _Whole | Expr) -> Expr:
    return value.expression() if isinstance(value, _Whole) else value


def _operate(item: Expr, args: Sequence[_Whole | Expr], lattice: Level) -> _Whole | Expr:
    match item.op, args:
        case "add", _:
            return _add(args)
        case "mul", _:
            return _multiply(args)
        case "scale", [_Whole() as whole]:
            return whole._replace(factor=whole.factor * item.value)
        case "ipow", [_Whole() as whole] if whole.has_exact_power(item.value):
            return whole.power(item.value)
    plain = [_plain(arg) for arg in args]
    for value, margin in _fences(item, ex.node(item.op, tuple(plain), item.value)):
        if not _stays_clear(value, margin, lattice):
            plain[0] = ex.node("fence", (plain[0], value, margin))
    return ex.node(item.op, tuple(plain), item.value)


def _fences(item: Expr, lowered: Expr) -> Iterator[tuple[Expr, Expr]]:
    """Pairs (value, margin): the lowered node is not trusted where |value| < |margin|."""
    if not hazards(lowered, real=False):
        return
    for kind, gap, across in hazards(lowered, real=ex.is_real(item.args[0])):
        decisive = gap if across is None else across
        if kind != Fault.KINK:
            trusted = _TRUSTED_AT_JUMP if kind == Fault.JUMP else _TRUSTED_AT_POLE
            for value, terms in _cancellations(decisive):
                yield value, trusted * terms
        if across is not None:
            yield gap, _TRUSTED_AT_JUMP * across
        is_negative_power = item.op == "pow" and _is_negative(lowered.args[1])
        if kind == Fault.POLE or _is_infinite_at_corners(item) or is_negative_power:
            # An infinity would be lost in atan(1/x), and NaN is not.
            yield decisive, _NEXT_TO_ZERO
        elif kind == Fault.JUMP and _may_underflow(lowered.args[0]):
            yield lowered.args[0], _NEXT_TO_ZERO  # exp(-800) is positive, and 0 in doubles


def _may_underflow(lowered: Expr) -> bool:
    """Whether it is more than a moderate multiple of an exact polynomial."""
    exact = {item for item in ex.nodes([lowered]) if item.op == "exact"}
    for item in set(ex.nodes([lowered], exact)) - exact:
        is_tiny = item.op in ("number", "scale") and 0 < abs(item.value) < _MODERATE
        if is_tiny or item.op not in ("number", "constant", "scale", "mul"):
            return True
    return False


def _zeros(item: Expr) -> Zeros | None:
    return PRIMITIVES[item.op].zeros if item.op in PRIMITIVES else None


def _is_infinite_at_corners(item: Expr) -> bool:
    return item.op in PRIMITIVES and PRIMITIVES[item.op].is_infinite_at_corners


def _is_negative(exponent: Expr) -> bool:
    return exponent.is_real_constant and bool(FLOATS.evaluate(exponent).real < 0)


def _add(terms: Sequence[_Whole | Expr]) -> _Whole | Expr:
    """The sum, in which whole terms with the same power of pi are one, if that stays exact."""
    parts: list[_Whole | Expr] = [term for term in terms if isinstance(term, Expr)]
    alike = defaultdict(list)
    for term in terms:
        if isinstance(term, _Whole) and term.factor:
            alike[term.pi_power].append(term)
    for pi_power, group in alike.items():
        weights, factor = primitive([term.factor for term in group])
        weighted = list(zip(weights, group, strict=True))
        bound = sum(abs(weight) * term.bound for weight, term in weighted)
        polynomial = ex.add(*(weight * term.polynomial for weight, term in weighted))
        if polynomial.op == "number":
            parts.append(_Whole(factor * polynomial.value, pi_power, ONE, 1))
        elif bound < _EXACT_BELOW:
            parts.append(_Whole(factor, pi_power, polynomial, bound))
        else:
            parts.extend(group)
    return parts[0] if len(parts) == 1 else ex.add(*map(_plain, parts))


def _multiply(factors: Sequence[_Whole | Expr]) -> _Whole | Expr:
    whole, others = _Whole(Fraction(1), 0, ONE, 1), []
    for part in factors:
        if isinstance(part, _Whole) and whole.bound * part.bound < _EXACT_BELOW:
            whole = whole.times(part)
        else:
            others.append(_plain(part))
    if not others:
        return whole
    # A bare node keeps each scale beside its own factor, so that a long product cannot overflow on
    # the way.
    parts = tuple(part for part in (whole.expression(), *others) if part is not ONE)
    return ex.node("mul", parts) if len(parts) > 1 else parts[0]


def _cancellations(gap: Expr) -> Iterator[tuple[Expr, Expr]]:
    """The parts of a gap that can vanish by cancellation, each with the size of what cancels."""
    opaque = {item for item in ex.nodes([gap]) if _hides_cancellation(item)}
    for item in ex.nodes([gap], opaque):
        is_complex_part = item.op in ("re", "im") and item.uses(ex.IMAGINARY)
        if item.op == "add":
            yield item, ex.add(*(ex.apply("abs", term) for term in item.args[1:]))
        elif is_complex_part or _zeros(item) is Zeros.ELSEWHERE:
            yield item, item.args[0]


def _hides_cancellation(item: Expr) -> bool:
    """Whether what lies under a node is exact, unknown, fenced already, or cannot make it 0."""
    return item.op in ("exact", "call", "fence") or _zeros(item) is Zeros.NONE


def _stays_clear(value: Expr, margin: Expr, lattice: Level) -> bool:
    """Whether |value| > |margin| on the whole box of the level, so that no fence is needed."""
    low, high = np.array(lattice.box, dtype=float).T
    largest = abs(enclose_in_boxes(margin, low, high)).high
    return bool(math.isfinite(largest) and abs(enclose_in_boxes(value, low, high)).low > largest)
