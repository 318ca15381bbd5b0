"""The source of g. Each route asks it for what that route needs, and never which source it is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from toricspec import costs, limits
from toricspec.arithmetic.doubles import NEGLIGIBLE_PHASE
from toricspec.arithmetic.rounding import Rounded
from toricspec.asymptotics.composite import Composite, expansion_of
from toricspec.asymptotics.euler_maclaurin import EulerMacLaurin
from toricspec.dissection.removable import for_summing
from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.printing import to_text
from toricspec.expressions.summand import Summand
from toricspec.geometry.levels import BLOCK, level
from toricspec.geometry.states import StateLattice
from toricspec.sums.direct import workload
from toricspec.sums.direct.engines import Job
from toricspec.sums.direct.lowering import lower
from toricspec.sums.direct.records import DirectSum, Resources
from toricspec.sums.direct.tables.short import OpenSum
from toricspec.sums.direct.tables.table import PointTable, lattice_tables, spectrum_table
from toricspec.sums.direct.tables.terms import Summands
from toricspec.text import notation
from toricspec.text.powers import latex_operators
from toricspec.text.progress import Progress

_UNITS = {
    "symplectic": "symplectic: F and g see 2*pi*x, for x in P",
    "lattice": "lattice: F and g see x in P",
}
_SHOWN_FUNCTION = 400  # characters
_SHOWN_TERM = 200  # characters


@dataclass(frozen=True)
class Correction(ABC):
    """The joint eigenvalues g(y; k) of the states, and the F that is summed over them."""

    states: StateLattice
    summand: Summand
    takes_digits: ClassVar[bool] = True  # whether its direct sum does

    @property
    def is_complex(self) -> bool:
        """Whether F is written as a complex function, so that its trace is a complex number."""
        return ex.is_complex(traced(self.summand.expression, strict=False))

    def heading(self) -> list[tuple[str, str]]:
        """The units, F and g as they were understood, for the top of a report."""
        lines, g = (
            [("Units", _UNITS[self.summand.units]), ("F", self.shown_function())],
            self.describe(),
        )
        return lines if g is None else [*lines, ("g", g)]

    def require_level(self, k: int) -> None:  # noqa: B027
        """Refuse a level at which there are no such eigenvalues."""

    def shown_function(self) -> str:
        """F in a line of a report."""
        return notation.excerpt(to_text(self.summand.f), _SHOWN_FUNCTION)

    def operators_in_latex(self) -> str:
        """The arguments of F."""
        return latex_operators(self.summand.n)

    @abstractmethod
    def describe(self) -> str | None:
        """g in a line of a report, or None if it is the identity."""

    @abstractmethod
    def formula(self) -> Expr:
        """F(g(y; k)) in closed form, for the exact sum."""

    @abstractmethod
    def expansion(self, order: int | None, budget: float) -> tuple[EulerMacLaurin | Composite, int]:
        """The expansion, and the order to take: the one given, or else the default."""

    @abstractmethod
    def eigenvalues(self, k: int, progress: Progress | None) -> np.ndarray:
        """The joint spectrum, in the lexicographic order of the states."""

    @abstractmethod
    def direct_seconds(self, k: int, count: int, digits: int | None) -> float:
        """Roughly how long the direct sum takes on one core, if it visits every eigenvalue."""

    @abstractmethod
    def check_size(self, k: int, count: int, digits: int | None, resources: Resources) -> None:
        """Refuse a direct sum that would visit more eigenvalues than the limit."""

    @abstractmethod
    def direct_sum(
        self, k: int, count: int, digits: int | None, resources: Resources, budget: float
    ) -> DirectSum:
        """The sum over the `count` eigenvalues of level k, unless it is too large or too slow."""

    @abstractmethod
    def terms(self, k: int) -> Summands:
        """F at level k, taken apart for `tables`."""

    @abstractmethod
    def tables(self, terms: Summands, k: int, count: int) -> Iterable[PointTable]:
        """The columns that some terms need, at the `count` eigenvalues of level k."""

    @abstractmethod
    def table_seconds(self, k: int, count: int, resources: Resources) -> float:
        """Roughly how long they take. It is infinite if they cannot be had."""

    @abstractmethod
    def repeated_seconds(self, k: int, count: int, times: int) -> float:
        """Roughly how long so many direct sums take, which differ only in their parameters."""

    @property
    def shaping_parameters(self) -> set[Expr]:
        """The open parameters that change the `tables`, whatever the terms."""
        return set()


@dataclass(frozen=True)
class GivenCorrection(Correction):
    """g is the finite series that the user wrote, which the summand holds. It may have no terms.

    `opened` is the same sum with the parameters left open, whose plan other values can share.
    """

    opened: OpenSum | None = field(default=None, compare=False)

    def describe(self) -> str | None:
        terms = []
        for j, term in enumerate(self.summand.g, 1):
            components = ", ".join(map(to_text, term))
            terms.append(f"g{j} = ({notation.excerpt(components, _SHOWN_TERM)})")
        return ",  ".join(terms) or None

    def formula(self) -> Expr:
        return self.summand.expression

    def expansion(self, order: int | None, budget: float) -> tuple[EulerMacLaurin | Composite, int]:
        route = expansion_of(self.states, self.summand)
        if order is not None:
            return route, order
        if route.last_order is not None and route.last_order <= limits.ORDER:
            return route, route.last_order
        usual = default_order(self.states.polytope.dim)
        own = route.default_order if isinstance(route, Composite) else None
        return route, usual if own is None else min(own, usual)

    def eigenvalues(self, k: int, progress: Progress | None) -> np.ndarray:
        lattice = level(self.states, k)
        points = lattice.sorted_points()
        spectrum = np.empty((len(points), self.summand.n))
        for i in range(self.summand.n):
            summand = replace(self.summand, f=ex.coordinate(i))
            written = ex.at_level(traced(summand.expression, strict=False), k)
            formula, at_limits = for_summing(written, self.states.polytope)
            job = Job(summand, lattice, lower(formula, lattice), limits=at_limits)
            for start in range(0, len(points), BLOCK):
                block = job.values(points[start : start + BLOCK])
                is_complex = abs(block.imag) > NEGLIGIBLE_PHASE * abs(block)
                if is_complex.any():
                    place = lattice.point(points[start + is_complex.argmax()].tolist())
                    raise FunctionError(
                        f"g is not real at the point {notation.point(place)} of P, but the "
                        "operators are self-adjoint.",
                        reason=Reason.NOT_REAL,
                    )
                spectrum[start : start + BLOCK, i] = block.real
        return spectrum

    def direct_seconds(self, k: int, count: int, digits: int | None) -> float:
        return workload.seconds(self.summand, count, digits)

    def check_size(self, k: int, count: int, digits: int | None, resources: Resources) -> None:
        from toricspec.sums.direct import summation

        summation.check_size(self.states, self.summand, k, count, digits, resources.max_points)

    def direct_sum(
        self, k: int, count: int, digits: int | None, resources: Resources, budget: float
    ) -> DirectSum:
        states, summand = self.states, self.summand
        opened = self.opened or OpenSum(states, summand.expression, {})
        if not digits and (found := opened.if_short(k, count, resources)):
            return found
        from toricspec.sums.direct import summation

        return summation.direct_sum(states, summand, k, count, digits, resources, budget=budget)

    def terms(self, k: int) -> Summands:
        return Summands.of(ex.at_level(traced(self.summand.expression), k), trusts_columns=True)

    def tables(self, terms: Summands, k: int, count: int) -> Iterable[PointTable]:
        return lattice_tables(terms, self.states, k, count)

    def table_seconds(self, k: int, count: int, resources: Resources) -> float:
        if count > (resources.max_points or limits.POINTS_SUMMED):
            return math.inf
        return costs.TABLE_ROW * count

    def repeated_seconds(self, k: int, count: int, times: int) -> float:
        return self.direct_seconds(k, count * times, None)  # one kernel serves them all


class ComputedCorrection(Correction):
    """The eigenvalues are computed, all at once and with an error, and F is a function of them."""

    takes_digits = False

    @abstractmethod
    def spectrum(self, k: int) -> Rounded:
        """One row for each eigenvalue."""

    def check_size(self, k: int, count: int, digits: int | None, resources: Resources) -> None:
        check_listable(count, resources.max_points)

    def function_at(self, k: int, strict: bool = False) -> Expr:
        """F of an eigenvalue, at one level."""
        return ex.at_level(traced(self.summand.f, strict), k)

    def terms(self, k: int) -> Summands:
        return Summands.of(self.function_at(k, strict=True), trusts_columns=False)

    def tables(self, terms: Summands, k: int, count: int) -> Iterable[PointTable]:
        return [spectrum_table(terms, self.spectrum(k))]

    def table_seconds(self, k: int, count: int, resources: Resources) -> float:
        if count > (resources.max_points or limits.POINTS_LISTED):
            return math.inf
        return self.direct_seconds(k, count, None)

    def repeated_seconds(self, k: int, count: int, times: int) -> float:
        return self.direct_seconds(k, count, None) + times * count * costs.STORED_POINT


def default_order(n: int) -> int:
    """The order of an endless series, unless the user chooses: two terms beyond the constant."""
    return n + 2


def check_listable(count: int, max_points: int | None) -> None:
    """Refuse to hold more eigenvalues in memory than the limit."""
    limits.require(
        count,
        max_points or limits.POINTS_LISTED,
        "the number of eigenvalues to list",
        "Use a smaller k, or raise the limit with --max-points (max_points= in Python).",
    )
