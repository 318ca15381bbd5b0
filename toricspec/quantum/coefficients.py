"""The coefficients of a problem's expansion: from the faces, with exact values beside them where there are any."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from toricspec import limits
from toricspec.asymptotics.closed_forms import closed_forms
from toricspec.asymptotics.expansion import EulerMacLaurin
from toricspec.asymptotics.series import SPARE_TERMS, Series, Share
from toricspec.errors import LimitError, RouteError
from toricspec.functions import balls
from toricspec.functions import expression as ex
from toricspec.quantum import values
from toricspec.quantum.operators.correction import affordable_order
from toricspec.quantum.problem import Problem
from toricspec.sums.exact import exact_coefficients

_BRIEF = 2.0  # seconds


@dataclass(frozen=True, eq=False)
class Coefficients:
    """`series` is None if F has symbolic parameters. `exact` holds expressions, ours or SymPy's, or None."""

    problem: Problem
    route: EulerMacLaurin
    digits: int | None
    series: Series | None
    exact: tuple[Any, ...]
    warnings: tuple[str, ...] = ()

    @property
    def is_complete(self) -> bool:
        """Whether the series has no further terms."""
        return self.route.last_order is not None and len(self.exact) > self.route.last_order

    @cached_property
    def shares(self) -> tuple[Share, ...]:
        """The share of each face, for the Euclidean inner product."""
        self.problem.require_numbers()
        if self.series is not None and self.series.shares is not None:
            return self.series.shares
        return self.route.series(len(self.exact) - 1, self.digits, euclidean=True).shares or ()

    def texts(self, most: int) -> list[str]:
        """Each coefficient in exact form if that is short, and otherwise to at most `most` digits."""
        exact = [None if value is None else values.exact_text(value) for value in self.exact]
        if self.series is None:
            return [str(text) for text in exact]
        pairs = zip(exact, self.series.coefficients, strict=True)
        return [text if text and len(text) <= 20 else values.show(a, most=most) for text, a in pairs]

    def formula(self) -> str:
        """The series in powers of k."""
        return values.in_powers_of_k(self.texts(6), self.problem.polytope.dim, self.is_complete)


def find_coefficients(
    problem: Problem, order: int | None, digits: int | None, budget: float, faces_only: bool = False
) -> Coefficients:
    """a_0, ..., a_order by the face formula.

    Unless `faces_only` is set, a polynomial whose faces would take long gets its coefficients from the vertices.
    """
    route, order = _route(problem, order, budget)
    phis = route.hbar.terms(order)
    exact: list[Any] = [None] * (order + 1)
    if all(phi in ex.degrees(phi) for phi in phis):
        try:
            exact = exact_coefficients(
                problem.polytope, phis, problem.half_form, budget if problem.is_symbolic else _BRIEF
            )
        except (LimitError, RouteError):
            if problem.is_symbolic:
                raise
    if problem.is_symbolic:
        return Coefficients(problem, route, digits, None, tuple(exact))

    replaceable = not faces_only and exact[0] is not None and route.last_order is not None
    try:
        series = route.series(order, digits, _BRIEF if replaceable else budget)
    except LimitError:
        if not replaceable:
            raise
        series = _from_vertices(route, order, digits)
    return Coefficients(problem, route, digits, series, tuple(exact))


def _route(problem: Problem, order: int | None, budget: float) -> tuple[EulerMacLaurin, int]:
    n = problem.polytope.dim
    if problem.toeplitz:
        reach = affordable_order(problem.polytope, (n + 2 if order is None else order) + SPARE_TERMS, budget)
        if reach < (order or 0) + SPARE_TERMS and budget < limits.SECONDS:
            raise LimitError("the g of this polytope would take a while to derive; --method expansion does so.")
        order = max(0, reach - SPARE_TERMS) if order is None else order
    summand = problem.summand_to_order((order or 0) + SPARE_TERMS)
    route = EulerMacLaurin(problem.polytope, summand, problem.half_form, open_ended=problem.toeplitz)
    if order is None:
        order = route.last_order if route.last_order is not None and route.last_order <= limits.ORDER else n + 2
    return route, order


def _from_vertices(route: EulerMacLaurin, order: int, digits: int | None) -> Series:
    """The finite series of a polynomial by localisation. The terms after `order` are its truncation error."""
    phis = route.hbar.terms(max(order, route.last_order or 0))
    numbers = [balls.certain(a, digits) for a in exact_coefficients(route.polytope, phis, route.half_form)]
    return Series(
        route.polytope.dim, tuple(numbers[: order + 1]), tuple(numbers[order + 1 :]), bits=balls.bits_for(digits)
    )


def with_closed_forms(found: Coefficients, seconds: float) -> Coefficients:
    """The same, with the closed forms that can be found in the time, and a warning that names those that cannot."""
    if found.series is None or None not in found.exact:
        return found
    phis = found.route.hbar.terms(len(found.exact) - 1)
    exact = closed_forms(found.problem.polytope, phis, found.series.coefficients, found.problem.half_form, seconds)
    missing = ", ".join(f"a_{q}" for q, value in enumerate(exact) if value is None)
    remark = f"{missing} stayed numerical: no closed form was found and confirmed within {seconds:g} seconds."
    return replace(found, exact=tuple(exact), warnings=found.warnings + (remark,) * bool(missing))
