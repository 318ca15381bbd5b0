"""The asymptotic expansion of a trace, as users see it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from flint import acb, arb

from toricspec import limits
from toricspec.arithmetic import balls, values
from toricspec.arithmetic.doubles import BITS
from toricspec.asymptotics.partial_sums import PartialSum
from toricspec.cautions import caution, collected
from toricspec.errors import Reason, RouteError, ToricspecError
from toricspec.expressions.exact_values import as_sympy
from toricspec.geometry.faces import Face
from toricspec.geometry.integers import Point
from toricspec.reading.arguments import check_digits, check_level, check_order, check_residue
from toricspec.text import notation
from toricspec.text.layout import Block, Reported
from toricspec.text.powers import latex_in_powers_of_k
from toricspec.traces.branches import doubts_about_branch
from toricspec.traces.coefficients import Coefficients, find_coefficients, with_closed_forms
from toricspec.traces.expansion_report import coefficient_name, expansion_blocks, periodic_sentences
from toricspec.traces.problem import Problem
from toricspec.traces.terms import Term, formula_latex, formula_sympy, public_power
from toricspec.typing import (
    CorrectionLike,
    FunctionLike,
    IntegerLike,
    LevelsLike,
    Ordering,
    Params,
    PolytopeLike,
    Units,
    Value,
)

_LATEX_DIGITS = 10


@dataclass(frozen=True)
class FaceShare:
    """What one face contributes to an expansion: the integrals over it of its operators R_q.

    Attributes
    ----------
    face : Face
        The face.
    coefficients : tuple of numbers
        Its shares of a_0, a_1, ...
    """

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
    """Tr F ~ exp(rate k) times the sum of `terms`. `expansion` makes one. Call it for that value.

    For a smooth F the series is the ordinary one, sum_q coefficients[q] k^(n - q).

    Attributes
    ----------
    coefficients : tuple of numbers or None
        a_0, ..., a_Q, or None if the series is not the ordinary one.
    errors : tuple of numbers or None
        How far each of those may be from the true one.
    is_complete : bool
        Whether the series ends here, so that it is the trace itself.
    warnings : tuple of str
        What to know before trusting the coefficients.
    """

    coefficients: tuple[Value, ...] | Any  # `Any` stands for None, which a smooth F never gives
    errors: tuple[Value, ...] | Any
    is_complete: bool
    warnings: tuple[str, ...]
    _found: Coefficients = field(repr=False)

    @property
    def order(self) -> int:
        """Q: the last term lies up to so many whole powers below k^n, or below the leading one."""
        return self._found.order

    @property
    def rate(self) -> Value:
        """The rate in the factor exp(rate k). Its negative is the free energy, as k grows."""
        series = self._found.series
        return 0.0 if series is None else values.to_value(series.rate, self._found.digits)

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The terms that are not zero, the largest first."""
        series, digits = self._found.series, self._found.digits
        if series is None:
            n = self._found.problem.states.polytope.dim
            return tuple(
                Term(a, Fraction(n - q), 0, 0.0) for q, a in enumerate(self.exact) if a != 0
            )
        return tuple(
            Term(
                self._value(c),
                public_power(power),
                log,
                values.to_error(values.error_of(c, digits), digits),
            )
            for c, (power, log) in zip(series.coefficients, series.scales, strict=False)
            if 0 not in c
        )

    @property
    def period(self) -> int:
        """The period of the coefficients in k, which is 1 on a Delzant polytope.

        It is the least one, unless the report says that a period "divides" a number. It is 0 if a
        wall at an irrational place makes them change without a period; `residue` is then the level.
        """
        return self._found.period

    @property
    def residue(self) -> int:
        """`coefficients` are those of the levels k with this remainder modulo `period`."""
        return self._found.residue

    @cached_property
    def exact(self) -> tuple[Any, ...]:
        """Each of `coefficients` as a SymPy expression, or None where it is only numerical."""
        return tuple(map(as_sympy, self._found.exact)) if self._found.is_ordinary else ()

    @cached_property
    def faces(self) -> tuple[FaceShare, ...]:
        """The share of each face of codimension up to the order, from P down to its vertices."""
        shares = self._found.shares
        return tuple(FaceShare(face, tuple(map(self._value, own))) for face, own in shares)

    def __call__(self, k: LevelsLike) -> Any:
        """The partial sum of the series.

        Parameters
        ----------
        k : number or array
            The level, or several. For the sake of smooth plots it need not be an integer. An
            integer gets the coefficients of its own class, and any other number those of `residue`.

        Returns
        -------
        number or numpy.ndarray
            One value for each level. If F holds SymPy symbols, a SymPy expression.

        Raises
        ------
        ToricspecError
            If a level is not positive.

        Warns
        -----
        AccuracyWarning
            If at some level the terms are not decreasing.

        Examples
        --------
        >>> expansion("CP2")([1, 50]).tolist()
        [3.0, 1326.0]
        """
        if self._found.series is None:
            import sympy

            own = present(self._found.at(int(k))) if isinstance(k, Integral) else self
            return own.to_sympy().subs(sympy.Symbol("k"), k)
        sums = self._partial_sums(k)
        doubtful = {level: found.reason for level, found in sums if not found.decreasing}
        if doubtful:
            caution(not_decreasing(max(doubtful), reason=doubtful[max(doubtful)]))
        return _shaped_like(k, [self._value(found.value) for _, found in sums])

    def error_estimate(self, k: LevelsLike) -> Any:
        """How far the partial sum may be from the trace: truncation and quadrature together.

        Parameters
        ----------
        k : number or array
            The level, or several.

        Returns
        -------
        number or numpy.ndarray
            One error for each level.

        Raises
        ------
        RouteError
            If F holds SymPy symbols.
        ToricspecError
            If a level is not positive.

        Examples
        --------
        >>> expansion("CP2", "exp(-x*y)", units="lattice").error_estimate(100) < 1e-6
        True
        """
        digits = self._found.digits
        errors = [
            values.to_error(found.truncation + values.error_of(found.value, digits), digits)
            for _, found in self._partial_sums(k)
        ]
        return _shaped_like(k, errors)

    def to_sympy(self) -> Any:
        """The partial sum in SymPy, with exact coefficients where they are known.

        Returns
        -------
        sympy.Expr
            An expression in the symbol k.

        Examples
        --------
        >>> expansion("CP1", "x^2", units="lattice").to_sympy()
        k/3 + 1/2 + 1/(6*k)
        """
        import sympy

        if not self._found.is_ordinary:
            return formula_sympy(self._found.numbers, self._found.digits or values.SHOWN_DIGITS)
        n, k = self._found.problem.states.polytope.dim, sympy.Symbol("k")
        coefficients = self._sympy_coefficients(values.SHOWN_DIGITS)
        return sympy.Add(*(c * k ** (n - q) for q, c in enumerate(coefficients)))

    def latex(self) -> str:
        r"""The formula, ready for a paper.

        Returns
        -------
        str
            LaTeX, without dollar signs.

        Examples
        --------
        >>> print(expansion("CP1").latex())
        \operatorname{Tr} F(T_{1,k}) = k + 1
        """
        n, digits = self._found.problem.states.polytope.dim, self._found.digits or _LATEX_DIGITS
        if self._found.is_ordinary:
            series = latex_in_powers_of_k(self._sympy_coefficients(digits), n, self.is_complete)
        else:
            series = formula_latex(self._found.numbers, self.is_complete, digits)
        if self.period == 0:
            series += rf", \quad k = {self.residue}"
        if self.period > 1:
            series += rf", \quad k \equiv {self.residue} \pmod{{{self.period}}}"
        return f"{self._found.problem.trace_in_latex()} = {series}"

    def _repr_html_(self) -> str | None:
        """A notebook shows the formula as mathematics, unless there are warnings to go with it."""
        return super()._repr_html_() if self.warnings else None

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"

    def _value(self, ball: acb) -> Value:
        return values.to_value(ball, self._found.digits, self._found.problem.is_complex)

    def _partial_sums(self, k: LevelsLike) -> list[tuple[float, PartialSum]]:
        found = self._found
        if found.series is None:
            raise RouteError(
                "F has parameters without a value, so its expansion has no numerical value.",
                reason=Reason.MISSING_VALUE,
            )
        levels = map(_positive, np.asarray(k, dtype=object).flat)
        return [
            (level, (found if level % 1 else found.at(int(level))).numbers.at(level))
            for level in levels
        ]

    def _sympy_coefficients(self, most: int) -> list[Any]:
        import sympy

        digits = self._found.digits or most
        coefficients = list(self.exact)
        for q, exact in enumerate(coefficients):
            if exact is None:
                number = values.to_value(self._found.numbers.coefficients[q], digits)
                coefficients[q] = sympy.S.One * number
        return coefficients

    def _blocks(self) -> list[Block]:
        return expansion_blocks(self._found)


def _positive(k: Any) -> float:
    is_plain_float = isinstance(k, float | np.floating) and 0 < k < 2**BITS
    return float(k) if is_plain_float else check_level(k)


def _shaped_like(k: LevelsLike, results: Sequence[Value]) -> Any:
    shape = np.asarray(k, dtype=object).shape
    return np.array(results).reshape(shape) if shape else results[0]


def not_decreasing(k: float, other_route: str | None = None, reason: str = "") -> str:
    """The warning for a level at which the series says little, though another route may."""
    advice = "Use a larger k, or the direct sum."
    if other_route is not None:
        advice = f"The trace itself comes from the {other_route} sum, and is not affected."
    usual = "the terms of the expansion are not decreasing, or F varies on the scale of the lattice"
    return (
        f"at k = {notation.count(k)} {reason or usual}, so the value of the expansion is not to be "
        f"trusted. {advice}"
    )


def present(found: Coefficients) -> Expansion:
    """The result for users."""
    if found.series is None:
        exact = tuple(map(as_sympy, found.exact))
        return Expansion(exact, (0.0,) * len(exact), found.is_complete, found.warnings, found)
    numbers, digits = found.series.coefficients, found.digits
    inaccuracies = _inaccuracies(found, digits or values.TRUSTED_DIGITS)
    coefficients = tuple(values.to_value(a, digits, found.problem.is_complex) for a in numbers)
    errors = tuple(values.to_error(values.error_of(a, digits), digits) for a in numbers)
    return Expansion(
        coefficients if found.is_ordinary else None,
        errors if found.is_ordinary else None,
        found.is_complete,
        (*found.warnings, *inaccuracies, *doubts_about_branch(found.problem, numbers)),
        found,
    )


def _needs_residue(found: Coefficients) -> ToricspecError:
    levels = f"the levels k = R mod {found.period}" if found.period else "one level k = R"
    return ToricspecError(
        f"the coefficients depend on k: {' '.join(periodic_sentences(found))}",
        f"Choose {levels} with --residue R (residue=R in Python).",
        reason=Reason.MISSING_VALUE,
    )


def _inaccuracies(found: Coefficients, digits: int) -> tuple[str, ...]:
    series = found.numbers
    with balls.precision(balls.ERROR_BITS):
        allowed = (
            max((abs(a).mid() for a in series.coefficients), default=arb(0)) * arb(10) ** -digits
        )
        poor = [
            coefficient_name(found, q)
            for q, a in enumerate(series.coefficients)
            if balls.radius(a) > allowed > 0
        ]
    if not poor:
        return ()
    return (f"{', '.join(poor)} could not be found to {digits} digits; see the errors.",)


def expansion(
    polytope: PolytopeLike,
    f: FunctionLike = 1,
    order: IntegerLike | None = None,
    *,
    g: CorrectionLike = None,
    units: Units = "symplectic",
    half_form: bool = False,
    params: Params = None,
    digits: IntegerLike | None = None,
    exact: bool = False,
    time_limit: float = 20.0,
    residue: IntegerLike | None = None,
    symbol: FunctionLike | None = None,
    ordering: Ordering = "toeplitz",
) -> Expansion:
    """The asymptotic expansion of Tr F, which for a smooth F is sum_q a_q k^(n - q).

    Roots and logarithms at the facets, straight walls and exp(-k H) have series too, in `terms`.
    A polynomial F always gets exact coefficients, and may hold SymPy symbols.

    Parameters
    ----------
    polytope : str, path, list of vertices, DelzantPolytope or RationalPolytope
        The polytope P = Delta / 2 pi, in any form that `polytope` takes.
    f : str, number, SymPy expression or callable
        The function F of x1, ..., xn. It may use k and hbar.
    order : int, optional
        The terms are kept down to so many whole powers below k^n, or below the leading one if F
        grows or falls with k. By default it is the whole series if that is finite, and otherwise
        n + 2, or less where the terms are dear.
    g : str, sequence or callable, optional
        The terms g_1, g_2, ... of the eigenvalues y + g_1(y)/k + g_2(y)/k^2 + ..., each with n
        components, or "toeplitz" for those of the Toeplitz operators. By default there are none.
    units : {"symplectic", "lattice"}
        Whether the coordinates are y = 2 pi x, which is the default, or x in P itself.
    half_form : bool
        Whether to apply the metaplectic correction. The manifold must then be spin.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.
    digits : int, optional
        The number of digits to compute. Values are then SymPy numbers, and not floats.
    exact : bool
        Whether to look for closed forms, such as 1 - log(2), when F is not a polynomial.
    time_limit : float
        The seconds to spend on that search.
    residue : int, optional
        On a rational polytope the coefficients can be periodic in k. They are then given for the
        levels k = residue modulo the period. It is needed only where they depend on it.
    symbol : str, SymPy expression or callable, optional
        A function of x and the angles, as in `toeplitz`. The trace is then Tr F(T_k(symbol)), and F
        has the one variable x, an eigenvalue, which the units do not rescale.
    ordering : {"toeplitz", "normal"}
        How the symbol is made an operator, as in `toeplitz`.

    Returns
    -------
    Expansion
        The coefficients with their errors. Call it with a level for the partial sum.

    Raises
    ------
    PolytopeError
        If the polytope is refused by `polytope`, or lacks the half-forms that are asked for.
    FunctionError
        If F or g cannot be read.
    RouteError
        If F is of no kind that has a series. The message says why.
    LimitError
        If the request is beyond one of the limits.
    ToricspecError
        If another argument is not valid, or the coefficients depend on a `residue` that is missing.

    Examples
    --------
    >>> expansion("CP2", "x1", units="lattice").exact
    (1/6, 1/2, 1/3, 0)
    """
    order, digits = check_order(order), check_digits(digits)
    if not isinstance(time_limit, Real) or not 0 < float(time_limit) < limits.TIME_LIMIT:
        raise ToricspecError(
            "the time limit must be a positive number of seconds below a million, not "
            f"{time_limit}.",
            reason=Reason.BAD_ARGUMENT,
        )
    with collected() as cautions:
        problem = Problem.read(polytope, f, g, units, half_form, params, symbol, ordering)
        found = find_coefficients(problem, order, digits, limits.SECONDS, check_residue(residue))
        if (residue is None and found.period > 1) or (not found.residue and not found.period):
            raise _needs_residue(found)
        if exact:
            found = with_closed_forms(found, time_limit)
    return present(replace(found, warnings=(*cautions, *found.warnings)))
