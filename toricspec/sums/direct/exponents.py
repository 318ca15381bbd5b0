"""F as a sum of terms phi exp(L), in which all that is very large or very small has gone into L.

The sum of phi exp(L - S) then stays in the range of doubles, if S is near the greatest L. Each
step is an identity on the points of the level, so a poor choice can cost digits but hides nothing.
"""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from toricspec.arithmetic.enclosures import INTERVALS
from toricspec.arithmetic.intervals import Interval, Rectangle
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import ONE, ZERO, Expr
from toricspec.geometry.levels import Level
from toricspec.sums.direct.bounds import Domain

_MODERATE = 50.0  # a factor whose logarithm stays below this is left in phi
_EXTREME = 600.0  # one whose logarithm passes this is about to leave the range of doubles
_FAR = 1e130  # if no part of F is beyond this or its inverse, there is nothing to look for
_LOW_POWER = 16  # a power up to this is taken of phi, and a higher one by its logarithm
_MOST_TERMS = 16  # into which a product of sums is multiplied out, or that are made into one


class ScaledTerm(NamedTuple):
    """phi exp(exponent). `reaches` bounds |log| of each factor that went into the exponent."""

    phi: Expr
    exponent: Expr = ZERO
    reaches: tuple[float, ...] = ()

    @property
    def is_unbalanced(self) -> bool:
        """Whether a factor leaves the range of doubles, and another may bring it back."""
        return len(self.reaches) > 1 and max(self.reaches) > _EXTREME


def may_leave_range(lowered: Expr, lattice: Level) -> bool:
    """A quick look at whether some part of F may be very large or very small."""
    items = ex.nodes([lowered])
    point = [Rectangle(Interval(float(low), float(high))) for low, high in lattice.box]
    with np.errstate(all="ignore"):
        sizes = [abs(z) for z in INTERVALS.evaluate_all(items, point)]
    for item, size in zip(items, sizes, strict=True):
        is_high_power = item.op == "ipow" and abs(item.value) > _LOW_POWER
        can_vanish = is_high_power or item.op in ("exp", "pow")
        if size.high > _FAR or (can_vanish and size.low < 1 / _FAR):
            return True
    return False


def shifted(terms: Sequence[ScaledTerm], shift: int) -> Expr:
    """The sum of the terms, divided by exp(shift)."""
    return ex.add(*(term.phi * ex.apply("exp", term.exponent - shift) for term in terms))


def as_terms(expression: Expr, domain: Domain) -> list[ScaledTerm]:
    """Terms whose sum is the expression, which is free of k, at every point of the level."""
    opened = ("add", "mul", "scale", "ipow", "pow")
    leaves = {item for item in ex.nodes([expression]) if item.op not in opened}
    done: dict[Expr, list[ScaledTerm]] = {}
    for item in ex.nodes([expression], leaves):
        if item in leaves:
            terms = [_of_leaf(item, domain)]
        else:
            terms = _of_operation(item, [done[arg] for arg in item.args], domain)
        done[item] = terms if any(term.reaches for term in terms) else [ScaledTerm(item)]
    return done[expression]


def _of_leaf(item: Expr, domain: Domain) -> ScaledTerm:
    match item.op:
        case "number":
            return _of_number(item.value)
        case "exp":
            return _if_large(item, ONE, item.args[0], domain)
        case "gamma" | "rgamma" if _is_positive(item.args[0], domain):
            logarithm = ex.apply("loggamma", item.args[0])
            return _if_large(item, ONE, logarithm if item.op == "gamma" else -logarithm, domain)
        case "cosh" | "sinh" if domain.real_range(item.args[0]) is not None:
            size = ex.apply("abs", item.args[0])
            phi = (1 + ex.apply("exp", -2 * size)) / 2
            if item.op == "sinh":
                phi *= ex.apply("tanh", item.args[0])
            return _if_large(item, phi, size, domain)
    return ScaledTerm(item)


def _of_number(value: Fraction) -> ScaledTerm:
    bits = abs(value.numerator).bit_length() - value.denominator.bit_length()
    reach = abs(bits) * math.log(2)
    if reach < _MODERATE:
        return ScaledTerm(ex.number(value))
    return ScaledTerm(ex.number(value / Fraction(2) ** bits), bits * ex.apply("log", 2), (reach,))


def _of_operation(item: Expr, args: list[list[ScaledTerm]], domain: Domain) -> list[ScaledTerm]:
    match item.op:
        case "add":
            return [term for terms in args for term in terms]
        case "scale":
            return [_product((_of_number(item.value), term)) for term in args[0]]
        case "mul":
            if math.prod(map(len, args)) > _MOST_TERMS:
                args = [[_as_one(*pair, domain)] for pair in zip(item.args, args, strict=True)]
            return [_product(factors) for factors in itertools.product(*args)]
    return [_of_power(item, _as_one(item.args[0], args[0], domain), domain)]


def _product(factors: Sequence[ScaledTerm]) -> ScaledTerm:
    return ScaledTerm(
        ex.mul(*(factor.phi for factor in factors)),
        ex.add(*(factor.exponent for factor in factors)),
        tuple(reach for factor in factors for reach in factor.reaches),
    )


def _as_one(total: Expr, terms: Sequence[ScaledTerm], domain: Domain) -> ScaledTerm:
    """A sum as one term, whose exponent is the greatest of theirs."""
    if len(terms) == 1:
        return terms[0]
    exponents = [term.exponent for term in terms]
    if len(terms) > _MOST_TERMS or any(domain.real_range(own) is None for own in exponents):
        return ScaledTerm(total)
    greatest = partial(reduce, partial(ex.apply, "max"))
    parts = (
        term.phi * ex.apply("exp", -greatest(other - term.exponent for other in exponents))
        for term in terms
    )
    reach = max(reach for term in terms for reach in term.reaches)
    return ScaledTerm(ex.add(*parts), greatest(exponents), (reach,))


def _of_power(item: Expr, base: ScaledTerm, domain: Domain) -> ScaledTerm:
    is_whole = item.op == "ipow"
    power = ex.number(item.value) if is_whole else item.args[1]
    is_low = is_whole and abs(item.value) <= _LOW_POWER
    if not is_low and _is_positive(base.phi, domain) and domain.real_range(base.exponent):
        return _if_large(item, ONE, power * (base.exponent + ex.apply("log", base.phi)), domain)
    if is_whole:
        reaches = tuple(reach * min(abs(item.value), _LOW_POWER) for reach in base.reaches)
        return ScaledTerm(base.phi**power, _multiplied_out(power * base.exponent), reaches)
    return ScaledTerm(item)


def _is_positive(expression: Expr, domain: Domain) -> bool:
    found = domain.real_range(expression)
    return found is not None and found.low > 0


def _if_large(item: Expr, phi: Expr, exponent: Expr, domain: Domain) -> ScaledTerm:
    """The item as phi exp(exponent), unless it is moderate as it stands."""
    found = domain.real_range(ex.apply("re", exponent))
    reach = math.inf if found is None else float(abs(found).high)
    return (
        ScaledTerm(item)
        if reach < _MODERATE
        else ScaledTerm(phi, _multiplied_out(exponent), (reach,))
    )


def _multiplied_out(exponent: Expr) -> Expr:
    """c (a + b) as c a + c b, so that a rational constant in it cancels exactly against S."""
    factor, rest = ex.split_scale(exponent)
    if rest.op != "add":
        return exponent
    return ex.add(*(_multiplied_out(ex.scale(factor, term)) for term in rest.args))
