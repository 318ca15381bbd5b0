"""Expressions written in SymPy. Importing this module imports SymPy, so do it on first use."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy

from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Arithmetic
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import PRIMITIVES, index_of
from toricspec.expressions.printing import to_text


class _SymPy(Arithmetic):
    def number(self, value: Fraction) -> Any:
        return sympy.Rational(value.numerator, value.denominator)

    def function(self, item: Expr, args: Sequence[Any]) -> Any:
        match item.op:
            case "x" | "theta" | "k" | "hbar":
                return sympy.Symbol(to_text(item))
            case "parameter":
                return item.value
            case "constant":
                return sympy.pi if item is ex.PI else sympy.I
            case "ipow":
                return args[0] ** item.value
            case "pow":
                return sympy.Pow(*args)
            case "call":
                return sympy.Function(item.value.name)(*args)
        primitive = PRIMITIVES[item.op]
        if primitive.in_sympy:
            return primitive.in_sympy(sympy, *args, *index_of(item))
        return getattr(sympy, primitive.sympy_name or primitive.name)(*args)


def to_sympy(expression: Expr, point: Sequence[Any] = ()) -> Any:
    """The expression in the symbols x1, x2, ..., k and hbar, or with `point` for the x_i."""
    return _SymPy().evaluate(expression, point)
