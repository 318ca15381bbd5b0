"""Real exponents, kept exactly, and the scales k^power (log k)^log of the terms of a series."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import acb

from toricspec.arithmetic.balls import BALLS
from toricspec.arithmetic.doubles import FLOATS
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.normal_form import normal
from toricspec.expressions.printing import to_text
from toricspec.geometry.integers import Rational


@dataclass(frozen=True)
class Exponent:
    """A rational number, plus rational multiples of other constants, such as pi."""

    rational: Rational = 0
    others: frozenset[tuple[Expr, Fraction]] = frozenset()

    @classmethod
    def of(cls, constant: Expr) -> "Exponent":
        """The exponent that a real constant stands for."""
        parts = {rest: size for size, rest in map(ex.split_scale, ex.terms_of(normal(constant)))}
        return cls(parts.pop(ex.ONE, 0), frozenset(parts.items()))

    @property
    def is_integer(self) -> bool:
        """Whether it is written as one."""
        return not self.others and self.rational.denominator == 1

    @property
    def expression(self) -> Expr:
        """The exponent as a constant."""
        parts = sorted((size * rest for rest, size in self.others), key=to_text)
        return ex.add(*parts, self.rational)

    def ball(self) -> acb:
        """Its value at the current precision."""
        return acb(BALLS.evaluate(self.expression))

    def __add__(self, other: "Exponent | Rational") -> "Exponent":
        if not isinstance(other, Exponent):
            return Exponent(self.rational + other, self.others)
        sizes: dict[Expr, Fraction] = defaultdict(Fraction)
        for rest, size in [*self.others, *other.others]:
            sizes[rest] += size
        kept = frozenset(pair for pair in sizes.items() if pair[1])
        return Exponent(self.rational + other.rational, kept)

    def __neg__(self) -> "Exponent":
        return Exponent(-self.rational, frozenset((rest, -size) for rest, size in self.others))

    def __sub__(self, other: "Exponent | Rational") -> "Exponent":
        return self + -other

    def __float__(self) -> float:
        return float(FLOATS.evaluate(self.expression).real if self.others else self.rational)

    def __str__(self) -> str:
        return to_text(self.expression)


class Scale(NamedTuple):
    """k^power (log k)^log."""

    power: Exponent = Exponent()
    log: int = 0

    def times(self, other: "Scale") -> "Scale":
        """The scale of a product."""
        return Scale(self.power + other.power, self.log + other.log)

    def at(self, k: float) -> acb:
        """Its value at the current precision."""
        level = acb(k)
        raised = level ** (int(self.power.rational) if self.power.is_integer else self.power.ball())
        return raised * level.log() ** self.log if self.log else raised

    def rank(self) -> tuple[float, int]:
        """A key that sorts the largest first."""
        return -float(self.power), -self.log
