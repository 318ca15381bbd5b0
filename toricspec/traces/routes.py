"""Which of the three routes to a trace are run, and what each finds.

`auto` first runs every route that applies and is quick. If none of them has given a full-precision
value, it goes on to the slower ones, one at a time, until one does.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

from flint import acb, arb

from toricspec import costs, limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.constants import certain
from toricspec.asymptotics.partial_sums import PartialSum
from toricspec.cautions import caution, collected
from toricspec.errors import FunctionError, LimitError, Reason, RouteError, ToricspecError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.sums.direct.records import DirectSum, Resources
from toricspec.sums.exact.piecewise import piecewise_sum
from toricspec.traces.coefficients import Coefficients, find_coefficients
from toricspec.traces.corrections import default_order
from toricspec.traces.direct_sum import doubts_about_sum, sum_directly
from toricspec.traces.problem import Problem
from toricspec.typing import ErrorKind

METHODS = ("auto", "direct", "exact", "expansion")

_ENOUGH_DIGITS = 12  # with which the expansion alone counts as the trace, in doubles
_MARGIN = 0.01  # the order is raised until the truncation is this share of the goal
_ORDER_STEP = 4
_FAR_BETTER = 100  # the factor by which the expansion must beat a direct sum that is not plain
_LEAST_GAIN = 4  # the factor by which a higher order must cut the error, for another to be tried


@dataclass
class Routes:
    """The routes to one trace. `failures` holds the reason for each that has given nothing."""

    problem: Problem
    k: int
    count: int
    order: int | None
    digits: int | None
    resources: Resources

    closed_form: Expr | None = None
    exact: acb | None = None
    direct: DirectSum | None = None
    coefficients: Coefficients | None = None
    expansion: PartialSum | None = None
    is_frozen: bool = False  # the expansion is that of F with this k put in, for this level alone
    is_climbing: bool = False  # the default order was too dear, so more time may bring a higher one
    assumes: bool = False  # the exact sum rests on a sign or a resonance that it could not decide
    failures: dict[str, ToricspecError] = field(default_factory=dict)

    def run(self, method: str, compares: bool = True) -> None:
        """Run one route alone, or as many as `auto` needs. Raises if there is no result.

        Unless it `compares` them, `auto` stops at the first route that gives full precision.
        """
        if method == "direct":
            self._sum()
        elif method == "exact" or (method == "auto" and self.problem.is_symbolic):
            self._localise(limits.SECONDS)
        elif method == "expansion":
            self._start_expansion(limits.SECONDS)
            self._raise_order()
        elif compares or not self._is_settled_quickly():
            self._choose()

    def estimates(self) -> dict[str, acb]:
        """Each route's value as a ball that covers all its errors, the most trustworthy first."""
        found = {}
        if self.exact is not None:
            found["exact"] = self.exact
        if self.direct is not None:
            found["direct"] = self.direct.value
        if self.expansion is not None:
            with balls.precision(balls.bits_for(self.digits)):
                found["expansion"] = balls.widened(self.expansion.value, self.expansion.truncation)
        if (
            self.direct is not None
            and not self.direct.is_plain
            and self._has_full_expansion()
            and _FAR_BETTER * balls.radius(found["expansion"]) < balls.radius(self.direct.value)
        ):
            found["direct"] = found.pop("direct")
        return found

    @property
    def error_kind(self) -> ErrorKind:
        """How sure the error of the most trustworthy route is."""
        if self.closed_form is not None:
            return "estimate" if self.assumes else "exact"
        is_proved = self.direct is not None and self.direct.is_proved
        return "bound" if is_proved and next(iter(self.estimates())) == "direct" else "estimate"

    def _is_settled_quickly(self) -> bool:
        self._attempt("exact", lambda: self._localise(costs.QUICK))
        if not self._is_settled():
            self._attempt("direct", lambda: self._sum(self._first_budget(costs.UNNOTICED)))
        if not self._is_settled():
            with suppress(FunctionError):  # the direct sum may still have a value
                self._attempt("expansion", lambda: self._start_expansion(costs.QUICK))
                self._raise_order_if_needed()
        return self._is_settled()

    def _first_budget(self, usual: float) -> float:
        """The seconds for a first try at the direct sum, unless `max_points` asks for that sum."""
        most = self.resources.max_points
        return math.inf if most is not None and self.count <= most else usual

    def _choose(self) -> None:
        self._attempt("exact", lambda: self._localise(costs.QUICK))
        if self.direct is None:
            self._attempt("direct", lambda: self._sum(self._first_budget(costs.QUICK)))
        self._attempt("expansion", lambda: self._start_expansion(costs.QUICK))
        self._raise_order_if_needed()
        self._retry("direct", lambda: self._sum(costs.BEARABLE))
        self._retry("exact", lambda: self._localise(limits.SECONDS))
        self._retry("expansion", lambda: self._start_expansion(limits.SECONDS))
        self._raise_order_if_needed()
        self._retry("direct", self._sum)
        if not self._is_settled():
            self._freeze_level()
        if not self.estimates():
            reasons = "".join(f"\n  {route}: {self.failures[route]}" for route in METHODS[1:])
            raise LimitError(f"no route can give this trace.{reasons}", reason=Reason.NO_ROUTE)

    def _is_settled(self) -> bool:
        if self.exact is not None:
            return True
        direct = self.direct
        if direct is not None and (direct.is_plain or not doubts_about_sum(direct, self.digits)):
            return True
        return self._has_full_expansion()

    def _has_full_expansion(self) -> bool:
        found = self.expansion
        return found is not None and found.decreasing and found.error <= self._goal()

    def _retry(self, route: str, step: Callable[[], None]) -> None:
        """Give more time to a route that a limit has stopped, unless the trace is known."""
        was_cut_short = route == "expansion" and self.is_climbing
        is_stopped = was_cut_short or isinstance(self.failures.get(route), LimitError)
        if is_stopped and not self._is_settled():
            self._attempt(route, step)

    def _raise_order_if_needed(self) -> None:
        if not self._is_settled():
            self._attempt("expansion", self._raise_order)

    def _attempt(self, route: str, step: Callable[[], None]) -> None:
        try:
            step()
        except (RouteError, LimitError) as failure:
            self.failures[route] = failure
        except FunctionError as failure:
            if self.exact is None and self.direct is None:
                raise
            self.failures[route] = failure

    def _localise(self, budget: float) -> None:
        formula = self.problem.correction.formula()
        with collected() as assumptions:
            states, is_empty = self.problem.states, self.count == 0
            closed_form = ex.ZERO if is_empty else piecewise_sum(states, formula, self.k, budget)
            if not self.problem.is_symbolic:
                value = certain(closed_form, self.digits, self.k.bit_length())
                self.exact = acb(value.real) if ex.is_real(traced(formula)) else value
        if assumptions:
            caution(assumptions[0])
            self.assumes = True
        self.closed_form = closed_form
        self.failures.pop("exact", None)

    def _sum(self, budget: float = math.inf) -> None:
        self.direct = sum_directly(
            self.problem, self.k, self.count, self.digits, self.resources, budget
        )
        self.failures.pop("direct", None)

    def _expand(self, budget: float, order: int | None = None) -> None:
        self.problem.require_numbers()
        order = self.order if order is None else order
        found = find_coefficients(self.problem, order, self.digits, budget, self.k, faces_only=True)
        partial_sum = found.numbers.at(self.k)
        if self.expansion is None or partial_sum.error < self.expansion.error:
            self.coefficients, self.expansion = found, partial_sum
        self.failures.pop("expansion", None)

    def _start_expansion(self, budget: float) -> None:
        """The first series. An F whose walls move with k has one only at each level."""
        try:
            self._expand_affordably(budget)
        except RouteError as refusal:
            if refusal.reason is not Reason.MOVING_WALL:
                raise
            frozen = replace(self, problem=self.problem.at_level(self.k), failures={})
            frozen._expand_affordably(budget)
            frozen._raise_order_if_needed()
            self.coefficients, self.expansion = frozen.coefficients, frozen.expansion
            self.is_frozen = True
            self.failures.pop("expansion", None)

    def _expand_affordably(self, budget: float) -> None:
        """The many cones of a rational polytope can make the default order dear.

        The order then climbs from 0, no further than this level needs.
        """
        if self.order is not None or not self.problem.states.is_rational:
            self._expand(budget)
            return
        with suppress(LimitError):
            self._expand(min(budget, costs.QUICK))
            return
        self.is_climbing = True
        self._expand(budget, 0)
        with suppress(LimitError):
            for order in range(1, default_order(self.problem.states.polytope.dim) + 1):
                if not self._is_settled():
                    self._expand(budget, order)

    def _raise_order(self) -> None:
        """Unless the user has fixed the order, take more terms while they are needed and help."""
        if self.order is not None or self.is_frozen or (self.is_climbing and self._is_settled()):
            return
        while self.coefficients and self.expansion and self.expansion.decreasing:
            before, order = self.expansion, self.coefficients.order
            enough = max((_MARGIN * self._goal()).mid(), balls.radius(before.value).mid())
            if before.truncation <= enough or order == limits.ORDER:
                return
            step = max(_ORDER_STEP, order // 2) if self.digits else _ORDER_STEP
            try:
                self._expand(costs.HIGHER_ORDER, min(order + step, limits.ORDER))
            except (LimitError, RouteError):
                return
            if not self.expansion.error < before.error / _LEAST_GAIN:
                return

    def _freeze_level(self) -> None:
        """If it is the series in hbar that fails, put k into F first, and expand what is left."""
        if self.order is not None or self.expansion is None or not self.expansion.misfits:
            return
        with suppress(ToricspecError):
            frozen = replace(
                self, problem=self.problem.at_level(self.k), expansion=None, failures={}
            )
            frozen.run("expansion")
            if frozen.expansion is not None and frozen.expansion.error < self.expansion.error:
                self.coefficients, self.expansion = frozen.coefficients, frozen.expansion
                self.is_frozen = True

    def _goal(self) -> arb:
        """The error below which the expansion counts as the trace, beside the size of its terms."""
        assert self.coefficients and self.expansion
        series = self.coefficients.numbers
        size = abs(self.expansion.value).mid()
        if series.magnitudes and 0 in series.coefficients[0]:
            size = max(size, (arb(series.magnitudes[0]) * arb(self.k) ** series.n).mid())
        return size * arb(10) ** -(self.digits or _ENOUGH_DIGITS)
