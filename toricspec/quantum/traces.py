"""Tr F(T_1, ..., T_n) by up to three independent routes, set side by side."""

import cmath
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any

from flint import acb, arb

from toricspec import notation
from toricspec.errors import LimitError, ToricspecError
from toricspec.functions import balls
from toricspec.quantum import reports, summation, values
from toricspec.quantum.arguments import check_digits, check_level, check_order
from toricspec.quantum.expansions import Expansion, not_decreasing, present
from toricspec.quantum.problem import Problem
from toricspec.quantum.progress import Progress, reporting
from toricspec.quantum.routes import METHODS, Routes
from toricspec.quantum.values import Value
from toricspec.report import Block, Reported
from toricspec.sums.direct import Resources
from toricspec.sums.exact import count_points


@dataclass(frozen=True, repr=False, eq=False)
class Trace(Reported):
    """A trace, and what each route found. What was not computed is None; `skipped` says why, by route.

    `value` comes from `method`, the most trustworthy route that ran, and is right to within `value_error`.
    `difference` is `direct - expansion`. `error_estimate` covers that difference: the truncation and quadrature of the
    expansion, and the rounding of the direct sum. `series` is the `Expansion` behind `expansion`.
    """

    value: Value
    value_error: Value
    method: str
    k: int
    dim: int
    direct: Value | None
    expansion: Value | None
    difference: Value | None
    error_estimate: Value
    series: Expansion | None
    warnings: tuple[str, ...]
    skipped: Mapping[str, str]
    _routes: Routes = field(repr=False)

    @cached_property
    def exact(self) -> Any:
        """The trace as a SymPy expression, or None if it has no closed form of a size that could be read."""
        return values.as_sympy(reports.closed_form(self))

    @property
    def coefficients(self) -> tuple[Value, ...] | None:
        """a_0, ..., a_Q of the expansion."""
        return self.series.coefficients if self.series else None

    def __float__(self) -> float:
        value = complex(self)
        if value.imag:
            raise ToricspecError(f"the trace {value} is not real. Use complex(result), or result.value.")
        return value.real

    def __complex__(self) -> complex:
        if self._routes.problem.is_symbolic:
            raise ToricspecError("the trace holds symbols, so it is no number. Use result.exact.")
        value = complex(self.value)
        if cmath.isinf(value):
            raise ToricspecError("the trace is beyond the range of doubles. Use result.value.")
        return value

    def latex(self) -> str:
        """The trace for LaTeX: exact if that is short, and otherwise with its correct digits."""
        return reports.trace_latex(self)

    def _blocks(self) -> list[Block]:
        return reports.trace_blocks(self)


def _warnings(routes: Routes, found: Mapping[str, acb]) -> list[str]:
    notes = []
    failure = routes.failures.get("expansion")
    if failure and not isinstance(failure, LimitError):
        notes.append(str(failure))
    if routes.direct and routes.exact is None:
        notes += summation.remarks(routes.problem, routes.direct, routes.digits)
    if routes.expansion and not routes.expansion.decreasing:
        notes.append(not_decreasing(routes.k))
        found = {route: ball for route, ball in found.items() if route != "expansion"}
    with balls.precision(balls.bits_for(routes.digits)):
        for (first, a), (second, b) in combinations(found.items(), 2):
            if (gap := abs(a.mid() - b.mid())) > balls.radius(a) + balls.radius(b):
                notes.append(
                    f"the {first} and {second} routes differ by {values.show_size(gap)}, which is more than their "
                    f"estimated errors. The {first} one is the more trustworthy."
                )
        if list(found) == ["expansion"] and routes.expansion:
            # In doubles, truncation is the user's choice and is stated; what cancellation takes away is not.
            ball = found["expansion"] if routes.digits else routes.expansion.value
            if balls.radius(ball) > abs(ball.mid()) * arb(10) ** -(routes.digits or 9):
                notes.append(
                    f"the expansion gives fewer digits than {routes.digits or 9} here: the trace is only known to be "
                    f"{values.show_with_error(found['expansion'], routes.digits)}. Try a higher order, or more digits."
                )
    return notes


def _assemble(routes: Routes) -> Trace:
    found, digits = routes.estimates(), routes.digits
    skipped = {route: str(failure) for route, failure in routes.failures.items()}
    if not found:
        symbolic = values.as_sympy(routes.closed_form)
        return Trace(symbolic, 0.0, "exact", routes.k, routes.count, None, None, None, 0.0, None, (), skipped, routes)

    def number(ball: acb | None) -> Value:
        return None if ball is None else values.to_value(ball, digits, routes.problem.is_complex)

    method = next(iter(found))
    direct, expansion = found.get("direct"), routes.expansion and routes.expansion.value
    errors = {route: values.error_of(ball, digits) for route, ball in found.items()}
    best = found[method]
    if routes.expansion:
        errors["expansion"] = routes.expansion.truncation + values.error_of(routes.expansion.value, digits)
        # In doubles the whole partial sum is given with its error; with `digits`, only what is right of the trace.
        best = routes.expansion.value if method == "expansion" and not digits else best
        errors[method] = errors[method] if not digits else values.error_of(best, digits)
    with balls.precision(balls.bits_for(digits)):
        difference = None if direct is None or expansion is None else direct - expansion
        difference = difference if difference is None or digits else difference.mid()
    series = present(routes.coefficients) if routes.coefficients else None
    return Trace(
        value=number(best),
        value_error=values.to_error(errors[method], digits),
        method=method,
        k=routes.k,
        dim=routes.count,
        direct=number(direct),
        expansion=number(expansion),
        difference=number(difference),
        error_estimate=values.to_error(sum(errors.values(), arb(0)), digits),
        series=series,
        warnings=tuple(_warnings(routes, found)),
        skipped=skipped,
        _routes=routes,
    )


def trace(
    polytope: Any,
    f: Any = 1,
    k: int | None = None,
    *,
    g: Any = None,
    units: str = "symplectic",
    half_form: bool = False,
    params: Mapping[Any, Any] | None = None,
    method: str = "auto",
    order: int | None = None,
    digits: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    max_points: int | None = None,
    progress: Progress | bool | None = None,
) -> Trace:
    """Tr F(T_1, ..., T_n) at level k: the sum of F(g(y; k)) over the points y of that level.

    `method` is "direct", "exact" or "expansion", which runs alone or raises, or "auto", which runs all that apply and
    are affordable and takes the value from the most trustworthy.

    >>> result = trace("CP2", "x^2 + y", k=2, units="lattice")
    >>> result.exact, result.direct, result.method
    (7/2, 3.5, 'exact')
    """
    k, order, digits = check_level(k), check_order(order), check_digits(digits)
    if method not in METHODS:
        raise ToricspecError(
            f"the method must be auto, direct, exact or expansion, not '{notation.excerpt(str(method))}'."
            f"{notation.suggestion(str(method), METHODS)}"
        )
    problem = Problem.read(polytope, f, g, units, half_form, params)
    with reporting(progress) as callback:
        resources = summation.read_resources(threads, executor, max_points, callback)
        routes = Routes(problem, k, count_points(problem.polytope, k, half_form), order, digits, resources)
        routes.run(method)
    routes.resources = Resources()  # the result must not keep an executor or a callback alive
    return _assemble(routes)
