"""Sums over cones as rational functions, brought into their shortest form by FLINT.

Each exponential and each constant is a monomial in some variables z, which are taken to be
independent. A sum over a cone is then a Laurent polynomial over a product of binomials 1 - z^a.
"""

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

from toricspec import limits
from toricspec.arithmetic.polynomials import Polynomial
from toricspec.errors import LimitError
from toricspec.geometry.integers import Vector

SHORTER_FORMULA = (
    "Give some parameters values or use a lower degree, or use `trace` for a number at one level."
)

_WORKING_TERMS = 10 * limits.FORMULA_TERMS  # of a numerator, before anything has cancelled
_DIVIDED_DEGREE = 2_000  # of a numerator in z^a, up to which it is divided by 1 - z^a
# A numerator is factored up to this many terms, this degree, and this degree in all variables but
# one. With two high degrees FLINT can take seconds for a dozen terms.
_FACTORED_TERMS, _FACTORED_DEGREE, _FACTORED_SECOND_DEGREE = 400, 80, 12
_HIGHEST_MULTIPLE = 12  # n, up to which the factors of 1 - z^(n a) are put together again
_TERM_LENGTH = 2  # of a term of a numerator, where a binomial has the length 1


@dataclass(frozen=True, eq=False)
class Ratio:
    """z^shift top / prod_a (1 - z^a)^below[a]. The first entry of each a that is not 0 is > 0."""

    top: Polynomial
    shift: Vector
    below: Counter[Vector]

    @classmethod
    def monomial(cls, ring: Any, powers: Vector, coefficient: Any = 1) -> "Ratio":
        """A rational multiple of z^powers."""
        return cls(ring.constant(coefficient), powers, Counter())

    @classmethod
    def geometric(cls, ring: Any, a: Vector) -> "Ratio":
        """1 / (1 - z^a)."""
        if next(filter(None, a)) > 0:
            return cls(ring.constant(1), (0,) * len(a), Counter([a]))
        opposite = tuple(-x for x in a)
        return cls(ring.constant(-1), opposite, Counter([opposite]))

    def __mul__(self, other: "Ratio") -> "Ratio":
        top = _checked(self.top * other.top)
        return Ratio(top, _plus(self.shift, other.shift), self.below + other.below)

    def __add__(self, other: "Ratio") -> "Ratio":
        left, right = self, other
        if self.below != other.below:
            below = self.below | other.below
            left, right = self.over(below), other.over(below)
        shift = tuple(map(min, left.shift, right.shift))
        return Ratio(_checked(left._top_from(shift) + right._top_from(shift)), shift, left.below)

    def over(self, below: Counter[Vector]) -> "Ratio":
        """The same value over a multiple of its denominator."""
        top, shift = self.top, self.shift
        for a in (below - self.below).elements():
            top = _checked(top * _binomial(top.context(), a))
            shift = _plus(shift, _negative_part(a))
        return Ratio(top, shift, below)

    def cancelled(self) -> "Ratio":
        """The same value, with the binomials lowered or removed as far as the numerator allows."""
        if self.top.is_zero():
            return Ratio(self.top, self.shift, Counter())
        shared = self.top.term_content()
        top, shift = self.top / shared, _plus(self.shift, tuple(map(int, shared.degrees())))
        below: Counter[Vector] = Counter()
        for a in sorted(self.below.elements(), key=lambda a: (-math.gcd(*a), a)):
            top, left = _divided(top, a)
            shift = _plus(shift, _plus(_negative_part(left), tuple(-x for x in _negative_part(a))))
            if any(left):
                below[left] += 1
        return Ratio(top, shift, below)

    @cached_property
    def factors(self) -> list[tuple[Polynomial, int]]:
        """The numerator as a product of powers, up to a number, if that makes it shorter."""
        whole = [] if self.top.is_constant() else [(self.top, 1)]
        *_, second, highest = sorted([0, *self.top.degrees()])
        is_small = highest <= _FACTORED_DEGREE and second <= _FACTORED_SECOND_DEGREE
        if not (is_small and 2 < len(self.top) <= _FACTORED_TERMS):
            return whole
        return min(_factors(self.top), whole, key=_length)

    @property
    def length(self) -> int:
        """A measure of how long it is when written."""
        return 1 + _length(self.factors) + len(self.below)

    def _top_from(self, shift: Vector) -> Polynomial:
        if shift == self.shift:
            return self.top
        powers = tuple(map(operator.sub, self.shift, shift))
        return self.top * self.top.context().term(exp_vec=powers)


def shortest(ratios: Sequence[Ratio], allowance: float = 1) -> list[Ratio]:
    """A sum as one fraction, unless that is over `allowance` times as long as several are."""
    alike: dict[frozenset[tuple[Vector, int]], list[Ratio]] = defaultdict(list)
    for ratio in ratios:
        alike[frozenset(ratio.below.items())].append(ratio)
    several = _nonzero(reduce(operator.add, own).cancelled() for own in alike.values())
    if len(several) < 2:
        return several
    try:
        one = _nonzero([reduce(operator.add, several).cancelled()])
    except LimitError:
        return several
    is_short = sum(r.length for r in one) <= allowance * sum(r.length for r in several)
    return one if is_short else several


def require_few_terms(count: int) -> None:
    """Refuse a formula that is too long to be of use."""
    limits.require(
        count, limits.FORMULA_TERMS, "the number of terms in the formula", SHORTER_FORMULA
    )


def _checked(top: Polynomial) -> Polynomial:
    if len(top) > _WORKING_TERMS:
        require_few_terms(len(top))
    return top


def _nonzero(ratios: Iterable[Ratio]) -> list[Ratio]:
    return [ratio for ratio in ratios if not ratio.top.is_zero()]


def _plus(a: Vector, b: Vector) -> Vector:
    return tuple(map(operator.add, a, b))


def _negative_part(a: Vector) -> Vector:
    return tuple(min(x, 0) for x in a)


def _binomial(ring: Any, a: Vector) -> Polynomial:
    """The polynomial that is 1 - z^a, once it is multiplied by z to the negative part of a."""
    falling, rising = tuple(max(-x, 0) for x in a), tuple(max(x, 0) for x in a)
    return ring.from_dict({falling: 1, rising: -1})


def _divided(top: Polynomial, a: Vector) -> tuple[Polynomial, Vector]:
    """top / binomial(a) as another numerator over binomial(b), with b a part of a, or else 0."""
    ring, degrees, multiple = top.context(), top.degrees(), math.gcd(*a)
    steps = min(degree * multiple // abs(x) for degree, x in zip(degrees, a, strict=True) if x)
    if not 0 < steps <= _DIVIDED_DEGREE or multiple > _DIVIDED_DEGREE:
        return top, a
    for part in [0, *(d for d in range(1, multiple // 2 + 1) if multiple % d == 0)]:
        b = tuple(x // multiple * part for x in a)
        divisor = _binomial(ring, a) / _binomial(ring, b) if part else _binomial(ring, a)
        quotient, remainder = divmod(top, divisor)
        if remainder.is_zero():
            return quotient, b
    return top, a


def _factors(top: Polynomial) -> list[tuple[Polynomial, int]]:
    """The irreducible factors, but with 1 - z^(n a) kept whole."""
    binomials = []
    for factor, power in top.factor()[1]:
        if sorted(factor.coeffs()) != [-1, 1]:
            continue
        a = tuple(map(operator.sub, *factor.monoms()))
        for n in range(_HIGHEST_MULTIPLE, 1, -1):
            divisor, count = _binomial(top.context(), tuple(n * int(x) for x in a)), 0
            while count < power and (top % divisor).is_zero():
                top, count = top / divisor, count + 1
            if count:
                binomials.append((divisor, count))
    return binomials + [(factor, int(power)) for factor, power in top.factor()[1]]


def _length(factors: list[tuple[Polynomial, int]]) -> int:
    return sum(1 if len(factor) == 2 else _TERM_LENGTH * len(factor) for factor, _ in factors)
