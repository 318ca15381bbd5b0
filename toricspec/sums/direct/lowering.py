"""A function of x rewritten for summation in doubles, as a function of the integer coordinates m of the points.

Rounding must not move a point off a pole, a jump or the end of a square root: 1 - 0.3 - 0.7 is not 0 in doubles.
Two devices see to that.

- A polynomial with rational coefficients is computed on integers, where it is exact, and scaled afterwards. Such a
  node is wrapped in `exact`.
- Any other quantity that decides a pole or a jump, such as sin(x), gets a `fence`: the value becomes NaN where
  cancellation has left that quantity too few digits. Points that come out NaN are then done again in balls.
"""

import math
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

# The share of its terms below which a cancelling quantity is not trusted. A jump needs only its sign.
_TRUSTED = {Fault.JUMP: Fraction(1, 2**36), Fault.POLE: Fraction(1, 2**14)}
_NEXT_TO_ZERO = ex.number(Fraction(1, 2**1022))


class _Whole(NamedTuple):
    """factor * pi^pi_power * polynomial, where the polynomial in m has integer values up to `bound`."""

    factor: Fraction
    pi_power: int
    polynomial: Expr
    bound: int

    def expression(self) -> Expr:
        exact = self.polynomial if self.polynomial is ONE else ex.node("exact", (self.polynomial,))
        return ex.mul(self.factor, ex.PI**self.pi_power, exact)


def lower(expression: Expr, lattice: Level) -> Expr:
    """The expression, free of k, with the coordinates m of the lattice in place of x."""
    done: dict[Expr, _Whole | Expr] = {}
    for item in ex.nodes([expression]):
        if item.op == "x":
            start = _Whole(lattice.base[item.value] / lattice.k, 0, ONE, 1)
            steps = [
                _Whole(
                    Fraction(w[item.value], lattice.k),
                    0,
                    ex.coordinate(j),
                    max(1, *map(abs, lattice.box[j])),
                )
                for j, w in enumerate(lattice.basis)
            ]
            done[item] = _add([start, *steps])
        elif multiple := as_pi_multiple(item):
            done[item] = _Whole(*multiple, ONE, 1)
        else:
            done[item] = _operate(item, [done[arg] for arg in item.args], lattice)
    return _plain(done[expression])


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
        case "ipow", [_Whole(factor, pi_power, polynomial, bound)] if (
            0 < item.value < 53 and bound**item.value < 2**53
        ):
            return _Whole(
                factor**item.value, pi_power * item.value, polynomial**item.value, bound**item.value
            )
    plain = [_plain(arg) for arg in args]
    result = ex.node(item.op, tuple(plain), item.value)
    for kind, gap, across in hazards(result, real=False) and hazards(
        result, ex.is_real(item.args[0])
    ):
        trusted = _TRUSTED[Fault.JUMP if kind == Fault.JUMP else Fault.POLE]
        fences = [
            (value, trusted * terms)
            for value, terms in _cancellations(across or gap)
            if kind != Fault.KINK
        ]
        if across:
            fences.append((gap, _TRUSTED[Fault.JUMP] * across))
        if (
            kind == Fault.POLE
            or _is_infinite_at_corners(item)
            or (item.op == "pow" and _is_negative(plain[1]))
        ):
            fences.append(
                (across or gap, _NEXT_TO_ZERO)
            )  # an infinity would be lost in atan(1/x), and NaN is not
        for value, margin in fences:
            if not _stays_clear(value, margin, lattice):
                plain[0] = ex.node("fence", (plain[0], value, margin))
    return ex.node(item.op, tuple(plain), item.value)


def _zeros(item: Expr) -> Zeros | None:
    return PRIMITIVES[item.op].zeros if item.op in PRIMITIVES else None


def _is_infinite_at_corners(item: Expr) -> bool:
    return item.op in PRIMITIVES and PRIMITIVES[item.op].is_infinite_at_corners


def _is_negative(exponent: Expr) -> bool:
    return exponent.is_real_constant and bool(FLOATS.evaluate(exponent).real < 0)


def _add(terms: Sequence[_Whole | Expr]) -> _Whole | Expr:
    parts: list[_Whole | Expr] = [term for term in terms if isinstance(term, Expr)]
    alike = defaultdict(list)
    for term in terms:
        if isinstance(term, _Whole) and term.factor:
            alike[term.pi_power].append(term)
    for pi_power, group in alike.items():
        weights, factor = primitive([term.factor for term in group])
        bound = sum(abs(weight) * term.bound for weight, term in zip(weights, group, strict=True))
        polynomial = ex.add(
            *(weight * term.polynomial for weight, term in zip(weights, group, strict=True))
        )
        if polynomial.op == "number":
            parts.append(_Whole(factor * polynomial.value, pi_power, ONE, 1))
        else:
            parts.extend([_Whole(factor, pi_power, polynomial, bound)] if bound < 2**53 else group)
    return parts[0] if len(parts) == 1 else ex.add(*map(_plain, parts))


def _multiply(factors: Sequence[_Whole | Expr]) -> _Whole | Expr:
    whole, others = _Whole(Fraction(1), 0, ONE, 1), []
    for part in factors:
        if isinstance(part, _Whole) and whole.bound * part.bound < 2**53:
            polynomial, bound = whole.polynomial * part.polynomial, whole.bound * part.bound
            whole = _Whole(
                whole.factor * part.factor, whole.pi_power + part.pi_power, polynomial, bound
            )
        else:
            others.append(_plain(part))
    if not others:
        return whole
    # A bare node keeps each scale beside its own factor, so that a long product cannot overflow on the way.
    parts = tuple(part for part in (whole.expression(), *others) if part is not ONE)
    return ex.node("mul", parts) if len(parts) > 1 else parts[0]


def _cancellations(gap: Expr) -> Iterator[tuple[Expr, Expr]]:
    """The parts of a gap that can vanish by cancellation, each with the size of what cancels."""
    opaque = {
        item
        for item in ex.nodes([gap])
        if item.op in ("exact", "call", "fence") or _zeros(item) is Zeros.NONE
    }
    for item in ex.nodes([gap], opaque):
        if item.op == "add":
            yield item, ex.add(*(ex.apply("abs", term) for term in item.args[1:]))
        elif _zeros(item) is Zeros.ELSEWHERE or (
            item.op in ("re", "im") and item.uses(ex.IMAGINARY)
        ):
            yield item, item.args[0]


def _stays_clear(value: Expr, margin: Expr, lattice: Level) -> bool:
    low, high = np.array(lattice.box, dtype=float).T
    largest = abs(enclose_in_boxes(margin, low, high)).high
    return bool(math.isfinite(largest) and abs(enclose_in_boxes(value, low, high)).low > largest)
