"""The asymptotic expansion of a trace, as users see it."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from flint import arb

from toricspec import limits, notation
from toricspec.asymptotics.series import Evaluation, Series
from toricspec.errors import AccuracyWarning, RouteError, ToricspecError
from toricspec.functions import balls
from toricspec.geometry.faces import Face
from toricspec.geometry.integers import Point
from toricspec.quantum import reports, values
from toricspec.quantum.arguments import check_digits, check_level, check_order
from toricspec.quantum.coefficients import Coefficients, find_coefficients, with_closed_forms
from toricspec.quantum.problem import Problem
from toricspec.quantum.values import Value
from toricspec.report import Block, Reported


@dataclass(frozen=True)
class FaceShare:
    """What one face contributes to a_0, a_1, ...: the integrals over it of its operators R_q."""

    face: Face
    coefficients: tuple[Value, ...]

    @property
    def codimension(self) -> int:
        """The codimension of the face, which is the first q to which it contributes."""
        return self.face.codimension

    @property
    def vertices(self) -> tuple[Point, ...]:
        """The vertices of the face, in lattice units."""
        return self.face.vertices


@dataclass(frozen=True, repr=False, eq=False)
class Expansion(Reported):
    """Tr F ~ sum_q coefficients[q] k^(n - q). Call it with a level, or an array of them, for the partial sum.

    `errors[q]` covers the error of `coefficients[q]`. `is_complete` says that the series ends here, so that it is the
    trace itself.
    """

    coefficients: tuple[Value, ...]
    errors: tuple[Value, ...]
    is_complete: bool
    warnings: tuple[str, ...]
    _found: Coefficients = field(repr=False)

    @property
    def order(self) -> int:
        """The index Q of the last coefficient."""
        return len(self.coefficients) - 1

    @cached_property
    def exact(self) -> tuple[Any, ...]:
        """Each coefficient as a SymPy expression, or None where it is known only numerically."""
        return tuple(map(values.as_sympy, self._found.exact))

    @cached_property
    def faces(self) -> tuple[FaceShare, ...]:
        """The share of each face of codimension up to the order, from the polytope itself down to its vertices."""
        return tuple(FaceShare(face, tuple(map(self._value, own))) for face, own in self._found.shares)

    def __call__(self, k: Any) -> Any:
        """The partial sum at k. There is an `AccuracyWarning` where the terms are not decreasing."""
        if self._found.series is None:
            import sympy

            return self.to_sympy().subs(sympy.Symbol("k"), k)
        doubtful = []

        def partial_sum(level: float, found: Evaluation) -> Value:
            doubtful.extend([level] * (not found.decreasing))
            return self._value(found.value)

        result = self._at_each(k, partial_sum)
        if doubtful:
            warnings.warn(not_decreasing(max(doubtful)), AccuracyWarning, stacklevel=2)
        return result

    def error_estimate(self, k: Any) -> Any:
        """How far the partial sum at k may be from the trace: truncation and quadrature together."""
        digits = self._found.digits
        return self._at_each(
            k, lambda _, found: values.to_error(found.truncation + values.error_of(found.value, digits), digits)
        )

    def to_sympy(self) -> Any:
        """The partial sum in the SymPy symbol k, with exact coefficients where they are known."""
        import sympy

        n, k = self._found.problem.polytope.dim, sympy.Symbol("k")
        return sympy.Add(*(c * k ** (n - q) for q, c in enumerate(self._sympy_coefficients(15))))

    def latex(self) -> str:
        """The formula, ready for a paper."""
        n = self._found.problem.polytope.dim
        series = values.latex_in_powers_of_k(self._sympy_coefficients(10), n, self.is_complete)
        return f"{reports.latex_trace_of(n)} = {series}"

    def _repr_html_(self) -> str | None:
        """A notebook shows the formula as mathematics, unless there are warnings to go with it."""
        return super()._repr_html_() if self.warnings else None

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"

    def _value(self, ball: Any) -> Value:
        return values.to_value(ball, self._found.digits, self._found.problem.is_complex)

    def _at_each(self, k: Any, read: Callable[[float, Evaluation], Value]) -> Any:
        series = self._found.series
        if series is None:
            raise RouteError("F has parameters without a value, so its expansion has no numerical value.")
        levels = np.asarray(k, dtype=object)
        results = [read(level, series.at(level)) for level in map(_positive, levels.flat)]
        return np.array(results).reshape(levels.shape) if levels.ndim else results[0]

    def _sympy_coefficients(self, most: int) -> list[Any]:
        import sympy

        def numerical(q: int) -> Any:
            assert self._found.series is not None
            return sympy.S.One * values.to_value(self._found.series.coefficients[q], self._found.digits or most)

        return [numerical(q) if exact is None else exact for q, exact in enumerate(self.exact)]

    def _blocks(self) -> list[Block]:
        return reports.expansion_blocks(self)


def _positive(k: Any) -> Any:
    """A level of the series, which for the sake of smooth plots need not be an integer."""
    return float(k) if isinstance(k, float | np.floating) and 0 < k < 2**53 else check_level(k)


def not_decreasing(k: float) -> str:
    """The warning for a level at which the series says little."""
    return (
        f"at k = {notation.count(k)} the terms of the expansion are not decreasing, or F varies on the scale of the "
        "lattice, so its value is not to be trusted. Use a larger k, or the direct sum."
    )


def present(found: Coefficients) -> Expansion:
    """The result for users."""
    series: Series | None = found.series
    if series is None:
        exact = tuple(map(values.as_sympy, found.exact))
        return Expansion(exact, (0.0,) * len(exact), found.is_complete, found.warnings, found)
    return Expansion(
        tuple(values.to_value(a, found.digits, found.problem.is_complex) for a in series.coefficients),
        tuple(values.to_error(values.error_of(a, found.digits), found.digits) for a in series.coefficients),
        found.is_complete,
        found.warnings + _inaccuracies(series, found.digits),
        found,
    )


def _inaccuracies(series: Series, digits: int | None) -> tuple[str, ...]:
    with balls.precision(64):
        largest = max(abs(a).mid() for a in series.coefficients)
        allowed = largest * arb(10) ** -(digits or 9)
        poor = [f"a_{q}" for q, a in enumerate(series.coefficients) if largest > 0 and balls.radius(a) > allowed]
    return (f"{', '.join(poor)} could not be found to {digits or 9} digits; see the errors.",) * bool(poor)


def expansion(
    polytope: Any,
    f: Any = 1,
    order: int | None = None,
    *,
    g: Any = None,
    units: str = "symplectic",
    half_form: bool = False,
    params: Mapping[Any, Any] | None = None,
    digits: int | None = None,
    exact: bool = False,
    time_limit: float = 20.0,
) -> Expansion:
    """The Euler-MacLaurin expansion Tr F ~ sum_q a_q k^(n - q), up to a_order.

    The default order is the whole series if it is finite, and otherwise n + 2. A polynomial F always gets exact
    coefficients, and may hold SymPy symbols. For others, `exact` spends up to `time_limit` seconds on closed forms.
    Raises `RouteError` if F or g is not smooth on the polytope.

    >>> expansion("CP2", "x1", units="lattice").exact
    (1/6, 1/2, 1/3, 0)
    """
    order, digits = check_order(order), check_digits(digits)
    if not isinstance(time_limit, Real) or not 0 < float(time_limit) < 10**6:
        raise ToricspecError(f"the time limit must be a positive number of seconds below a million, not {time_limit}.")
    found = find_coefficients(Problem.read(polytope, f, g, units, half_form, params), order, digits, limits.SECONDS)
    return present(with_closed_forms(found, time_limit) if exact else found)
