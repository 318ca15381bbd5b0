"""SymPy expressions read into ours. Importing this module imports SymPy, so do it on first use."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from toricspec import limits
from toricspec.errors import FunctionError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.reading.callables import from_callable, from_number
from toricspec.reading.tokens import normalise
from toricspec.reading.vocabulary import find_function
from toricspec.text import notation

_CONSTANTS = {sympy.pi: ex.PI, sympy.I: ex.I, sympy.E: ex.apply("exp", 1)}


def from_sympy(expression: Any, names: Mapping[str, Expr]) -> Expr:
    """A SymPy expression, whose symbols are looked up by name; unknown ones become parameters.

    A function that expressions lack is left to SymPy to evaluate, as a callable.
    """
    if isinstance(expression, sympy.Poly):
        expression = expression.as_expr()
    if not isinstance(expression, sympy.Expr) or expression.is_Matrix:
        raise FunctionError(f"expected one SymPy expression, not a {type(expression).__name__}.")
    done: dict[Any, Expr] = {}

    def convert(item: Any, depth: int) -> Expr:
        limits.require(
            depth,
            limits.SYMPY_NESTING,
            "the nesting of the expression",
            "Write it with fewer levels.",
        )
        if item not in done:
            done[item] = build(item, depth + 1)
        return done[item]

    def build(item: Any, depth: int) -> Expr:
        if item.is_Symbol:
            return names.get(normalise(item.name).strip().lstrip("\\")) or ex.node(
                "parameter", value=item
            )
        if item in _CONSTANTS:
            return _CONSTANTS[item]
        if item.is_Rational:
            return ex.number(Fraction(int(item.p), int(item.q)))
        if item.is_Atom:
            if not item.is_finite:
                raise FunctionError(
                    f"the expression contains {item}, which is not a finite number."
                )
            if item.is_Float and item._prec <= 53:
                return from_number(float(item))
            return ex.number(
                Fraction(str(item if item.is_Float else item.evalf(limits.DIGITS + 50)))
            )
        function = find_function(type(item).__name__) if type(item).__module__ else None
        if item.is_Add or item.is_Mul:
            return (ex.add if item.is_Add else ex.mul)(*(convert(arg, depth) for arg in item.args))
        if isinstance(item, sympy.polygamma) and item.args[0].is_Integer and item.args[0] >= 0:
            return ex.apply("polygamma", convert(item.args[1], depth), index=int(item.args[0]))
        if function and function.least <= len(item.args) <= function.most:
            return function.build(*(convert(arg, depth) for arg in item.args))
        if isinstance(item, sympy.Mod):
            return convert(
                item.args[0] - item.args[1] * sympy.floor(item.args[0] / item.args[1]), depth
            )
        if item.has(sympy.Order) or item.atoms(sympy.core.function.AppliedUndef):
            raise FunctionError(
                f"the expression contains {notation.excerpt(str(item))}, which has no definition."
            )
        if isinstance(item, sympy.Derivative) and not (worked_out := item.doit()).has(
            sympy.Derivative
        ):
            return convert(worked_out, depth)
        symbols = sorted(item.free_symbols, key=str)
        if not symbols:
            if (value := item.evalf(limits.DIGITS + 50)) == item:
                raise FunctionError(
                    f"{notation.excerpt(str(item))} cannot be evaluated numerically."
                )
            return convert(value, depth)
        numerical = _numerical(item, symbols)
        return from_callable(
            numerical, [convert(symbol, depth) for symbol in symbols], type(item).__name__
        )

    return convert(expression, 0)


def _numerical(item: Any, symbols: Sequence[Any]) -> Callable[..., Any]:
    """SciPy's quick version of a function if it agrees with mpmath's, which follows SymPy's definitions."""
    try:
        careful, quick = (
            sympy.lambdify(symbols, item, modules, dummify=True) for modules in ("mpmath", "scipy")
        )
    except Exception:  # SymPy's printers fail in many ways
        raise FunctionError(
            f"{notation.excerpt(str(item))} cannot be evaluated numerically."
        ) from None
    for start in (-2.3, -0.6, 0.3, 1.7, 6.1):
        point = np.linspace(start, start + 0.2, len(symbols))
        try:
            with np.errstate(all="ignore"):
                agree = np.isclose(quick(*point), complex(careful(*point)), rtol=1e-11, atol=0)
        except (ArithmeticError, NameError, TypeError, ValueError):
            agree = False
        if not agree:
            return lambda *x: complex(careful(*map(float, x)))
    return quick  # type: ignore[no-any-return]
