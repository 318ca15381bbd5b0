"""Series in powers of k, as text and for LaTeX."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from toricspec.text.notation import signed_sum

_QUOTIENT_WITH_NAME = re.compile(r"^(-?)(.*[a-z].*/.*)")  # a sign, and something like pi/3


def in_powers_of_k(coefficients: Sequence[str], top: int, complete: bool = True) -> str:
    """c_0 k^top + c_1 k^(top - 1) + ..., ending in O(k^...) unless it is complete.

    >>> in_powers_of_k(["1/2", "-1", "0", "1 - pi", "-pi/3"], 2, complete=False)
    '1/2*k^2 - k + (1 - pi)*k^-1 - (pi/3)*k^-2 + O(k^-3)'
    """
    factors = []
    for q, c in enumerate(coefficients):
        if " " in c:
            c = f"({c})"
        elif q != top:
            c = _QUOTIENT_WITH_NAME.sub(r"\1(\2)", c)
        factors.append(c)
    return text_series(factors, top, complete)


def text_series(factors: Sequence[str], top: int, complete: bool = True) -> str:
    """The same for coefficients that already have the brackets that they need."""
    return _series(factors, top, "*", lambda p: f"k^{p}", None if complete else "O")


def latex_in_powers_of_k(coefficients: Sequence[Any], top: int, complete: bool = True) -> str:
    """`in_powers_of_k` for LaTeX, from SymPy coefficients."""
    return latex_series(list(map(latex_factor, coefficients)), top, complete)


def latex_factor(c: Any) -> str:
    """A SymPy coefficient, with the brackets that it needs before a power of k."""
    from toricspec.text.sympy_printing import latex

    text = "0" if c.is_zero else latex(c, ln_notation=False)
    return rf"\left({text}\right)" if c.is_Add else text.replace("- ", "-", 1)


def latex_series(factors: Sequence[str], top: int, complete: bool = True) -> str:
    """`text_series` for LaTeX."""
    big_o = None if complete else r"\mathcal{O}"
    return _series(factors, top, r"\,", lambda p: f"k^{{{p}}}", big_o)


def _series(
    factors: Sequence[str], top: int, times: str, raised: Callable[[int], str], big_o: str | None
) -> str:
    def power(p: int) -> str:
        return {0: "1", 1: "k"}.get(p, raised(p))

    scales = [power(top - q) for q in range(len(factors))]
    rest = f"{big_o}({power(top - len(factors))})" if big_o else None
    return joined(factors, scales, times, rest)


def joined(
    factors: Sequence[str], scales: Sequence[str], times: str, rest: str | None = None
) -> str:
    """The sum of each factor times its scale, such as k^2 or 1, and then the remainder."""
    terms = []
    for factor, scale in zip(factors, scales, strict=True):
        if factor != "0":
            lead = {"1": "", "-1": "-"}.get(factor, factor + times)
            terms.append(factor if scale == "1" else lead + scale)
    return signed_sum(terms if rest is None else [*terms, rest])


def bracketed(factor: str) -> str:
    """A factor in brackets, if it is a sum."""
    return f"({factor})" if " " in factor else factor


def latex_operators(n: int) -> str:
    """The commuting operators, as the arguments of F."""
    operators = [f"T_{{{i + 1},k}}" for i in range(n)]
    if n > 3:
        operators[1:-1] = [r"\dots"]
    return ", ".join(operators)
