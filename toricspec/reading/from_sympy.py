"""SymPy expressions read into ours. This module imports SymPy, so import it on first use."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from toricspec import limits
from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.reading.callables import from_callable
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


def from_sympy(expression: Any, names: Mapping[str, Expr]) -> Expr:
    """A SymPy expression, whose symbols are looked up by name; unknown ones become parameters.

    A function that expressions lack is left to SymPy to evaluate, as a callable.
    """
    if isinstance(expression, sympy.Poly):
        expression = expression.as_expr()
    if not isinstance(expression, sympy.Expr) or expression.is_Matrix:
        cause = f"expected one SymPy expression, not a {type(expression).__name__}."
        raise FunctionError(cause, reason=Reason.BAD_ARGUMENT)
    return _Converter(names).convert(expression, 0)


class _Converter:
    """Converts each distinct part of an expression once."""

    def __init__(self, names: Mapping[str, Expr]) -> None:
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
            name = normalise(item.name).strip().lstrip("\\")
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
        # A function that a user made up, with sympy.Function("exp"), belongs to no module.
        function = find_function(type(item).__name__) if type(item).__module__ else None
        if function and function.least <= len(item.args) <= function.most:
            return function.build(*args)
        return self._build_foreign(item, depth)

    def _build_foreign(self, item: Any, depth: int) -> Expr:
        """A part that our functions do not include: rewritten in them, or else left to SymPy."""
        if isinstance(item, sympy.Mod):
            u, modulus = item.args
            return self.convert(u - modulus * sympy.floor(u / modulus), depth)
        if item.has(sympy.Order) or item.atoms(sympy.core.function.AppliedUndef):
            shown = notation.excerpt(str(item))
            cause = f"the expression contains {shown}, which has no definition."
            raise FunctionError(cause, reason=Reason.UNSUPPORTED)
        if isinstance(item, sympy.Derivative):
            worked_out = item.doit()
            if not worked_out.has(sympy.Derivative):
                return self.convert(worked_out, depth)
        symbols = sorted(item.free_symbols, key=str)
        if not symbols:
            value = item.evalf(_CONSTANT_DIGITS)
            if value == item:
                raise _not_numerical(item)
            return self.convert(value, depth)
        numerical = _numerical(item, symbols)
        variables = [self.convert(symbol, depth) for symbol in symbols]
        return from_callable(numerical, variables, type(item).__name__)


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


def _numerical(item: Any, symbols: Sequence[Any]) -> Callable[..., Any]:
    """SciPy's quick version of a function if it agrees with mpmath's, which follows SymPy."""
    try:
        careful = sympy.lambdify(symbols, item, "mpmath", dummify=True)
        quick: Callable[..., Any] = sympy.lambdify(symbols, item, "scipy", dummify=True)
    except Exception:  # SymPy's printers fail in many ways
        raise _not_numerical(item) from None
    for start in _TRIAL_ARGUMENTS:
        point = np.linspace(start, start + 0.2, len(symbols))
        try:
            with np.errstate(all="ignore"):
                agree = np.isclose(quick(*point), complex(careful(*point)), _TOLERANCE, atol=0)
        except (ArithmeticError, NameError, TypeError, ValueError):
            agree = False
        if not agree:
            return lambda *x: complex(careful(*map(float, x)))
    return quick
