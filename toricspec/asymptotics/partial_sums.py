"""A series exp(rate k) sum_j c_j k^(p_j) (log k)^(m_j), its errors, and its value at a level.

The ordinary one is sum_q a_q k^(n - q). In any series, the terms of *order* q are those that lie
more than q - 1, and at most q, whole powers below the leading one.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from flint import acb, arb

from toricspec.arithmetic import balls
from toricspec.dissection.exponents import Exponent, Scale
from toricspec.geometry.faces import Face

# Orders computed beyond the last, for the truncation error. One is too few: it often vanishes.
SPARE_TERMS = 2
_SAFETY = 2
# The estimates of what the terms do not show are generous. So they call a series useless only if
# they are above its last term, and above this share of its largest.
_LARGE = 1e-4
_ONLY_TERM = 10  # and always if they are above the largest over this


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
    reason: str = ""  # why it is not `decreasing`, if that is more than the size of the terms

    @property
    def error(self) -> arb:
        """Truncation and quadrature together."""
        return self.truncation + balls.radius(self.value)


class UnseenSizes(NamedTuple):
    """Errors at one level that no term shows. They are absolute, with the factor exp(rate k).

    `inside` is a bound that falls with the order, and `earlier` is that bound two orders before, or
    0 if there is none. `misfit` is that of the series in hbar. `reason` is a clause, such as
    "another minimum competes", for the warning if these errors are what spoils the series.
    """

    inside: arb = arb(0)
    earlier: arb = arb(0)
    misfit: arb = arb(0)
    reason: str = ""


class Unseen(ABC):
    """A source of such errors."""

    @abstractmethod
    def at(self, k: float) -> UnseenSizes:
        """Their sizes at a level, which need not be an integer."""


class Layout(NamedTuple):
    """The scales of a series that is not the ordinary one: those kept, then the spare ones."""

    scales: tuple[Scale, ...]
    lead: Exponent
    order: int


@dataclass(frozen=True, eq=False)
class Series:
    """The coefficients as balls, the largest scale first, and the `spare` ones after them.

    A complete series has no spare ones. Without a `layout` they are a_0, a_1, ...
    """

    n: int
    coefficients: tuple[acb, ...]
    bits: int
    spare: tuple[acb, ...] = ()
    unseen: tuple[Unseen, ...] = ()
    shares: tuple[Share, ...] | None = None
    magnitudes: tuple[float, ...] = ()  # of the terms that make up each coefficient
    layout: Layout | None = None
    rate: acb = field(default_factory=acb)  # with so many bits that k times it is still precise

    @property
    def order(self) -> int:
        """Q."""
        return len(self.coefficients) - 1 if self.layout is None else self.layout.order

    @property
    def lead(self) -> Exponent:
        """The power from which the orders are counted."""
        return Exponent(self.n) if self.layout is None else self.layout.lead

    @cached_property
    def scales(self) -> tuple[Scale, ...]:
        """Those of the coefficients, and then those of the spare ones."""
        if self.layout is not None:
            return self.layout.scales
        count = len(self.coefficients) + len(self.spare)
        return tuple(Scale(Exponent(self.n - q)) for q in range(count))

    @cached_property
    def orders(self) -> list[int]:
        """The order of each scale."""
        return [max(0, math.ceil(float(self.lead - scale.power))) for scale in self.scales]

    def growth(self, k: float) -> acb:
        """exp(rate k)."""
        with balls.precision(self.bits + int(k).bit_length()):
            return (self.rate * acb(k)).exp()

    def unit(self, k: float) -> acb:
        """The leading power with the exponential, at the current precision."""
        return Scale(self.lead).at(k) * self.growth(k)

    def terms(self, k: float) -> list[acb]:
        """The value of each term that is kept."""
        return self._terms(k)[: len(self.coefficients)]

    def by_order(self, k: float) -> list[acb]:
        """The sum of the terms of each order from 0 to Q."""
        totals = [acb(0)] * (self.order + 1)
        with balls.precision(self.bits):
            for q, term in zip(self.orders, self.terms(k), strict=False):
                totals[q] += term
        return totals

    def at(self, k: float) -> PartialSum:
        """The series at level k, and whether it is decreasing there."""
        terms, count = self._terms(k), len(self.coefficients)
        with balls.precision(self.bits):
            value = sum(terms[:count], acb(0))
            omitted = sum((abs(term).upper() for term in terms[count:]), arb(0))
            found = [source.at(k) for source in self.unseen] or [UnseenSizes()]
            inside = sum((own.inside for own in found), arb(0))
            earlier = sum((own.earlier for own in found), arb(0))
            misfit = sum((own.misfit for own in found), arb(0))

            by_order: dict[int, arb] = {}
            for q, term in zip(self.orders, terms[:count], strict=False):
                if 0 not in term:
                    by_order[q] = (by_order.get(q, 0) + abs(term)).mid()
            sizes = list(by_order.values()) or [arb(0)]
            noise = (4 * (balls.radius(value) + math.ulp(1) * max(sizes))).mid()
            large = max(sizes[-1], (_LARGE * max(sizes)).mid())
            if self.layout is not None:  # its last term may be its only one
                large = min(large, (max(sizes) / _ONLY_TERM).mid())
            is_clear = inside.mid() <= max(large, earlier.mid() / 2) and misfit.mid() <= large
            decreasing = is_clear and omitted.mid() <= max(max(sizes[-3:]) / 2, noise)
            truncation = (_SAFETY * (omitted + inside + misfit)).upper()
            worst = max(found, key=lambda own: (own.inside + own.misfit).mid())
            misfits, reason = bool(misfit > omitted + inside), "" if is_clear else worst.reason
            return PartialSum(value, truncation, bool(decreasing), misfits, reason)

    def _terms(self, k: float) -> list[acb]:
        growth = self.growth(k)
        with balls.precision(self.bits):
            pairs = zip(self.coefficients + self.spare, self.scales, strict=True)
            return [c * scale.at(k) * growth for c, scale in pairs]
