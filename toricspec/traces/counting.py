"""The dimension of H_k, and weighted Ehrhart polynomials."""

from typing import Any

from toricspec import limits
from toricspec.errors import FunctionError, LimitError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.formats.source import polytope as read_polytope
from toricspec.geometry.states import StateLattice
from toricspec.geometry.vertex_cones import vertex_cones
from toricspec.reading.arguments import check_level
from toricspec.reading.reader import Reader
from toricspec.sums.exact.formulas import count_points, exact_coefficients, weighted_ehrhart
from toricspec.text import notation
from toricspec.traces.polynomials import EhrhartPolynomial, QuasiPolynomial
from toricspec.typing import FunctionLike, IntegerLike, Params, PolytopeLike

_ONE_LINE = 66  # the characters that fit in one line beside their label


def dimension(polytope: PolytopeLike, k: IntegerLike, *, half_form: bool = False) -> int:
    """dim H_k: the number of points of P ∩ (v + Z^n / k), where v is any vertex.

    On a rational polytope v is an integer point instead. The cost does not depend on k.

    Parameters
    ----------
    polytope : str, path, list of vertices, DelzantPolytope or RationalPolytope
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
        If the polytope is refused by `polytope`, or lacks the half-forms that are asked for.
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


def ehrhart(
    polytope: PolytopeLike,
    weight: FunctionLike = 1,
    *,
    half_form: bool = False,
    params: Params = None,
) -> EhrhartPolynomial | QuasiPolynomial:
    """The sum of a polynomial weight(m) over the points m of kP, as a polynomial in k.

    Parameters
    ----------
    polytope : str, path, list of vertices, DelzantPolytope or RationalPolytope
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
    EhrhartPolynomial or QuasiPolynomial
        The sum, with exact coefficients. On a rational polytope they may be periodic in k. Both
        types have a `period` and `constituent(r)`.

    Raises
    ------
    PolytopeError
        If the polytope is refused by `polytope`, or lacks the half-forms that are asked for.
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
    function = Reader(shape.ambient_dim, params).sole_function(weight, symbolic=True)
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


def counting_polynomial(
    states: StateLattice, weight: Expr = ex.ONE, budget: float = limits.SECONDS
) -> EhrhartPolynomial | QuasiPolynomial:
    """`ehrhart`, for arguments that have been read."""
    found = QuasiPolynomial(weighted_ehrhart(states, weight, budget))
    return found.constituent(0) if found.period == 1 else found


def polynomial_at(states: StateLattice, k: int) -> EhrhartPolynomial:
    """The polynomial that gives dim H_k on the class of one level. It needs no period."""
    falling = exact_coefficients(states.at(k), [ex.ONE] + [ex.ZERO] * states.polytope.dim)
    return EhrhartPolynomial(tuple(c.value for c in reversed(falling)))


def count_in_terms(states: StateLattice, k: int, count: int) -> str:
    """dim H_k, and while that is short, its terms: 1326 = 1250 + 75 + 1."""
    total = notation.rational(count)
    try:
        polynomial = polynomial_at(states, k)
    except LimitError:  # the points were counted one by one
        return total
    terms = [notation.rational(c * k**j) for j, c in enumerate(polynomial.coefficients) if c]
    line = f"{total} = {notation.signed_sum(reversed(terms))}"
    return line if len(line) <= _ONE_LINE and len(terms) > 1 else total


def hilbert_series(polytope: PolytopeLike, *, half_form: bool = False) -> Any:
    """The sum of dim H_k t^k over all k >= 0, as a rational function.

    The term k = 0 is 1, or 0 with half-forms.

    Parameters
    ----------
    polytope : str, path, list of vertices, DelzantPolytope or RationalPolytope
        The polytope P = Delta / 2 pi, in any form that `polytope` takes.
    half_form : bool
        Whether to apply the metaplectic correction. The manifold must then be spin.

    Returns
    -------
    sympy.Expr
        A polynomial in the symbol t, over a product of powers of factors 1 - t^a.

    Raises
    ------
    PolytopeError
        If the polytope cannot be read, or lacks the half-forms that are asked for.
    LimitError
        If the denominators of the vertices are too large.

    Examples
    --------
    >>> hilbert_series("P(1,1,2)")
    1/((1 - t)**2*(1 - t**2))
    """
    import sympy

    states = StateLattice.of(read_polytope(polytope), half_form)
    periods = {cones.period for factor in vertex_cones(states) for cones in factor.groups}
    what = "the degree of the denominator of the Hilbert series"
    remedy = "Count the states at single levels with --k, or with `dimension` in Python."
    limits.require((states.polytope.dim + 1) * sum(periods), limits.HILBERT_DEGREE, what, remedy)
    (counts,) = weighted_ehrhart(states, ex.ONE).values()
    numerator, powers = counts.generating_function(from_level=1 if half_form else 0)
    t = sympy.Symbol("t")
    terms = (
        sympy.Rational(int(c.p), int(c.q)) * t**j for j, c in enumerate(numerator.coeffs()) if c
    )
    return sympy.Add(*terms) / sympy.Mul(*((1 - t**a) ** power for a, power in powers.items()))
