"""The series sum_q a_q k^(n - q) with what is known of its errors, and its value at a level."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, arb

from toricspec.arithmetic import balls
from toricspec.asymptotics.misfit import HbarMisfit
from toricspec.geometry.faces import Face

# Terms computed beyond the order, for the truncation error. One is too few: it often vanishes.
SPARE_TERMS = 2
_SAFETY = 2
# The estimates of what the terms do not show are generous. So they call a series useless only if
# they are above its last term, and above this share of its largest.
_LARGE = 1e-4


class Share(NamedTuple):
    """What one face gives to a_0, a_1, ..."""

    face: Face
    coefficients: tuple[acb, ...]


class PartialSum(NamedTuple):
    """The series at one level, whose radius is its quadrature error, and the error of stopping."""

    value: acb
    truncation: arb
    decreasing: bool
    misfits: bool  # most of the truncation is that of the series in hbar

    @property
    def error(self) -> arb:
        """Truncation and quadrature together."""
        return self.truncation + balls.radius(self.value)


@dataclass(frozen=True, eq=False)
class Series:
    """a_0, ..., a_Q as balls, and the `spare` ones after them. A complete series has none."""

    n: int
    coefficients: tuple[acb, ...]
    bits: int
    spare: tuple[acb, ...] = ()
    interior_bounds: tuple[float, float] = (0.0, 0.0)
    misfit: HbarMisfit | None = None
    shares: tuple[Share, ...] | None = None
    magnitudes: tuple[float, ...] = ()  # of the terms that make up each coefficient

    @property
    def order(self) -> int:
        """Q."""
        return len(self.coefficients) - 1

    def terms(self, k: float, coefficients: Sequence[acb] | None = None) -> list[acb]:
        """a_q k^(n - q) for each q."""
        chosen = coefficients or self.coefficients
        with balls.precision(self.bits):
            return [a * acb(k) ** (self.n - q) for q, a in enumerate(chosen)]

    def at(self, k: float) -> PartialSum:
        """The series at level k, and whether it is decreasing there."""
        terms = self.terms(k, self.coefficients + self.spare)
        with balls.precision(self.bits):
            kept, top = terms[: self.order + 1], len(terms) - 1
            value = sum(kept, acb(0))
            omitted = sum((abs(term).upper() for term in terms[self.order + 1 :]), arb(0))
            earlier = self.interior_bounds[0] * arb(k) ** (self.n - top + 2)
            inside = self.interior_bounds[1] * arb(k) ** (self.n - top)
            misfit = arb(0) if self.misfit is None else self.misfit.at(k)

            sizes = [abs(term).mid() for term in kept if 0 not in term] or [arb(0)]
            noise = (4 * (balls.radius(value) + math.ulp(1) * max(sizes))).mid()
            large = max(sizes[-1], (_LARGE * max(sizes)).mid())
            decreasing = (
                omitted.mid() <= max(max(sizes[-3:]) / 2, noise)
                and inside.mid() <= max(large, earlier.mid() / 2)
                and misfit.mid() <= large
            )
            truncation = (_SAFETY * (omitted + inside + misfit)).upper()
            return PartialSum(value, truncation, bool(decreasing), bool(misfit > omitted + inside))
