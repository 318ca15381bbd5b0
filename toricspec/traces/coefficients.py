"""The coefficients of a problem's expansion, from the faces, with any exact values beside them."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from toricspec import costs, limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.constants import certain
from toricspec.asymptotics.composite import Composite
from toricspec.asymptotics.euler_maclaurin import EulerMacLaurin
from toricspec.asymptotics.partial_sums import Series, Share
from toricspec.asymptotics.periodicity import Period, periods, periods_by_trial
from toricspec.errors import LimitError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.memory import Memory, Same
from toricspec.sums.exact.formulas import exact_coefficients
from toricspec.traces.exact_periods import exact_periods
from toricspec.traces.problem import Problem

_BYTES_A_BALL = 200


def _bytes_of(found: tuple[Series | None, tuple[Any, ...]]) -> int:
    series, exact = found
    return 0 if series is None else _BYTES_A_BALL * len(exact) * len(series.shares or ())


_numbers = Memory(_bytes_of)


@dataclass(frozen=True, eq=False)
class Coefficients:
    """a_0, ..., a_Q, as far as they are known.

    `series` is None if F has symbolic parameters. `exact` holds an expression, ours or SymPy's, for
    each coefficient that has one, and None for the others. They are those of the residue of
    `route`.
    """

    problem: Problem
    route: EulerMacLaurin | Composite
    digits: int | None
    series: Series | None
    exact: tuple[Any, ...]
    warnings: tuple[str, ...] = ()
    _others: dict[int, "Coefficients"] = field(default_factory=dict, init=False)

    @property
    def order(self) -> int:
        """Q."""
        return len(self.exact) - 1 if self.series is None else self.series.order

    @property
    def is_ordinary(self) -> bool:
        """Whether the series is sum_q a_q k^(n - q)."""
        return self.series is None or self.series.layout is None

    @property
    def residue(self) -> int:
        """The class of levels that the coefficients are for, or the level if `period` is 0."""
        return self.route.residue % self.period if self.period else self.route.residue

    @property
    def is_complete(self) -> bool:
        """Whether the series has no further terms."""
        return self.route.last_order is not None and self.order >= self.route.last_order

    @property
    def numbers(self) -> Series:
        """The series, for a problem that is known to have no symbolic parameters."""
        assert self.series is not None
        return self.series

    @cached_property
    def periods(self) -> tuple[Period, ...]:
        """The period in k of each coefficient."""
        if isinstance(self.route, Composite):
            return periods_by_trial(self.route, self.numbers, lambda k: self.at(k).numbers)
        if self.series is not None and self.series.magnitudes:
            return periods(self.route, self.order, self.digits)
        return exact_periods(self.route, self.order)

    @property
    def period(self) -> int:
        """A period of all the coefficients, or 0 if they change with k and have none."""
        return math.lcm(*(period.length for period in self.periods))

    def at(self, k: int) -> "Coefficients":
        """The coefficients for the class of a level."""
        route = self.route.at(k)
        residue = route.residue
        if residue == self.route.residue:
            return self
        if residue not in self._others:
            self._others[residue] = _along(self.problem, route, self.order, self.digits)
        return self._others[residue]

    @cached_property
    def shares(self) -> tuple[Share, ...]:
        """The share of each face, for the Euclidean inner product."""
        self.problem.require_numbers()
        if isinstance(self.route, Composite):
            raise RouteError(
                "the shares of the faces are defined only for a smooth F with a series in hbar.",
                "Leave out --faces.",
                reason=Reason.UNSUPPORTED,
            )
        if self.numbers.shares is not None:
            return self.numbers.shares
        return self.route.series(self.order, self.digits, euclidean=True).shares or ()


def find_coefficients(
    problem: Problem,
    order: int | None,
    digits: int | None,
    budget: float,
    k: int = 0,
    faces_only: bool = False,
) -> Coefficients:
    """a_0, ..., a_order by the face formula, for the class of the level k.

    A polynomial whose faces would take long gets them from the vertices, unless `faces_only` is
    set.
    """
    general, reached = problem.correction.expansion(order, budget)
    route = general.at(k)

    # The route is not kept: it goes on working for its result, and threads must not share that.
    def numbers() -> tuple[Series | None, tuple[Any, ...]]:
        found = _along(problem, route, reached, digits, budget, faces_only)
        return found.series, found.exact

    request = route.residue, order, digits, budget, faces_only
    key = Same(problem.states.polytope), problem.correction, request
    return Coefficients(problem, route, digits, *_numbers.recall(key, numbers))


def _along(
    problem: Problem,
    route: EulerMacLaurin | Composite,
    order: int,
    digits: int | None,
    budget: float = limits.SECONDS,
    faces_only: bool = False,
) -> Coefficients:
    if isinstance(route, Composite):
        numbers = route.series(order, digits, budget)
        return Coefficients(problem, route, digits, numbers, (None,) * len(numbers.coefficients))
    phis = route.hbar.terms(order)
    if problem.is_symbolic:
        in_symbols = exact_coefficients(route.states, phis, budget)
        return Coefficients(problem, route, digits, None, tuple(in_symbols))

    exact: list[Any] = [None] * (order + 1)
    if all(ex.degree(phi) is not None for phi in phis):
        with suppress(LimitError, RouteError):
            exact = exact_coefficients(route.states, phis, costs.BRIEF)
    replaceable = not faces_only and exact[0] is not None and route.last_order is not None
    try:
        series = route.series(order, digits, costs.BRIEF if replaceable else budget)
    except LimitError:
        if not replaceable:
            raise
        series = _from_vertices(route, order, digits)
    return Coefficients(problem, route, digits, series, tuple(exact))


def _from_vertices(route: EulerMacLaurin, order: int, digits: int | None) -> Series:
    """The finite series of a polynomial by localisation. The terms after `order` are its error."""
    phis = route.hbar.terms(max(order, route.last_order or 0))
    numbers = tuple(certain(a, digits) for a in exact_coefficients(route.states, phis))
    bits = balls.bits_for(digits)
    return Series(route.states.polytope.dim, numbers[: order + 1], bits, spare=numbers[order + 1 :])


def with_closed_forms(found: Coefficients, seconds: float) -> Coefficients:
    """The same with the closed forms that can be found in time, and a warning for the others."""
    if found.series is None or None not in found.exact:
        return found
    if isinstance(found.route, Composite):
        text = "the coefficients stayed numerical: closed forms are sought only for a smooth F."
        return replace(found, warnings=(*found.warnings, text))
    from toricspec.asymptotics.closed_forms import closed_forms

    phis = found.route.hbar.terms(found.order)
    exact, failure = closed_forms(found.route.states, phis, found.series.coefficients, seconds)
    missing = ", ".join(f"a_{q}" for q, value in enumerate(exact) if value is None)
    warnings = found.warnings
    if missing and failure:
        warnings += (
            f"{missing} stayed numerical: the process in which SymPy integrates {failure}. More "
            "time will not help: check the installation, and that there is enough memory.",
        )
    elif missing:
        warnings += (
            f"{missing} stayed numerical: no closed form was found and confirmed within "
            f"{seconds:g} seconds.",
        )
    return replace(found, exact=tuple(exact), warnings=warnings)
