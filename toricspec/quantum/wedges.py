"""Sums over a regular wedge and their expansion: part (i) of the paper's main theorem.

In the wedge's own coordinates y it is R_+^m x R^(n-m), whose normals are orthogonal. There the face operators are
plain products of Todd series in the derivatives along its edges, and the lattice measure supplies K_alpha:

    T_q(W, f) = sum_{|alpha| = q} (b_alpha / alpha!) K_alpha int_{F_alpha} D^(q - nu(alpha)) f . v_(alpha - r(alpha)).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from toricspec.asymptotics.cutoff import find_cutoff
from toricspec.asymptotics.expansion import EulerMacLaurin
from toricspec.errors import FunctionError
from toricspec.functions import expression as ex
from toricspec.functions.callables import traced
from toricspec.functions.expression import Expr
from toricspec.functions.reading import Reader
from toricspec.functions.summand import Summand
from toricspec.geometry.integers import unit_vector
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.geometry.wedge import Wedge
from toricspec.quantum.arguments import check_order
from toricspec.quantum.coefficients import Coefficients
from toricspec.quantum.expansions import Expansion, present
from toricspec.quantum.problem import Problem
from toricspec.quantum.summation import direct_sum
from toricspec.quantum.values import Value
from toricspec.report import Block, Fields, Reported


@dataclass(frozen=True, repr=False, eq=False)
class WedgeExpansion(Reported):
    """The sum of f(m / k) over the integer points m of kW ~ sum_q coefficients[q] k^(n - q). Call it with k.

    Integrals and sums are cut off at |y_j| <= `cutoff`, in the coordinates of `wedge.basis`. Beyond, the integral of
    |f| is below `tail`, so a direct sum at level k lacks at most about tail * k^n.
    """

    wedge: Wedge
    coefficients: tuple[Value, ...]
    errors: tuple[Value, ...]
    cutoff: int
    tail: float
    warnings: tuple[str, ...]
    _f: Expr = field(repr=False)
    _in_box: Expansion = field(repr=False)

    def __call__(self, k: Any) -> Any:
        """The partial sum at a level or an array of levels."""
        return self._in_box(k)

    def error_estimate(self, k: Any) -> Any:
        """How far the partial sum at k may be from the whole sum."""
        return self._in_box.error_estimate(k)

    def direct_sum(self, k: int, **options: Any) -> Value:
        """The sum itself, up to the cut-off. The options are those of `toricspec.direct_sum`, such as `threads`."""
        box = self._in_box._found.problem
        return direct_sum(box.polytope, box.summand.f, k, units="lattice", **options)

    def _blocks(self) -> list[Block]:
        lines = [
            ("Wedge", repr(self.wedge).partition(": ")[2].rstrip(">")),
            ("f", str(self._f)),
            (
                "Cut-off",
                f"{self.cutoff} along each axis of the wedge; the integral of |f| beyond is below {self.tail:.0e}",
            ),
            ("Sum =", self._in_box._found.formula()),
        ]
        return [Fields(lines), self._in_box._blocks()[1]]


def wedge_expansion(
    wedge: Wedge | Any, f: Any, order: int | None = None, *, params: Mapping[Any, Any] | None = None
) -> WedgeExpansion:
    """The expansion of the sum of a rapidly decreasing or compactly supported f over a wedge, in lattice units.

    `wedge` is a `Wedge`, its rows [b, a_1, ..., a_n], or text such as "y>=0, x>=y". The default order is n + 2.

    >>> [round(t, 12) for t in wedge_expansion([[0, 1]], "exp(-x)", order=2).coefficients]
    [1.0, 0.5, 0.083333333333]
    """
    if isinstance(wedge, str):
        from toricspec.formats.inline import read_inequalities

        wedge = read_inequalities(wedge).rows
    wedge = wedge if isinstance(wedge, Wedge) else Wedge.from_inequalities(wedge)
    n, m = wedge.dim, len(wedge.normals)
    top = check_order(n + 2 if order is None else order) or 0
    function = traced(Reader(n, params).function(f))
    if function.uses & ex.LEVEL:
        raise FunctionError("on a wedge, f is a function of x alone, without k or hbar.")
    x = [ex.add(a, *(w[i] * ex.coordinate(j) for j, w in enumerate(wedge.basis))) for i, a in enumerate(wedge.apex)]
    upright = ex.at(function, x)
    radius, tail = find_cutoff(upright, n, m)

    axes = [unit_vector(j, n) for j in range(n)]
    rows = [(radius * (j >= m), *axis) for j, axis in enumerate(axes)] + [
        (radius, *(-a for a in axis)) for axis in axes
    ]
    problem = Problem(DelzantPolytope.from_inequalities(rows), Summand(n, upright))
    route = EulerMacLaurin(problem.polytope, problem.summand, walls=frozenset(axes[:m]))
    in_box = present(Coefficients(problem, route, None, route.series(top), (None,) * (top + 1)))
    errors = tuple(error + tail for error in in_box.errors)
    return WedgeExpansion(wedge, in_box.coefficients, errors, radius, tail, in_box.warnings, function, in_box)
