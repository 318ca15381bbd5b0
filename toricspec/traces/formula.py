"""The exact trace as an expression in k and the parameters. This module imports SymPy."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy

from toricspec import limits
from toricspec.dissection.removable import with_limits
from toricspec.dissection.walls import has_walls
from toricspec.errors import LimitError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import Summand
from toricspec.reading.arguments import check_residue
from toricspec.sums.exact.cases import Cases, require_finite, sum_by_cases
from toricspec.sums.exact.monomials import Combination, K, exponential
from toricspec.sums.exact.ratios import SHORTER_FORMULA, require_few_terms
from toricspec.sums.exact.terms import OTHER_ROUTES
from toricspec.traces.formula_places import condition, own_singularities, vanishing_denominators
from toricspec.traces.formula_reading import read_with_symbols
from toricspec.traces.problem import Problem
from toricspec.typing import (
    CorrectionLike,
    FunctionLike,
    IntegerLike,
    NumberLike,
    Ordering,
    PolytopeLike,
    SymPyExpression,
    Units,
)

FreeParams = Mapping[Any, str | NumberLike | SymPyExpression | None] | None

_NUMBERS_INSTEAD = "Use `trace` for a number at one level, or the expansion for large k."


@dataclass(frozen=True)
class TraceFormula:
    """What `formula` finds. The cases are in the plain symbol k, and `level` is the user's."""

    problem: Problem
    function: Expr  # F(g), in the coordinates of P
    cases: Cases
    level: Any

    @cached_property
    def expression(self) -> Any:
        """The trace. The last class of k needs no condition."""
        *others, last = [*self.cases.single, *self.cases.classes]
        pieces = [(case.expression, condition(case.levels)) for case in others]
        return self.for_user(sympy.Piecewise(*pieces, (last.expression, True)))

    @cached_property
    def deltas(self) -> list[Combination]:
        """The expression is 0/0 where the exponential of one of these is 1."""
        return vanishing_denominators(self.cases)

    @cached_property
    def poles(self) -> list[Any]:
        """F itself is singular where one of these vanishes."""
        return own_singularities(self.function)

    @property
    def removable(self) -> tuple[Any, ...]:
        """A condition for each removable singularity."""
        finite = [sympy.Ne(gap, 0, evaluate=False) for gap in self.poles]
        places = [sympy.Eq(exponential(delta), 1, evaluate=False) for delta in self.deltas]
        places += map(condition, self.cases.resonant)
        found = (self.for_user(sympy.And(place, *finite)) for place in places)
        return tuple(place for place in found if place != sympy.false)

    def for_user(self, expression: Any) -> Any:
        """An expression with the user's symbol for k."""
        return expression if self.level == K else expression.xreplace({K: self.level})


def find_formula(
    polytope: PolytopeLike,
    f: FunctionLike,
    g: CorrectionLike,
    units: Units,
    half_form: bool,
    params: FreeParams,
    residue: IntegerLike | None,
    symbol: FunctionLike | None,
    ordering: Ordering,
) -> TraceFormula:
    """`formula`, with all that a report needs."""
    chosen = None if residue is None else check_residue(residue)
    problem, level = read_with_symbols(polytope, f, g, units, half_form, params, symbol, ordering)
    function = ex.rewrite(_closed_form(problem), _plainer)
    require_finite(function)
    if not function.uses(ex.PARAMETER | ex.LEVEL) and not has_walls(function):
        function = with_limits(function, problem.states.polytope)
    try:
        cases = sum_by_cases(problem.states, function, chosen)
    except RouteError as refusal:
        if refusal.remedy != OTHER_ROUTES:
            raise
        raise _no_formula(problem, function) from None
    except LimitError as refusal:
        if refusal.remedy != OTHER_ROUTES:
            raise
        raise LimitError(refusal.cause, SHORTER_FORMULA, reason=refusal.reason) from None
    return TraceFormula(problem, function, cases, level)


def _closed_form(problem: Problem) -> Expr:
    """F(g) as an expression."""
    try:
        function = _of_operator(problem) if problem.has_symbol else problem.correction.formula()
    except RouteError as refusal:
        raise RouteError(
            "the eigenvalues of this operator have no formula. Only a polynomial symbol without "
            "angles has one, in normal order, on a projective space or a product of them.",
            _NUMBERS_INSTEAD,
            reason=refusal.reason,
        ) from None
    try:
        return traced(function)
    except RouteError as refusal:
        remedy = "Write it with NumPy's elementary functions, or as text."
        raise RouteError(refusal.cause, remedy, reason=refusal.reason) from None


def _of_operator(problem: Problem) -> Expr:
    """F of the eigenvalue. That is linear in the symbol, so the parameters can be taken out."""
    operator: Any = problem.correction
    identity = replace(operator, summand=Summand(1, ex.coordinate(0)))
    parts = _by_parameters(traced(operator.symbol, strict=False))
    eigenvalue = ex.add(*(c * replace(identity, symbol=own).formula() for c, own in parts.items()))
    return ex.at(problem.summand.f, [eigenvalue])


def _by_parameters(symbol: Expr) -> dict[Expr, Expr]:
    """A symbol as a sum of constants times functions, with the parameters in the constants."""
    if symbol.uses(ex.PARAMETER) and not symbol.uses(ex.POSITION | ex.ANGLE):
        return {symbol: ex.ONE}
    is_product = symbol.op in ("mul", "scale") or (symbol.op == "ipow" and symbol.value > 0)
    if not symbol.uses(ex.PARAMETER) or not (is_product or symbol.op == "add"):
        return {ex.ONE: symbol}
    parts = list(map(_by_parameters, symbol.args))
    if symbol.op == "add":
        return _gathered(pair for part in parts for pair in part.items())
    if symbol.op == "ipow":
        limits.require(symbol.value, limits.EXACT_DEGREE, "a power in the symbol", SHORTER_FORMULA)
        parts *= symbol.value
    total = {ex.ONE: ex.number(symbol.value) if symbol.op == "scale" else ex.ONE}
    for part in parts:
        require_few_terms(len(total) * len(part))
        total = _gathered((a * b, u * v) for a, u in total.items() for b, v in part.items())
    return total


def _gathered(pairs: Iterable[tuple[Expr, Expr]]) -> dict[Expr, Expr]:
    total: dict[Expr, Expr] = {}
    for constant, function in pairs:
        total[constant] = total.get(constant, ex.ZERO) + function
    return total


def _plainer(item: Expr) -> Expr:
    """One node, with exp(c u) for exp(u)^c if u is real, and 1 for cos(u)^2 + sin(u)^2."""
    if item.op == "pow" and item.args[0].op == "exp" and ex.is_real(item.args[0]):
        return ex.apply("exp", item.args[0].args[0] * item.args[1])
    if item.op == "add":
        weights = {rest: factor for factor, rest in map(ex.split_scale, item.args)}
        for square, factor in weights.items():
            if square.op == "ipow" and square.value == 2 and square.args[0].op == "cos":
                other = ex.apply("sin", *square.args[0].args) ** 2
                if weights.get(other) == factor:
                    item = ex.add(item, factor, -factor * square, -factor * other)
    return item


def _no_formula(problem: Problem, function: Expr) -> RouteError:
    name = "F(g)" if problem.summand.g else "F"
    if problem.has_symbol:
        name = "F of the eigenvalue"
    if has_walls(function):
        return RouteError(
            f"{name} has a wall, from a function such as step, abs or max, and a formula in k is "
            "found only for polynomials times exponentials.",
            "`trace` is exact at each level if the walls are straight. For a wall at a rational "
            "place, ask for the formula on each side as a rational polytope.",
            reason=Reason.NO_CLOSED_FORM,
        )
    return RouteError(
        f"{name} is not a polynomial times exponentials of linear forms, so its trace has no "
        "formula in k.",
        _NUMBERS_INSTEAD,
        reason=Reason.NO_CLOSED_FORM,
    )


def formula(
    polytope: PolytopeLike,
    f: FunctionLike = 1,
    *,
    g: CorrectionLike = None,
    units: Units = "symplectic",
    half_form: bool = False,
    params: FreeParams = None,
    residue: IntegerLike | None = None,
    symbol: FunctionLike | None = None,
    ordering: Ordering = "toeplitz",
) -> Any:
    """The exact trace of a polynomial times exponentials, with k and parameters left free.

    It holds at every level k = 1, 2, ... An edge of P along which an exponential is constant, for
    all values of the parameters, is summed as a limit. Where that happens only at special values,
    such as beta = 0, the expression is 0/0: see `removable_singularities`. Close to those its terms
    cancel, so evaluate it there with exact numbers and `evalf`, and not in floats.

    Parameters
    ----------
    polytope : str, path, list of vertices, DelzantPolytope or RationalPolytope
        The polytope P = Delta / 2 pi, in any form that `polytope` takes.
    f : str, number, SymPy expression or callable
        A sum of polynomials times exponentials, sines or cosines of linear forms. The coefficients
        may be any functions of k, hbar and the parameters.
    g : str, sequence or callable, optional
        The terms g_1, g_2, ... of the eigenvalues y + g_1(y)/k + ..., each with n components.
        F(g) must still be of that form.
    units : {"symplectic", "lattice"}
        Whether the coordinates are y = 2 pi x, which is the default, or x in P itself.
    half_form : bool
        Whether to apply the metaplectic correction. The manifold must then be spin.
    params : mapping, optional
        The named constants. One whose value is None stays free, as in {"beta": None, "mu": 2}. So
        does any other symbol of a SymPy expression. A value may use k and the free parameters.
    residue : int, optional
        If the formula is periodic in k, as on a rational polytope, give only that of the levels
        k = residue modulo the period.
    symbol : str, SymPy expression or callable, optional
        A polynomial symbol without angles, in normal order. The trace is then Tr F(T_k(symbol)),
        and F has the one variable x, an eigenvalue.
    ordering : {"toeplitz", "normal"}
        How the symbol is made an operator. Only "normal" has a formula.

    Returns
    -------
    sympy.Expr
        The trace, in plain symbols of the names k and those of the free parameters, or in the
        caller's own symbols of those names. It is a `Piecewise` if it is periodic in k, or if
        single levels are resonant.

    Raises
    ------
    PolytopeError
        If the polytope is refused by `polytope`, or lacks the half-forms that are asked for.
    FunctionError
        If F, g or a parameter cannot be read.
    RouteError
        If the trace has no such formula.
    LimitError
        If the formula would be too long, or take too long to find.

    Examples
    --------
    >>> formula("CP1", "exp(-beta*x)", params={"beta": None}, units="lattice")
    (1 - exp(-beta*(k + 1)/k))/(1 - exp(-beta/k))
    >>> formula("CP1", "x^2", units="lattice")
    k/3 + 1/2 + 1/(6*k)
    """
    found = find_formula(polytope, f, g, units, half_form, params, residue, symbol, ordering)
    return found.expression


def removable_singularities(
    polytope: PolytopeLike,
    f: FunctionLike = 1,
    *,
    g: CorrectionLike = None,
    units: Units = "symplectic",
    half_form: bool = False,
    params: FreeParams = None,
    residue: IntegerLike | None = None,
    symbol: FunctionLike | None = None,
    ordering: Ordering = "toeplitz",
) -> tuple[Any, ...]:
    """Where a denominator of `formula`, for the same arguments, vanishes but the trace is finite.

    The trace there is the limit in the parameters, at a fixed k. A limit in k need not be the
    trace, so `formula` has a case of its own for each place such as Eq(k, 3) or Eq(Mod(k, 2), 0).
    Only where k enters an exponent through a function, such as a root, is `trace` needed. The
    poles of F itself are left out.

    Parameters
    ----------
    polytope, f, g, units, half_form, params, residue, symbol, ordering
        As for `formula`.

    Returns
    -------
    tuple of SymPy conditions
        Each becomes true or false when k and the parameters are given exact values with `subs`.

    Raises
    ------
    ToricspecError
        Whenever `formula` does.

    Examples
    --------
    >>> removable_singularities("CP1", "exp(-beta*x)", params={"beta": None}, units="lattice")
    (Eq(exp(-beta/k), 1),)
    >>> removable_singularities("CP1", "cos(3*x)")
    (Eq(k, 1), Eq(k, 3))
    """
    found = find_formula(polytope, f, g, units, half_form, params, residue, symbol, ordering)
    return found.removable
