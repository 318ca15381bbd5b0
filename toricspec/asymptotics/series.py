"""The asymptotic series sum_q a_q k^(n - q) with what is known of its errors, and its value at a level."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, arb

from toricspec.asymptotics.remainder import HbarCheck
from toricspec.functions import balls
from toricspec.geometry.faces import Face

SPARE_TERMS = 2  # computed beyond the order, to estimate the truncation error; every other term may vanish
_SAFETY = 2


class Share(NamedTuple):
    """What one face gives to a_0, a_1, ..."""

    face: Face
    coefficients: tuple[acb, ...]


class Evaluation(NamedTuple):
    """The partial sum at one level, whose radius is its quadrature error, and the error of stopping there."""

    value: acb
    truncation: arb
    decreasing: bool

    @property
    def error(self) -> arb:
        """Truncation and quadrature together."""
        return self.truncation + balls.radius(self.value)


@dataclass(frozen=True, eq=False)
class Series:
    """a_0, ..., a_Q as balls, then the `spare` ones after them, which are none if the series is complete."""

    n: int
    coefficients: tuple[acb, ...]
    spare: tuple[acb, ...] = ()
    interior_bounds: tuple[float, float] = (0.0, 0.0)
    hbar_check: HbarCheck | None = None
    shares: tuple[Share, ...] | None = None
    magnitudes: tuple[float, ...] = ()  # of the terms that make up each coefficient
    bits: int = 160

    @property
    def order(self) -> int:
        """Q."""
        return len(self.coefficients) - 1

    def terms(self, k: float, coefficients: Sequence[acb] | None = None) -> list[acb]:
        """a_q k^(n - q) for each q."""
        with balls.precision(self.bits):
            return [a * acb(k) ** (self.n - q) for q, a in enumerate(coefficients or self.coefficients)]

    def at(self, k: float) -> Evaluation:
        """The series at level k, and whether it is decreasing there."""
        terms = self.terms(k, self.coefficients + self.spare)
        with balls.precision(self.bits):
            kept, top = terms[: self.order + 1], len(terms) - 1
            value = sum(kept, acb(0))
            omitted = sum((abs(term).upper() for term in terms[self.order + 1 :]), arb(0))
            earlier, inside = (
                b * arb(k) ** (self.n - q) for b, q in zip(self.interior_bounds, (top - 2, top), strict=True)
            )
            misfit = self.hbar_check.misfit(k) if self.hbar_check and k < 2**50 else arb(0)

            sizes = [abs(term).mid() for term in kept if 0 not in term] or [arb(0)]
            noise = (4 * (balls.radius(value) + math.ulp(1) * max(sizes))).mid()
            # The estimates of what the terms do not show are generous, so they count only where they are large.
            large = max(sizes[-1], (1e-4 * max(sizes)).mid())
            decreasing = (
                omitted.mid() <= max(max(sizes[-3:]) / 2, noise)
                and inside.mid() <= max(large, earlier.mid() / 2)
                and misfit.mid() <= large
            )
            return Evaluation(value, (_SAFETY * (omitted + inside + misfit)).upper(), bool(decreasing))
