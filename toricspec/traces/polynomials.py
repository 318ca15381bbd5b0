"""Polynomials and quasi-polynomials in k, as users see them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from toricspec import limits
from toricspec.errors import Reason, ToricspecError
from toricspec.expressions import graph as ex
from toricspec.expressions.exact_values import as_sympy, exact_text
from toricspec.expressions.graph import Expr
from toricspec.geometry.integers import from_flint
from toricspec.sums.exact.periodic import PeriodicPolynomial
from toricspec.text import notation
from toricspec.text.powers import (
    in_powers_of_k,
    latex_factor,
    latex_in_powers_of_k,
    latex_series,
    text_series,
)
from toricspec.typing import LevelsLike

_SHOWN_VALUES, _FIRST_VALUES = 12, 3  # a longer period is shown by its first values


@dataclass(frozen=True, repr=False)
class EhrhartPolynomial:
    """A polynomial in k, as `ehrhart` gives it. Call it for a value.

    Attributes
    ----------
    coefficients : tuple
        The constant term first. They are Fractions, or SymPy expressions if the weight holds pi or
        symbols.
    """

    coefficients: tuple[Any, ...]

    @property
    def period(self) -> int:
        """1, since the coefficients do not depend on k. A `QuasiPolynomial` has a longer one."""
        return 1

    def constituent(self, r: int) -> "EhrhartPolynomial":
        """The polynomial for the levels k = r modulo the period, which is this one.

        Parameters
        ----------
        r : int
            The residue.

        Returns
        -------
        EhrhartPolynomial
            The polynomial itself.

        Examples
        --------
        >>> import toricspec as ts
        >>> ts.ehrhart("CP1").constituent(0)
        k + 1
        """
        return self

    def __call__(self, k: LevelsLike) -> Any:
        """The value of the polynomial.

        Parameters
        ----------
        k : number, array or SymPy expression
            The level. It may be negative.

        Returns
        -------
        Fraction, array or SymPy expression
            The exact value, for an exact k.

        Examples
        --------
        >>> import toricspec as ts
        >>> ts.ehrhart("CP2")(-3)
        Fraction(1, 1)
        """
        exact = k.astype(object) if hasattr(k, "astype") else k
        total: Any = 0
        for c in reversed(self.coefficients):
            total = total * exact + c
        return total

    def to_sympy(self) -> Any:
        """The polynomial in SymPy.

        Returns
        -------
        sympy.Expr
            An expression in the symbol k.

        Examples
        --------
        >>> import toricspec as ts
        >>> ts.ehrhart("CP2").to_sympy().factor()
        (k + 1)*(k + 2)/2
        """
        import sympy

        return sympy.Add(*(c * sympy.Symbol("k") ** j for j, c in enumerate(self.coefficients)))

    def latex(self) -> str:
        r"""The polynomial, with its highest power first.

        Returns
        -------
        str
            LaTeX, without dollar signs.

        Examples
        --------
        >>> import toricspec as ts
        >>> print(ts.ehrhart("CP2").latex())
        \frac{1}{2}\,k^{2} + \frac{3}{2}\,k + 1
        """
        import sympy

        falling = [sympy.S.One * c for c in reversed(self.coefficients)]
        return latex_in_powers_of_k(falling, len(falling) - 1)

    def __repr__(self) -> str:
        texts = [
            notation.rational(c) if isinstance(c, int | Fraction) else exact_text(c)
            for c in reversed(self.coefficients)
        ]
        return in_powers_of_k(texts, len(texts) - 1)

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


@dataclass(frozen=True, repr=False, eq=False)
class QuasiPolynomial:
    """A polynomial in k with periodic coefficients, as `ehrhart` gives it. Call it for a value.

    It prints a periodic coefficient as the list [c_0, c_1, ...] of its values, of which c_r holds
    when k leaves the residue r modulo the length of the list.

    Examples
    --------
    >>> import toricspec as ts
    >>> ts.ehrhart("P(1,1,2)")
    1/4*k^2 + k + [1, 3/4]
    """

    _sums: Mapping[Expr, PeriodicPolynomial] = field(repr=False)

    @property
    def period(self) -> int:
        """The least period of the coefficients."""
        return math.lcm(*self._periods)

    def constituent(self, r: int) -> EhrhartPolynomial:
        """The polynomial that gives the values at the levels k = r modulo the period.

        Parameters
        ----------
        r : int
            The residue, or any level that has it.

        Returns
        -------
        EhrhartPolynomial
            The polynomial of that class.

        Raises
        ------
        ToricspecError
            If r is not an integer.

        Examples
        --------
        >>> import toricspec as ts
        >>> ts.ehrhart("P(1,1,2)").constituent(1)
        1/4*k^2 + k + 3/4
        """
        residue = _integer(r)
        coefficients = [self._coefficient(j, residue) for j in range(len(self._periods))]
        while len(coefficients) > 1 and coefficients[-1] is ex.ZERO:
            coefficients.pop()
        if all(c.op == "number" for c in coefficients):
            return EhrhartPolynomial(tuple(c.value for c in coefficients))
        return EhrhartPolynomial(tuple(map(as_sympy, coefficients)))

    def __call__(self, k: LevelsLike) -> Any:
        """The value of the quasi-polynomial.

        Parameters
        ----------
        k : int, array or SymPy expression
            The level. It may be negative.

        Returns
        -------
        Fraction, array or SymPy expression
            The exact value.

        Raises
        ------
        ToricspecError
            If a level is not an integer.

        Examples
        --------
        >>> import toricspec as ts
        >>> ts.ehrhart("P(1,1,2)")(7)
        Fraction(20, 1)
        """
        if getattr(k, "free_symbols", None):
            import sympy

            return self.to_sympy().subs(sympy.Symbol("k"), k)
        value = np.frompyfunc(lambda level: self.constituent(level)(_integer(level)), 1, 1)
        return value(np.asarray(k, dtype=object))

    def to_sympy(self) -> Any:
        """The quasi-polynomial in SymPy, with each periodic coefficient as a `Piecewise`.

        Returns
        -------
        sympy.Expr
            An expression in the symbol k.

        Raises
        ------
        LimitError
            If the period is too long to list.

        Examples
        --------
        >>> import toricspec as ts
        >>> ts.ehrhart("P(1,2)").to_sympy()
        k/2 + Piecewise((1, Eq(Mod(k, 2), 0)), (1/2, True))
        """
        import sympy

        require_listable(self.period)
        k, terms = sympy.Symbol("k"), []
        for j, period in enumerate(self._periods):
            *first, last = (as_sympy(self._coefficient(j, r)) for r in range(period))
            cases = [(c, sympy.Eq(sympy.Mod(k, period), r)) for r, c in enumerate(first)]
            terms.append(
                (sympy.Piecewise(*cases, (last, True), evaluate=False) if cases else last) * k**j
            )
        return sympy.Add(*terms)

    def latex(self) -> str:
        r"""The quasi-polynomial, with its highest power first.

        Returns
        -------
        str
            LaTeX, without dollar signs. A periodic coefficient is a list with its period below.

        Examples
        --------
        >>> import toricspec as ts
        >>> print(ts.ehrhart("P(1,2)").latex())
        \frac{1}{2}\,k + \left[1,\ \frac{1}{2}\right]_{k \bmod 2}
        """
        from toricspec.text.sympy_printing import latex

        factors = []
        for period, shown in self._shown():
            texts = [latex(as_sympy(c)) for c in shown]
            if period == 1:
                factors.append(latex_factor(as_sympy(shown[0])))
                continue
            if len(shown) < period:
                texts.append(r"\dots")
            values = r",\ ".join(texts)
            factors.append(rf"\left[{values}\right]_{{k \bmod {period}}}")
        return latex_series(factors, len(factors) - 1)

    def __repr__(self) -> str:
        factors = []
        for period, shown in self._shown():
            texts = list(map(exact_text, shown))
            if period == 1:
                factors.append(f"({texts[0]})" if " " in texts[0] else texts[0])
                continue
            if len(shown) < period:
                texts.append(f"... ({notation.count(period)} values)")
            factors.append(f"[{', '.join(texts)}]")
        return text_series(factors, len(factors) - 1)

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, QuasiPolynomial):
            return NotImplemented
        # So many consecutive levels decide whether the difference vanishes.
        enough = sum(
            len(part) for p in (self, other) for own in p._sums.values() for part in own.parts
        )
        return all(self.constituent(r) == other.constituent(r) for r in range(enough))

    def __hash__(self) -> int:
        return hash(self.constituent(0))

    @cached_property
    def _periods(self) -> list[int]:
        """The least period of each coefficient, the constant term first."""
        degree = max((own.degree for own in self._sums.values()), default=0)
        return [
            math.lcm(*(own.period(j) for own in self._sums.values()))
            for j in range(max(degree, 0) + 1)
        ]

    def _coefficient(self, j: int, residue: int) -> Expr:
        pairs = self._sums.items()
        return ex.add(
            *(from_flint(own.coefficient(j, residue)) * constant for constant, own in pairs)
        )

    def _shown(self) -> list[tuple[int, list[Expr]]]:
        """For each coefficient from the highest down: its period, and the values to print."""
        found = []
        for j, period in reversed(list(enumerate(self._periods))):
            count = period if period <= _SHOWN_VALUES else _FIRST_VALUES
            found.append((period, [self._coefficient(j, r) for r in range(count)]))
        return found


def require_listable(period: int) -> None:
    """Refuse to list the constituents of a period beyond the limit."""
    remedy = "Ask for one level with --k, or for one class with constituent(r) in Python."
    limits.require(period, limits.PERIOD, "the period of the quasi-polynomial", remedy)


def _integer(k: Any) -> int:
    is_whole_float = isinstance(k, float | Fraction) and math.isfinite(k) and k == math.floor(k)
    if not (isinstance(k, Integral) or is_whole_float):
        cause = (
            f"a quasi-polynomial has values only at integers, not at {notation.excerpt(str(k))}."
        )
        raise ToricspecError(cause, reason=Reason.BAD_ARGUMENT)
    return int(k)
