"""The dimension of H_k, and weighted Ehrhart polynomials."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from toricspec.errors import FunctionError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.exact_values import as_sympy, exact_text
from toricspec.expressions.graph import Expr
from toricspec.formats.source import polytope as read_polytope
from toricspec.geometry.states import StateLattice
from toricspec.reading.arguments import check_level
from toricspec.reading.reader import Reader
from toricspec.sums.exact.formulas import count_points, weighted_ehrhart
from toricspec.text import notation
from toricspec.text.powers import in_powers_of_k, latex_in_powers_of_k
from toricspec.typing import FunctionLike, IntegerLike, LevelsLike, Params, PolytopeLike


def dimension(polytope: PolytopeLike, k: IntegerLike, *, half_form: bool = False) -> int:
    """dim H_k: the number of points of P ∩ (v + Z^n / k), where v is any vertex.

    The cost does not depend on k.

    Parameters
    ----------
    polytope : str, path, list of vertices or DelzantPolytope
        The polytope P = Delta / 2 pi, in any form that `polytope` takes.
    k : int
        The level, 1/hbar. A large one may be written as 1e6 or "10^30".
    half_form : bool
        Whether to apply the metaplectic correction. The manifold must then be spin.

    Returns
    -------
    int
        The number of states.

    Raises
    ------
    PolytopeError
        If the polytope cannot be read, is not Delzant, or lacks the half-forms that are asked for.
    LimitError
        If the request is beyond one of the limits.
    ToricspecError
        If k is not a positive integer.

    Examples
    --------
    >>> dimension("CP2", k=50), dimension("CP1", k=7, half_form=True)
    (1326, 7)
    """
    level = check_level(k)
    return count_points(StateLattice.of(read_polytope(polytope), half_form), level)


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
        >>> ehrhart("CP2")(-3)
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
        >>> ehrhart("CP2").to_sympy().factor()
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
        >>> print(ehrhart("CP2").latex())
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


def ehrhart(
    polytope: PolytopeLike,
    weight: FunctionLike = 1,
    *,
    half_form: bool = False,
    params: Params = None,
) -> EhrhartPolynomial:
    """The sum of a polynomial weight(m) over the points m of kP, as a polynomial in k.

    Parameters
    ----------
    polytope : str, path, list of vertices or DelzantPolytope
        The polytope P = Delta / 2 pi, in any form that `polytope` takes.
    weight : str, number, SymPy expression or callable
        A polynomial in x1, ..., xn, which may hold SymPy symbols. With the default, 1, the sum is
        dim H_k.
    half_form : bool
        Whether to apply the metaplectic correction. The manifold must then be spin.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.

    Returns
    -------
    EhrhartPolynomial
        The sum, with exact coefficients.

    Raises
    ------
    PolytopeError
        If the polytope cannot be read, is not Delzant, or lacks the half-forms that are asked for.
    FunctionError
        If the weight cannot be read, or uses k or hbar.
    RouteError
        If the weight is not a polynomial.
    LimitError
        If the request is beyond one of the limits.

    Examples
    --------
    >>> ehrhart("CP2")
    1/2*k^2 + 3/2*k + 1
    >>> ehrhart("CP1", weight="x^2").coefficients
    (Fraction(0, 1), Fraction(1, 6), Fraction(1, 2), Fraction(1, 3))
    """
    shape = read_polytope(polytope)
    function = Reader(shape.dim, params).sole_function(weight, symbolic=True)
    if function.uses(ex.LEVEL):
        raise FunctionError(
            "the weight of an Ehrhart polynomial cannot use k or hbar.",
            "Use `trace` for such a sum.",
            reason=Reason.UNSUPPORTED,
        )
    if not function.uses(ex.CALL) and ex.degree(function) is None:
        raise RouteError(
            "the weight of an Ehrhart polynomial must be a polynomial.",
            "Use `trace` for other functions.",
            reason=Reason.NO_CLOSED_FORM,
        )
    return counting_polynomial(StateLattice.of(shape, half_form), function)


def counting_polynomial(states: StateLattice, weight: Expr = ex.ONE) -> EhrhartPolynomial:
    """`ehrhart`, for arguments that have been read."""
    coefficients = weighted_ehrhart(states, weight)
    if all(c.op == "number" for c in coefficients):
        return EhrhartPolynomial(tuple(c.value for c in coefficients))
    return EhrhartPolynomial(tuple(map(as_sympy, coefficients)))
