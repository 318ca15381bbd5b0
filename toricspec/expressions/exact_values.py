"""Exact values for users. One is an expression of ours, or of SymPy's if SymPy found it."""

import re
from typing import Any

from toricspec.expressions.graph import Expr
from toricspec.expressions.printing import to_text


def exact_text(exact: Any, for_sympy: bool = False) -> str:
    """An exact value as text, for people or for `sympy.sympify`."""
    if isinstance(exact, Expr):
        return to_text(exact, for_sympy)
    from toricspec.text.sympy_printing import text

    return text(exact) if for_sympy else re.sub(r"\bE\b", "e", text(exact).replace("**", "^"))


def as_sympy(exact: Any) -> Any:
    """An exact value in SymPy's form. None stays None."""
    if not isinstance(exact, Expr):
        return exact
    from toricspec.expressions.symbolic import to_sympy

    return to_sympy(exact)
