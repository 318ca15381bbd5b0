"""Quasi-polynomials in k, kept as sums of parts with short periods, and their generating series.

The period of the sum is the least common multiple of those of the parts, and can be far too long to
list. But a sum of sequences with the periods q_i obeys a linear recurrence of order sum_i q_i, so
that many consecutive terms decide whether it vanishes.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from toricspec.geometry.integers import from_flint, to_flint


@dataclass(frozen=True)
class PeriodicPolynomial:
    """At k it is the sum, over the parts, of the polynomial part[k mod len(part)]."""

    parts: Sequence[Sequence[fmpq_poly]]

    def coefficient(self, power: int, k: int) -> fmpq:
        """The coefficient of k^power on the class of k."""
        return sum((part[k % len(part)][power] for part in self.parts), fmpq())

    def __reduce__(self) -> tuple[object, ...]:
        return _from_fractions, (
            [[list(map(from_flint, p.coeffs())) for p in part] for part in self.parts],
        )

    @cached_property
    def degree(self) -> int:
        """A bound on the degree of the constituents."""
        return max(polynomial.degree() for part in self.parts for polynomial in part)

    def period(self, power: int) -> int:
        """The least period of the coefficient of k^power."""
        parts = [[polynomial[power] for polynomial in part] for part in self.parts]
        parts = [part for part in parts if any(c != part[0] for c in part)]

        def has_period(p: int) -> bool:
            moved = [part for part in parts if p % len(part)]
            return not any(
                sum(part[(k + p) % len(part)] - part[k % len(part)] for part in moved)
                for k in range(sum(map(len, moved)))
            )

        least = math.lcm(*map(len, parts))
        for prime in {int(p) for part in parts for p, _ in fmpz(len(part)).factor()}:
            while least % prime == 0 and has_period(least // prime):
                least //= prime
        return least

    def generating_function(self, from_level: int = 0) -> tuple[fmpq_poly, Counter[int]]:
        """The sum of value(k) t^k from a level on: a numerator, over powers of some 1 - t^a.

        The exponents a are as large as the poles at roots of unity allow, and none can be left out.
        """
        power = self.degree + 1
        numerator, denominator = fmpq_poly(), fmpq_poly([1])
        for part in self.parts:
            q = len(part)
            own = _one_minus(q) ** power
            values = fmpq_poly([part[k % q](k) for k in range(q * power)])
            shared = denominator.gcd(own)
            numerator = numerator * (own / shared) + values.mul_low(own, q * power) * (
                denominator / shared
            )
            denominator *= own / shared
        skipped = [sum(part[k % len(part)](k) for part in self.parts) for k in range(from_level)]
        numerator -= fmpq_poly(skipped) * denominator
        shared = numerator.gcd(denominator)
        numerator, denominator = numerator / shared, denominator / shared

        orders = {a for part in self.parts for a in range(1, len(part) + 1) if len(part) % a == 0}
        powers: Counter[int] = Counter()
        for a in sorted(orders, reverse=True):
            while (denominator % fmpq_poly(fmpz_poly.cyclotomic(a))).is_zero():
                shared = denominator.gcd(_one_minus(a))
                numerator, denominator = numerator * (_one_minus(a) / shared), denominator / shared
                powers[a] += 1
        return numerator / denominator, powers


def _from_fractions(parts: list[list[list[Fraction]]]) -> PeriodicPolynomial:
    return PeriodicPolynomial([[fmpq_poly(list(map(to_flint, p))) for p in part] for part in parts])


def _one_minus(a: int) -> fmpq_poly:
    """1 - t^a."""
    return fmpq_poly([1, *[0] * (a - 1), -1])
