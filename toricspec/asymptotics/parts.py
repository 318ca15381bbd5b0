"""What each kind of F yields: parts, whose series add up to that of the trace."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import acb, arb

from toricspec import limits
from toricspec.asymptotics.partial_sums import SPARE_TERMS, Layout, Series, Unseen, UnseenSizes
from toricspec.dissection.exponents import Exponent, Scale


class Part(ABC):
    """A part of the sum, for one class of levels. It must be possible to pickle it."""

    is_ordinary = False  # whether its series is sum_q a_q k^(n - q)

    @property
    @abstractmethod
    def lead(self) -> Exponent:
        """The highest power of k that its series can have."""

    @abstractmethod
    def series(self, order: int, digits: int | None, budget: float) -> Series:
        """Its terms down to `order` whole powers below `lead`, and spare ones after them.

        Raises `LimitError`, before the work, if that would take more seconds than the budget.
        """

    @property
    def rate(self) -> acb:
        """The rate of its series."""
        return acb(0)

    @property
    def last_order(self) -> int | None:
        """The order at which the series ends, if it does."""
        return None

    @property
    def default_order(self) -> int | None:
        """A lower order than the usual one, if the terms are dear."""
        return None

    def remarks(self) -> list[tuple[str, str]]:
        """Labelled lines for the report."""
        return []


def laid_out(terms: Mapping[Scale, acb], lead: Exponent, order: int, like: Series) -> Series:
    """`like`, with these terms. Those more than `order` powers below `lead` are the spare ones."""
    scales = sorted(terms, key=Scale.rank)
    count = sum(float(lead - scale.power) <= order for scale in scales)
    numbers = tuple(terms[scale] for scale in scales)
    layout = Layout(tuple(scales), lead, order)
    return replace(
        like,
        coefficients=numbers[:count],
        spare=numbers[count:],
        layout=layout,
        shares=None,
        magnitudes=(),
    )


@dataclass(frozen=True, eq=False)
class Amplified(Part):
    """Another part times a scale, and times exp(growth k) if it has no rate of its own."""

    inner: Part
    scale: Scale
    growth: acb | None = None

    @property
    def lead(self) -> Exponent:
        return self.inner.lead + self.scale.power

    @property
    def rate(self) -> acb:
        return self.inner.rate if self.growth is None else self.growth

    @property
    def last_order(self) -> int | None:
        return self.inner.last_order

    @property
    def default_order(self) -> int | None:
        return self.inner.default_order

    def series(self, order: int, digits: int | None, budget: float) -> Series:
        if self.growth is not None:  # its amplitude may hold Stirling's series, cut at that limit
            limits.require(
                order + SPARE_TERMS,
                limits.LAPLACE_ORDER,
                "the order, with its spare terms,",
                "Lower it.",
            )
        own = self.inner.series(order, digits, budget)
        pairs = zip(own.scales, own.coefficients + own.spare, strict=True)
        terms = {scale.times(self.scale): c for scale, c in pairs}
        factor = Series(
            own.n,
            (acb(1),),
            own.bits,
            layout=Layout((self.scale,), self.scale.power, 0),
            rate=acb(0) if self.growth is None else self.growth,
        )
        unseen = tuple(ScaledUnseen(source, factor) for source in own.unseen)
        return laid_out(terms, self.lead, order, replace(own, unseen=unseen, rate=self.rate))


@dataclass(frozen=True, eq=False)
class ScaledUnseen(Unseen):
    """Unseen errors times the sizes of the terms of a series."""

    source: Unseen
    factor: Series

    def at(self, k: float) -> UnseenSizes:
        size = sum(map(abs, self.factor.terms(k)), arb(0))
        inside, earlier, misfit, reason = self.source.at(k)
        return UnseenSizes(size * inside, size * earlier, size * misfit, reason)


class Dissected(NamedTuple):
    """The parts for one class of levels, and a period in k of their series, or 0."""

    parts: list[Part]
    period: int
