"""The expansion of an F that is not smooth, or has no series in hbar, as a sum of parts."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from flint import acb, arb

from toricspec import limits
from toricspec.arithmetic import balls
from toricspec.asymptotics.euler_maclaurin import EulerMacLaurin
from toricspec.asymptotics.partial_sums import SPARE_TERMS, Series, Unseen, UnseenSizes
from toricspec.asymptotics.parts import Dissected, Part, laid_out
from toricspec.dissection.exponents import Exponent, Scale
from toricspec.dissection.removable import without_overflow
from toricspec.errors import Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.summand import Summand
from toricspec.geometry.states import StateLattice

_SEARCHES = 4  # for the leading term, each a few orders further down


def expansion_of(states: StateLattice, summand: Summand) -> "EulerMacLaurin | Composite":
    """The expansion of any F that has one. Raises `RouteError`, with the cause, for any other."""
    formula = traced(summand.expression)
    try:
        tamed = without_overflow(formula, states.polytope)
        return EulerMacLaurin(states, summand, rewritten=None if tamed is formula else tamed)
    except RouteError as refusal:
        if refusal.reason not in (Reason.NOT_SMOOTH, Reason.NO_SERIES) or formula.uses(
            ex.PARAMETER
        ):
            raise
    from toricspec.asymptotics.kinds import SmoothPart

    composite = Composite(states, summand)
    match composite.parts():
        case [SmoothPart(is_piece=False) as part]:  # it only looked singular
            return part.smooth
    return composite


@dataclass(frozen=True, eq=False)
class Composite:
    """The series for the class of the level `residue`, or for that level alone if `period` is 0."""

    states: StateLattice
    summand: Summand
    residue: int = 0
    _dissected: dict[int | None, Dissected] = field(default_factory=dict, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Composite, (self.states, self.summand, self.residue)

    @cached_property
    def period(self) -> int:
        """A period in k of the coefficients, or 0 if a wall is irrational."""
        return self._dissect(None).period

    @property
    def last_order(self) -> int | None:
        """An order at which the series has ended, if it does."""
        parts = self.parts()
        lead = max((part.lead for part in parts), key=float, default=Exponent())
        if len(_strongest(parts)) < len(parts) or any(p.last_order is None for p in parts):
            return None
        ends = (math.ceil(float(lead - part.lead)) + (part.last_order or 0) for part in parts)
        return max(ends, default=0)

    @property
    def default_order(self) -> int | None:
        """A lower order than the usual one, if the terms are dear."""
        orders = (part.default_order for part in self.parts())
        return min((order for order in orders if order is not None), default=None)

    def parts(self, digits: int | None = None) -> list[Part]:
        """The parts, whose walls are placed finely enough for these digits."""
        return self._dissect(digits).parts

    def remarks(self) -> list[tuple[str, str]]:
        """Labelled lines for the report."""
        return list(
            dict.fromkeys(line for own in _strongest(self.parts()) for line in own.remarks())
        )

    def at(self, k: int) -> "Composite":
        """The expansion for the class of a level."""
        residue = k % self.period if self.period else k
        return self if residue == self.residue else Composite(self.states, self.summand, residue)

    def series(
        self, order: int, digits: int | None = None, budget: float = limits.SECONDS
    ) -> Series:
        """The terms down to `order` powers below the leading one, or below k^n if F has no k."""
        what = "the number of digits of an expansion"
        limits.require(digits or 0, limits.EXPANSION_DIGITS, what, "Use the direct sum.")
        parts, n = self.parts(digits), self.states.polytope.dim
        strongest = _strongest(parts)
        each = budget / max(1, len(parts))
        weaker = (_Outweighed(own.series(0, digits, each)) for own in parts if own not in strongest)
        frame = Series(n, (), balls.bits_for(digits), unseen=tuple(weaker))
        if all(part.is_ordinary for part in parts):
            return _ordinary(_total(parts, Exponent(n), order, digits, each, frame))
        from toricspec.asymptotics.facets.part import FacetPart

        has_no_k = all(part.is_ordinary or isinstance(part, FacetPart) for part in parts)
        lead = max((part.lead for part in strongest), key=float)
        for _ in range(_SEARCHES):
            found = _total(strongest, lead, order, digits, each, frame)
            pairs = zip(found.scales, found.coefficients + found.spare, strict=True)
            true = next((scale.power for scale, c in pairs if 0 not in c), None)
            if true is None and not found.spare:
                return found
            true = lead - (order + SPARE_TERMS) if true is None else true
            if has_no_k:
                true = max(true, Exponent(n), key=float)
            if true == lead:
                return found
            lead = true
        raise RouteError(
            "every term of the series that was looked at is zero, so it says nothing of the trace.",
            reason=Reason.NO_SERIES,
        )

    def _dissect(self, digits: int | None) -> Dissected:
        from toricspec.asymptotics.kinds import dissected  # which loads every kind of part

        if digits not in self._dissected:
            self._dissected[digits] = dissected(self.states, self.summand, self.residue, digits)
        return self._dissected[digits]


def _strongest(parts: Sequence[Part]) -> list[Part]:
    """Those with the greatest rate."""
    best = max((part.rate for part in parts), key=lambda rate: rate.real.mid(), default=acb(0))
    return [part for part in parts if part.rate.overlaps(best)]


def _total(
    parts: Sequence[Part],
    lead: Exponent,
    order: int,
    digits: int | None,
    budget: float,
    frame: Series,
) -> Series:
    terms: dict[Scale, acb] = defaultdict(acb)
    unseen = list(frame.unseen)
    for part in parts:
        own = part.series(max(0, math.ceil(float(part.lead - lead)) + order), digits, budget)
        unseen += own.unseen
        with balls.precision(frame.bits):
            for scale, c in zip(own.scales, own.coefficients + own.spare, strict=True):
                terms[scale] += c
    with balls.precision(frame.bits):
        centred = {scale: balls.centred_if_zero(c) for scale, c in terms.items()}
    rate = parts[0].rate if parts else acb(0)
    return laid_out(centred, lead, order, replace(frame, unseen=tuple(unseen), rate=rate))


def _ordinary(series: Series) -> Series:
    """The same as a_0, a_1, ..."""
    numbers = series.coefficients + (acb(0),) * (series.order + 1 - len(series.coefficients))
    return replace(series, coefficients=numbers, layout=None)


@dataclass(frozen=True, eq=False)
class _Outweighed(Unseen):
    """A part that is exponentially smaller than the others."""

    series: Series

    def at(self, k: float) -> UnseenSizes:
        found = self.series.at(k)
        size = arb(abs(found.value).upper() + found.error)
        return UnseenSizes(size, reason="a part of F with a lower rate still competes")
