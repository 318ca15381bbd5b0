"""Which of the three routes to a trace are run, and what each finds.

`auto` first runs every route that applies and is quick. If none of them has given a full-precision value, it goes on
to the slower ones, one at a time, until one does. All choices rest on estimates of cost and not on the clock, so
the same request always gets the same answer.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from flint import acb, arb

from toricspec import limits, notation
from toricspec.asymptotics.series import Evaluation
from toricspec.errors import FunctionError, LimitError, RouteError, ToricspecError
from toricspec.functions import balls
from toricspec.functions import expression as ex
from toricspec.functions.callables import traced
from toricspec.functions.expression import Expr
from toricspec.quantum import summation
from toricspec.quantum.coefficients import Coefficients, find_coefficients
from toricspec.quantum.problem import Problem
from toricspec.sums.direct import DirectSum, Resources
from toricspec.sums.exact import exact_sum

METHODS = ("auto", "direct", "exact", "expansion")

_QUICK = 3.0  # estimated seconds for a route that is only a second opinion
_BEARABLE = 60.0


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
    expansion: Evaluation | None = None
    failures: dict[str, ToricspecError] = field(default_factory=dict)

    def run(self, method: str) -> None:
        """Run one route alone, or as many as `auto` needs. Raises if there is no result."""
        if method == "direct":
            self._sum()
        elif method == "exact" or (method == "auto" and self.problem.is_symbolic):
            self._localise(limits.SECONDS)
        elif method == "expansion":
            self._expand(limits.SECONDS)
            self._raise_order()
        else:
            self._choose()

    def estimates(self) -> dict[str, acb]:
        """The value of each route as a ball that covers all its errors, the most trustworthy first."""
        with balls.precision(balls.bits_for(self.digits)):
            found = {
                "exact": self.exact,
                "direct": self.direct and self.direct.value,
                "expansion": self.expansion and balls.widened(self.expansion.value, self.expansion.truncation),
            }
        return {route: ball for route, ball in found.items() if ball is not None}

    def _choose(self) -> None:
        cost = summation.seconds(self.problem, self.k, self.count, self.digits)
        wanted = self.resources.max_points is not None and self.count <= self.resources.max_points
        self._attempt("exact", lambda: self._localise(_QUICK))
        self._attempt("direct", lambda: self._sum(cost, cost if wanted else _QUICK))
        self._attempt("expansion", lambda: self._expand(_QUICK))
        slower: list[tuple[str, Callable[[], None]]] = [
            ("expansion", self._raise_order),
            ("direct", lambda: self._sum(cost, _BEARABLE)),
            ("exact", lambda: self._localise(limits.SECONDS)),
            ("expansion", lambda: self._expand(limits.SECONDS)),
            ("expansion", self._raise_order),
            ("direct", self._sum),
        ]
        for route, step in slower:
            if self.exact is not None or self.direct is not None or self._expansion_suffices():
                return
            if step == self._raise_order or isinstance(self.failures.get(route), LimitError):
                self._attempt(route, step)
        if self.direct is None and self.expansion is None:
            reasons = "".join(f"\n  {route}: {self.failures[route]}" for route in METHODS[1:])
            raise LimitError(f"no route can give this trace.{reasons}")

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
        problem = self.problem
        if problem.toeplitz:
            raise RouteError("the exact sum does not take g from the Toeplitz operators.")
        closed_form = exact_sum(problem.polytope, problem.summand.expression, self.k, problem.half_form, budget)
        if not problem.is_symbolic:
            value = balls.certain(closed_form, self.digits, self.k.bit_length())
            self.exact = acb(value.real) if ex.is_real(traced(problem.summand.expression)) else value
        self.closed_form = closed_form
        self.failures.pop("exact", None)

    def _sum(self, cost: float = 0.0, budget: float = 0.0) -> None:
        summation.check_size(self.problem, self.count, self.digits, self.resources)
        if cost > budget:
            raise LimitError(f"{notation.count(self.count)} eigenvalues would take a while; --method direct sums them.")
        self.direct = summation.sum_directly(self.problem, self.k, self.count, self.digits, self.resources)
        self.failures.pop("direct", None)

    def _expand(self, budget: float, order: int | None = None) -> None:
        self.problem.require_numbers()
        found = find_coefficients(self.problem, order or self.order, self.digits, budget, faces_only=True)
        assert found.series is not None
        evaluation = found.series.at(self.k)
        if self.expansion is None or evaluation.error < self.expansion.error:
            self.coefficients, self.expansion = found, evaluation
        self.failures.pop("expansion", None)

    def _raise_order(self) -> None:
        """Unless the user has fixed the order, take more terms while they are needed and still help."""
        while self.order is None and self.coefficients and self.expansion and self.expansion.decreasing:
            before, order = self.expansion, len(self.coefficients.exact) - 1
            if (
                before.truncation <= max(self._goal(0.01).mid(), balls.radius(before.value).mid())
                or order == limits.ORDER
            ):
                return
            try:
                self._expand(_BEARABLE / 4, min(order + max(4, order // 2 if self.digits else 0), limits.ORDER))
            except (LimitError, RouteError):
                return
            if not self.expansion.error < before.error / 4:
                return

    def _goal(self, share: float = 1.0) -> arb:
        """The error below which the expansion counts as the trace, beside the size of its terms."""
        assert self.coefficients and self.coefficients.series and self.expansion
        series = self.coefficients.series
        size = abs(self.expansion.value).mid()
        if 0 in series.coefficients[0]:
            size = max(size, (arb(series.magnitudes[0]) * arb(self.k) ** series.n).mid())
        return share * size * arb(10) ** -(self.digits or 12)

    def _expansion_suffices(self) -> bool:
        return self.expansion is not None and self.expansion.decreasing and self.expansion.error <= self._goal()
