"""SymPy expressions read into ours. This module imports SymPy, so import it on first use."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from toricspec import limits
from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.reading.callables import from_callable
from toricspec.reading.conditions import RELATIONS, any_of, negation, piecewise
from toricspec.reading.floats import from_number
from toricspec.reading.tokens import normalise
from toricspec.reading.vocabulary import find_function
from toricspec.text import notation

_CONSTANTS = {sympy.pi: ex.PI, sympy.I: ex.I, sympy.E: ex.apply("exp", 1)}
_DOUBLE_BITS = 53
_CONSTANT_DIGITS = limits.DIGITS + 50  # of a constant that only SymPy can evaluate
# SciPy's version of a function must agree this well with mpmath's, near each of these arguments.
_TOLERANCE = 1e-11
_TRIAL_ARGUMENTS = (-2.3, -0.6, 0.3, 1.7, 6.1)
# Their expansions have no pole that they lack themselves, as those of Bessel functions would.
_EXPANDED = (sympy.Ynm, sympy.Znm)
_CASE_BY_CASE = (sympy.KroneckerDelta, sympy.SingularityFunction)
_JUMPING = (
    *_CASE_BY_CASE,
    *(sympy.Piecewise, sympy.Heaviside, sympy.sign, sympy.arg),
    *(sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod),
)
_NO_VALUES = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo)


def from_sympy(expression: Any, names: Mapping[str, Expr], may_jump: bool = True) -> Expr:
    """A SymPy expression, whose symbols are looked up by name; unknown ones become parameters.

    A function that expressions lack is left to SymPy to evaluate, as a callable. With
    `may_jump`, one that has jumps warns of points on them.
    """
    if isinstance(expression, sympy.Poly):
        expression = expression.as_expr()
    if not isinstance(expression, sympy.Expr) or expression.is_Matrix:
        cause = f"expected one SymPy expression, not a {type(expression).__name__}."
        raise FunctionError(cause, reason=Reason.BAD_ARGUMENT)
    return _Converter(names, may_jump).convert(expression, 0)


def name_of_symbol(symbol: Any) -> str:
    """The name by which a symbol is looked up."""
    return normalise(str(getattr(symbol, "name", symbol))).strip().lstrip("\\")


class _Converter:
    """Converts each distinct part of an expression once."""

    def __init__(self, names: Mapping[str, Expr], may_jump: bool) -> None:
        self._may_jump = may_jump
        self._names = names
        self._done: dict[Any, Expr] = {}

    def convert(self, item: Any, depth: int) -> Expr:
        remedy = "Write it with fewer levels."
        limits.require(depth, limits.SYMPY_NESTING, "the nesting of the expression", remedy)
        if item not in self._done:
            self._done[item] = self._build(item, depth + 1)
        return self._done[item]

    def _build(self, item: Any, depth: int) -> Expr:
        if item.is_Symbol:
            name = name_of_symbol(item)
            return self._names[name] if name in self._names else ex.node("parameter", value=item)
        if item.is_Atom:
            return _constant(item)
        args = (self.convert(arg, depth) for arg in item.args)
        if item.is_Add:
            return ex.add(*args)
        if item.is_Mul:
            return ex.mul(*args)
        if isinstance(item, sympy.polygamma):
            index, u = item.args
            if index.is_Integer and index >= 0:
                return ex.apply("polygamma", self.convert(u, depth), index=int(index))
            return self._build_foreign(item, depth)
        if isinstance(item, sympy.Piecewise) and all(_is_plain(case.cond) for case in item.args):
            return piecewise(self._case(case.expr, case.cond, depth) for case in item.args)
        if isinstance(item, sympy.arg):
            (u,) = item.args
            parts = (part(u, evaluate=False) for part in (sympy.im, sympy.re))
            return self.convert(sympy.atan2(*parts, evaluate=False), depth)
        # A function that a user made up, with sympy.Function("exp"), belongs to no module.
        function = find_function(type(item).__name__) if type(item).__module__ else None
        if function and function.least <= len(item.args) <= function.most:
            return function.build(*args)
        return self._build_foreign(item, depth)

    def _case(self, value: Any, condition: Any, depth: int) -> tuple[Expr | None, Expr]:
        converted = None if value in _NO_VALUES else self.convert(value, depth)
        return converted, self._indicator(condition, depth)

    def _indicator(self, condition: Any, depth: int) -> Expr:
        if isinstance(condition, BooleanAtom):
            return ex.ONE if condition else ex.ZERO
        if condition.is_Relational:
            left, right = (self.convert(side, depth) for side in condition.args)
            return RELATIONS[condition.rel_op](left - right)
        if not isinstance(condition, sympy.And | sympy.Or | sympy.Not):
            return self._indicator(condition.to_nnf(simplify=False), depth)
        parts = [self._indicator(part, depth) for part in condition.args]
        if isinstance(condition, sympy.Not):
            return negation(parts[0])
        return ex.mul(*parts) if isinstance(condition, sympy.And) else any_of(parts)

    def _build_foreign(self, item: Any, depth: int) -> Expr:
        """A part that our functions do not include: rewritten in them, or else left to SymPy."""
        if item.has(sympy.Order) or item.atoms(sympy.core.function.AppliedUndef):
            shown = notation.excerpt(str(item))
            cause = f"the expression contains {shown}, which has no definition."
            raise FunctionError(cause, reason=Reason.UNSUPPORTED)
        if isinstance(item, sympy.Derivative):
            worked_out = item.doit()
            if not worked_out.has(sympy.Derivative):
                return self.convert(worked_out, depth)
        rewritten = _in_simpler_functions(item)
        if not rewritten.has(type(item)):
            return self.convert(rewritten, depth)
        symbols = sorted(item.free_symbols, key=str)
        if not symbols:
            value = item.evalf(_CONSTANT_DIGITS)
            if value == item:
                raise _not_numerical(item)
            return self.convert(value, depth)
        numerical = _Numerical(item, symbols)
        if not numerical.is_known:
            expanded = sympy.expand_func(item.doit())
            if expanded.has(type(item)):
                raise _not_numerical(item)
            return self.convert(expanded, depth)
        variables = [self.convert(symbol, depth) for symbol in symbols]
        may_jump = self._may_jump and item.has(*_JUMPING)
        return from_callable(numerical, variables, type(item).__name__, {}, may_jump=may_jump)


def _is_plain(condition: Any) -> bool:
    """Whether a condition is made of relations between finite numbers."""
    if isinstance(condition, BooleanFunction):
        return all(map(_is_plain, condition.args))
    is_finite_relation = condition.is_Relational and not condition.has(*_NO_VALUES)
    return isinstance(condition, BooleanAtom) or is_finite_relation


def _in_simpler_functions(item: Any) -> Any:
    if isinstance(item, _EXPANDED):
        return sympy.expand_func(item)
    if isinstance(item, _CASE_BY_CASE):
        return item.rewrite(sympy.Piecewise)
    if isinstance(item, sympy.UnevaluatedExpr):
        return item.args[0]
    return item


def _constant(item: Any) -> Expr:
    if item in _CONSTANTS:
        return _CONSTANTS[item]
    if item.is_Rational:
        return ex.number(Fraction(int(item.p), int(item.q)))
    if not item.is_finite:
        cause = f"the expression contains {item}, which is not a finite number."
        raise FunctionError(cause, reason=Reason.BAD_ARGUMENT)
    if item.is_Float and item._prec <= _DOUBLE_BITS:
        return from_number(float(item))
    decimal = item if item.is_Float else item.evalf(_CONSTANT_DIGITS)
    return ex.number(Fraction(str(decimal)))


def _not_numerical(item: Any) -> FunctionError:
    cause = f"{notation.excerpt(str(item))} cannot be evaluated numerically."
    return FunctionError(cause, reason=Reason.UNSUPPORTED)


class _Numerical:
    """SciPy's quick version of a function if it agrees with mpmath's, which follows SymPy.

    `is_known` tells whether mpmath has the function at all.
    """

    def __init__(self, item: Any, symbols: Sequence[Any]) -> None:
        self._source = item, symbols
        self._quick: Callable[..., Any] | None = None
        try:
            self._careful = sympy.lambdify(symbols, item, "mpmath", dummify=True)
            quick = sympy.lambdify(symbols, item, "scipy", dummify=True)
        except Exception:  # SymPy's printers fail in many ways
            self.is_known = False
            return
        points = [np.linspace(start, start + 0.2, len(symbols)) for start in _TRIAL_ARGUMENTS]
        self.is_known = self._has_all_names(points[-1])
        if all(self._agrees(quick, point) for point in points):
            self._quick = quick

    def __reduce__(self) -> tuple[Any, ...]:
        return _Numerical, self._source

    def __call__(self, *x: Any) -> Any:
        return self._quick(*x) if self._quick else complex(self._careful(*map(float, x)))

    def _has_all_names(self, point: np.ndarray) -> bool:
        try:
            self._careful(*map(float, point))
        except (NameError, ArithmeticError, TypeError, ValueError) as error:
            return not isinstance(error, NameError)
        return True

    def _agrees(self, quick: Callable[..., Any], point: np.ndarray) -> bool:
        try:
            with np.errstate(all="ignore"):
                expected = complex(self._careful(*point))
                return bool(np.isclose(quick(*point), expected, _TOLERANCE, atol=0))
        except (ArithmeticError, NameError, TypeError, ValueError):
            return False
