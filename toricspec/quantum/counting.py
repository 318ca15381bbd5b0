"""The dimension of H_k, and weighted Ehrhart polynomials."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from toricspec.errors import FunctionError, RouteError
from toricspec.formats.source import polytope as read_polytope
from toricspec.functions import expression as ex
from toricspec.functions.printing import rational_text
from toricspec.functions.reading import Reader
from toricspec.quantum import values
from toricspec.quantum.arguments import check_level
from toricspec.sums.exact import count_points, weighted_ehrhart


def dimension(polytope: Any, k: int, *, half_form: bool = False) -> int:
    """dim H_k: the number of points of P ∩ (v + Z^n / k), where v is any vertex. The cost does not depend on k.

    >>> dimension("CP2", k=50), dimension("CP1", k=7, half_form=True)
    (1326, 7)
    """
    level = check_level(k)
    return count_points(read_polytope(polytope), level, half_form)


@dataclass(frozen=True, repr=False)
class EhrhartPolynomial:
    """A polynomial in k. `coefficients` starts with the constant term; call the polynomial for a value.

    The coefficients are Fractions, or SymPy expressions if the weight holds pi or symbols.
    """

    coefficients: tuple[Any, ...]

    def __call__(self, k: Any) -> Any:
        """The value at k, which may be negative, an array or a symbol."""
        k = k.astype(object) if hasattr(k, "astype") else k
        total = 0
        for c in reversed(self.coefficients):
            total = total * k + c
        return total

    def to_sympy(self) -> Any:
        """The polynomial in the SymPy symbol k."""
        import sympy

        return sympy.Add(*(c * sympy.Symbol("k") ** j for j, c in enumerate(self.coefficients)))

    def latex(self) -> str:
        """The polynomial for LaTeX."""
        import sympy

        return values.latex_in_powers_of_k(
            [sympy.S.One * c for c in self.coefficients[::-1]], len(self.coefficients) - 1
        )

    def __repr__(self) -> str:
        texts = [
            rational_text(c) if hasattr(c, "as_integer_ratio") else values.exact_text(c) for c in self.coefficients
        ]
        return values.in_powers_of_k(texts[::-1], len(texts) - 1)

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def ehrhart(
    polytope: Any, weight: Any = 1, *, half_form: bool = False, params: Mapping[Any, Any] | None = None
) -> EhrhartPolynomial:
    """The sum of a polynomial weight(m) over the points m of kP, as a polynomial in k. By default, dim H_k.

    >>> ehrhart("CP2")
    1/2*k^2 + 3/2*k + 1
    >>> ehrhart("CP1", weight="x^2").coefficients
    (Fraction(0, 1), Fraction(1, 6), Fraction(1, 2), Fraction(1, 3))
    """
    shape = read_polytope(polytope)
    function = Reader(shape.dim, params).function(weight, symbolic=True)
    if function.uses & ex.LEVEL:
        raise FunctionError("the weight of an Ehrhart polynomial cannot use k or hbar. Use `trace` for such a sum.")
    if not function.uses & ex.CALL and function not in ex.degrees(function):
        raise RouteError("the weight of an Ehrhart polynomial must be a polynomial. Use `trace` for other functions.")
    coefficients = weighted_ehrhart(shape, function, half_form)
    if all(c.op == "number" for c in coefficients):
        return EhrhartPolynomial(tuple(c.value for c in coefficients))
    return EhrhartPolynomial(tuple(map(values.as_sympy, coefficients)))
