"""Sums over a regular wedge and their expansion: part (i) of the paper's main theorem.

In the wedge's own coordinates y it is R_+^m x R^(n-m), whose normals are orthogonal. There the face
operators are plain products of Todd series in the derivatives along its edges, and the lattice
measure supplies K_alpha:

    T_q(W, f) = sum_{|alpha| = q} (b_alpha / alpha!) K_alpha
                int_{F_alpha} D^(q - nu(alpha)) f . v_(alpha - r(alpha)).
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from toricspec.asymptotics.euler_maclaurin import EulerMacLaurin
from toricspec.asymptotics.paper.cutoff import find_cutoff
from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.printing import to_text
from toricspec.expressions.summand import Summand
from toricspec.geometry.integers import unit_vector
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.geometry.states import StateLattice
from toricspec.geometry.wedge import Wedge
from toricspec.reading.arguments import check_order
from toricspec.reading.reader import Reader
from toricspec.text import notation
from toricspec.text.layout import Block, Fields, Reported
from toricspec.traces.coefficients import Coefficients
from toricspec.traces.corrections import GivenCorrection, default_order
from toricspec.traces.direct_sum import direct_sum
from toricspec.traces.expansion import Expansion, present
from toricspec.traces.expansion_report import coefficient_table, series_formula
from toricspec.traces.problem import Problem
from toricspec.typing import FunctionLike, IntegerLike, LevelsLike, Params, Value


@dataclass(frozen=True, repr=False, eq=False)
class WedgeExpansion(Reported):
    """The sum of f(m / k) over the integer points m of kW ~ sum_q coefficients[q] k^(n - q).

    `wedge_expansion` makes one. Call it for the partial sum.

    Attributes
    ----------
    wedge : Wedge
        The wedge W.
    coefficients, errors : tuple of numbers
        T_0, ..., T_Q, and how far each may be from the true one.
    cutoff : int
        Integrals and sums are cut off at |y_j| <= cutoff, in the coordinates of `wedge.basis`.
    tail : float
        A bound on the integral of |f| beyond. A direct sum lacks at most about tail * k^n.
    warnings : tuple of str
        What to know before trusting the coefficients.
    """

    wedge: Wedge
    coefficients: tuple[Value, ...]
    errors: tuple[Value, ...]
    cutoff: int
    tail: float
    warnings: tuple[str, ...]
    _f: Expr = field(repr=False)
    _in_box: Expansion = field(repr=False)

    def __call__(self, k: LevelsLike) -> Any:
        """The partial sum of the series.

        Parameters
        ----------
        k : number or array
            The level, or several.

        Returns
        -------
        number or numpy.ndarray
            One value for each level.

        Raises
        ------
        ToricspecError
            If a level is not positive.

        Examples
        --------
        >>> round(wedge_expansion("x>=0", "exp(-x)")(10), 4)
        10.5083
        """
        return self._in_box(k)

    def error_estimate(self, k: LevelsLike) -> Any:
        """How far the partial sum may be from the whole sum.

        Parameters
        ----------
        k : number or array
            The level, or several.

        Returns
        -------
        number or numpy.ndarray
            One error for each level.

        Raises
        ------
        ToricspecError
            If a level is not positive.

        Examples
        --------
        >>> wedge_expansion("x>=0", "exp(-x)").error_estimate(10) < 1e-5
        True
        """
        return self._in_box.error_estimate(k)

    def direct_sum(self, k: IntegerLike, **options: Any) -> Value:
        """The sum itself, up to the cut-off.

        Parameters
        ----------
        k : int
            The level.
        **options
            Those of `toricspec.direct_sum`, such as `threads`.

        Returns
        -------
        float or complex
            The sum.

        Raises
        ------
        LimitError
            If there are too many points within the cut-off.
        ToricspecError
            If k or an option is not valid.

        Examples
        --------
        >>> round(wedge_expansion("x>=0", "exp(-x)").direct_sum(10), 4)
        10.5083
        """
        box = self._in_box._found.problem
        f: Any = box.summand.f  # the reader also takes what it has read before
        return direct_sum(box.states.polytope, f, k, units="lattice", **options)

    def _blocks(self) -> list[Block]:
        found = self._in_box._found
        facets = zip(self.wedge.offsets, self.wedge.normals, strict=True)
        cutoff = (
            f"{self.cutoff} along each axis of the wedge; the integral of |f| beyond is below "
            f"{self.tail:.0e}"
        )
        lines = [
            ("Wedge", ", ".join(notation.inequality([b, *a]) for b, a in facets)),
            ("f", to_text(self._f)),
            ("Cut-off", cutoff),
            ("Sum =", series_formula(found)),
        ]
        return [Fields(lines), coefficient_table(found)]


def wedge_expansion(
    wedge: Wedge | str | Iterable[Iterable[Any]],
    f: FunctionLike,
    order: IntegerLike | None = None,
    *,
    params: Params = None,
) -> WedgeExpansion:
    """The expansion of the sum of a function over the points of a wedge, in lattice units.

    Parameters
    ----------
    wedge : Wedge, str or list of rows
        A regular wedge, its rows [b, a_1, ..., a_n], or text such as "y>=0, x>=y".
    f : str, number, SymPy expression or callable
        A smooth function of x1, ..., xn that decreases rapidly or has compact support.
    order : int, optional
        The last order, by default n + 2.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.

    Returns
    -------
    WedgeExpansion
        The coefficients with their errors, and the cut-off that was used.

    Raises
    ------
    PolytopeError
        If the wedge cannot be read or is not regular.
    FunctionError
        If f cannot be read, or uses k or hbar.
    RouteError
        If f is not smooth, or cannot be shown to be negligible far out.
    LimitError
        If the request is beyond one of the limits.

    Examples
    --------
    >>> [round(t, 12) for t in wedge_expansion([[0, 1]], "exp(-x)", order=2).coefficients]
    [1.0, 0.5, 0.083333333333]
    """
    if isinstance(wedge, str):
        from toricspec.formats.inline import read_inequalities

        wedge = read_inequalities(wedge).rows
    if not isinstance(wedge, Wedge):
        wedge = Wedge.from_inequalities(wedge)
    n, m = wedge.dim, len(wedge.normals)
    top = check_order(default_order(n) if order is None else order) or 0
    function = traced(Reader(n, params).sole_function(f))
    if function.uses(ex.LEVEL):
        cause = "on a wedge, f is a function of x alone, without k or hbar."
        raise FunctionError(cause, reason=Reason.UNSUPPORTED)
    x = [
        ex.add(a, *(w[i] * ex.coordinate(j) for j, w in enumerate(wedge.basis)))
        for i, a in enumerate(wedge.apex)
    ]
    upright = Summand(n, ex.at(function, x))
    radius, tail = find_cutoff(upright.f, n, m)

    axes = [unit_vector(j, n) for j in range(n)]
    lower = [(0 if j < m else radius, *axis) for j, axis in enumerate(axes)]
    upper = [(radius, *(-a for a in axis)) for axis in axes]
    box = StateLattice(DelzantPolytope.from_inequalities(lower + upper))
    route = EulerMacLaurin(box, upright, walls=frozenset(axes[:m]))
    problem = Problem(GivenCorrection(box, upright))
    in_box = present(Coefficients(problem, route, None, route.series(top), (None,) * (top + 1)))
    errors = tuple(error + tail for error in in_box.errors)
    return WedgeExpansion(
        wedge, in_box.coefficients, errors, radius, tail, in_box.warnings, function, in_box
    )
