"""Tr F(T_1, ..., T_n) by up to three routes, set side by side."""

import cmath
import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from flint import acb, arb

from toricspec.arithmetic import balls, values
from toricspec.cautions import collected
from toricspec.errors import Reason, ToricspecError
from toricspec.expressions.exact_values import as_sympy
from toricspec.reading.arguments import check_digits, check_level, check_order
from toricspec.sums.direct.records import Resources
from toricspec.text.choices import require_choice
from toricspec.text.layout import Block, Reported
from toricspec.text.progress import reporting
from toricspec.traces import trace_report
from toricspec.traces.direct_sum import read_resources
from toricspec.traces.doubts import doubts_about_trace
from toricspec.traces.expansion import Expansion, present
from toricspec.traces.opening import read_problem
from toricspec.traces.problem import count_states
from toricspec.traces.routes import METHODS, Routes
from toricspec.typing import (
    CorrectionLike,
    ErrorKind,
    FunctionLike,
    IntegerLike,
    Method,
    Ordering,
    Params,
    PolytopeLike,
    ProgressLike,
    Units,
    Value,
)


@dataclass(frozen=True, repr=False, eq=False)
class Trace(Reported):
    """A trace, and what each route found. `trace` makes one. What was not computed is None.

    Attributes
    ----------
    value : float, complex or SymPy number
        The trace, from the most trustworthy route that ran.
    value_error : float or SymPy number
        How far `value` may be from the true trace. `error_kind` says whether that is proved.
    method : str
        The route that gave `value`: "exact", "direct" or "expansion".
    k : int
        The level.
    dim : int
        The dimension of H_k, which is the number of eigenvalues.
    direct, expansion : number or None
        The direct sum, and the partial sum of the expansion.
    difference : number or None
        `direct - expansion`.
    error_estimate : float or SymPy number
        The errors of all routes that ran, added up. It covers `difference`.
    series : Expansion or None
        The series behind `expansion`.
    warnings : tuple of str
        What to know before trusting the numbers.
    skipped : mapping
        For each route that gave nothing, the reason.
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
        """The trace as a SymPy expression, or None if it has no closed form that could be read."""
        return as_sympy(trace_report.closed_form(self._routes))

    @property
    def error_kind(self) -> ErrorKind:
        """What `value_error` is: that of rounding an "exact" sum, a "bound", or an "estimate"."""
        return self._routes.error_kind

    @property
    def log_value(self) -> float | None:
        """log |Tr F|, however large or small the trace. It is None if that holds symbols."""
        found = list(self._routes.estimates().values())
        if not found:
            return None
        with balls.precision(balls.bits_for(None)):
            return float(abs(found[0].mid()).log()) if self.value else -math.inf

    @property
    def coefficients(self) -> tuple[Value, ...] | None:
        """a_0, ..., a_Q of the expansion, if that is the ordinary series."""
        return self.series.coefficients if self.series else None

    def __float__(self) -> float:
        value = complex(self)
        if value.imag:
            remedy = "Use complex(result), or result.value."
            raise ToricspecError(f"the trace {value} is not real.", remedy, reason=Reason.NOT_REAL)
        return value.real

    def __complex__(self) -> complex:
        if self._routes.problem.is_symbolic:
            cause = "the trace holds symbols, so it is no number."
            raise ToricspecError(cause, "Use result.exact.", reason=Reason.MISSING_VALUE)
        value = complex(self.value)
        if cmath.isinf(value):
            cause = "the trace is beyond the range of doubles."
            raise ToricspecError(cause, "Use result.value.", reason=Reason.OVERFLOW)
        return value

    def latex(self) -> str:
        r"""The trace at its level: exact if that is short, and otherwise with its correct digits.

        Returns
        -------
        str
            LaTeX, without dollar signs.

        Examples
        --------
        >>> print(trace("CP1", k=3).latex())
        \left.\operatorname{Tr} F(T_{1,k})\right|_{k=3} = 4
        """
        return trace_report.trace_latex(self._routes)

    def _blocks(self) -> list[Block]:
        return trace_report.trace_blocks(self._routes, self.warnings)


def trace(
    polytope: PolytopeLike,
    f: FunctionLike = 1,
    k: IntegerLike | None = None,
    *,
    g: CorrectionLike = None,
    units: Units = "symplectic",
    half_form: bool = False,
    params: Params = None,
    method: Method = "auto",
    order: IntegerLike | None = None,
    digits: IntegerLike | None = None,
    threads: IntegerLike | None = None,
    executor: Executor | None = None,
    max_points: IntegerLike | None = None,
    progress: ProgressLike = None,
    symbol: FunctionLike | None = None,
    ordering: Ordering = "toeplitz",
) -> Trace:
    """Tr F(T_1, ..., T_n) at level k: the sum of F(g(y; k)) over the points y of that level.

    Parameters
    ----------
    polytope : str, path, list of vertices, DelzantPolytope or RationalPolytope
        The polytope P = Delta / 2 pi, in any form that `polytope` takes.
    f : str, number, SymPy expression or callable
        The function F of x1, ..., xn. It may use k and hbar.
    k : int
        The level, 1/hbar. A large one may be written as 1e6 or "10^30".
    g : str, sequence or callable, optional
        The terms g_1, g_2, ... of the eigenvalues y + g_1(y)/k + g_2(y)/k^2 + ..., each with n
        components, or "toeplitz" for those of the Toeplitz operators. By default there are none.
    units : {"symplectic", "lattice"}
        Whether the coordinates are y = 2 pi x, which is the default, or x in P itself.
    half_form : bool
        Whether to apply the metaplectic correction. The manifold must then be spin.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.
    method : {"auto", "direct", "exact", "expansion"}
        The route. "auto" runs all that apply and are quick, and takes the value from the most
        trustworthy. Any other runs alone.
    order : int, optional
        The last coefficient of the expansion to use. By default terms are added while the value
        needs them.
    digits : int, optional
        The number of digits to compute. Values are then SymPy numbers, and not floats.
    threads : int, optional
        The number of threads of a direct sum. By default it uses every core, or one thread for a
        callable that has no formula.
    executor : concurrent.futures.Executor, optional
        Runs the pieces of a direct sum, in other processes or on a cluster.
    max_points : int, optional
        The most eigenvalues to sum, in place of the usual limit.
    progress : bool or callable, optional
        True for a progress bar, or a function that is called with (done, total).
    symbol : str, SymPy expression or callable, optional
        A function of x and the angles, as in `toeplitz`. The trace is then Tr F(T_k(symbol)), and F
        has the one variable x, an eigenvalue, which the units do not rescale.
    ordering : {"toeplitz", "normal"}
        How the symbol is made an operator, as in `toeplitz`.

    Returns
    -------
    Trace
        The value with its error, and what each route found. Printing it gives a report.

    Raises
    ------
    PolytopeError
        If the polytope is refused by `polytope`, or lacks the half-forms that are asked for.
    FunctionError
        If F or g cannot be read, or is not finite at an eigenvalue.
    RouteError
        If the chosen method does not apply to F.
    LimitError
        If the request is beyond one of the limits, or no route can give the trace.
    ToricspecError
        If another argument is not valid.

    Examples
    --------
    >>> result = trace("CP2", "x^2 + y", k=2, units="lattice")
    >>> result.exact, result.direct, result.method
    (7/2, 3.5, 'exact')
    """
    k, order, digits = check_level(k), check_order(order), check_digits(digits)
    require_choice(method, METHODS, "the method")
    with collected() as cautions, reporting(progress) as callback:
        problem = read_problem(polytope, f, g, units, half_form, params, symbol, ordering)
        problem.correction.require_level(k)
        resources = read_resources(threads, executor, max_points, callback)
        routes = Routes(problem, k, count_states(problem.states, k), order, digits, resources)
        routes.run(method)
    routes.resources = Resources()  # the result must not keep an executor or a callback alive
    return assemble(routes, cautions)


def assemble(routes: Routes, cautions: list[str]) -> Trace:
    """The result of routes that have run."""
    found, digits = routes.estimates(), routes.digits

    def number(ball: acb | None) -> Value:
        return None if ball is None else values.to_value(ball, digits, routes.problem.is_complex)

    method = next(iter(found), "exact")
    best, direct = found.get(method), found.get("direct")
    errors = {route: values.error_of(ball, digits) for route, ball in found.items()}
    partial_sum = difference = None
    if routes.expansion is not None:
        partial_sum = routes.expansion.value
        # With `digits`, the value has only the digits that are right of the trace. In doubles it is
        # the whole partial sum, with its error.
        if method != "expansion" or not digits:
            errors["expansion"] = routes.expansion.truncation + values.error_of(partial_sum, digits)
        if method == "expansion" and not digits:
            best = partial_sum
        if direct is not None:
            with balls.precision(balls.bits_for(digits)):
                difference = direct - partial_sum if digits else (direct - partial_sum).mid()
    return Trace(
        value=number(best) if found else as_sympy(routes.closed_form),
        value_error=values.to_error(errors[method], digits) if found else 0.0,
        method=method,
        k=routes.k,
        dim=routes.count,
        direct=number(direct),
        expansion=number(partial_sum),
        difference=number(difference),
        error_estimate=values.to_error(sum(errors.values(), arb(0)), digits) if found else 0.0,
        series=present(routes.coefficients)
        if routes.coefficients and not routes.is_frozen
        else None,
        warnings=(*cautions, *doubts_about_trace(routes)),
        skipped={route: str(failure) for route, failure in routes.failures.items()},
        _routes=routes,
    )
