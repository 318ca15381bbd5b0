"""The formula of Guillemin and Sternberg, as a check on the face operators with which it shares nothing.

Move facet r outwards by h_r to get P_h. With tau(s) = s / (1 - e^-s),

    sum_q T_q(P, f) N^-q = [ prod_r tau(N^-1 d/dh_r)  integral of f over P_h ] at h = 0.

For a polynomial f the integral is a polynomial in h, since the vertex v moves to v - sum_i h_i w_i.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from toricspec import limits
from toricspec.asymptotics.polynomials import SimplexIntegrals, is_rational_polynomial
from toricspec.errors import RouteError
from toricspec.functions import expression as ex
from toricspec.functions.expression import Expr
from toricspec.functions.todd import todd_series
from toricspec.geometry.cells import Triangulation, simplices
from toricspec.geometry.integers import dot, from_flint
from toricspec.geometry.polytope import DelzantPolytope, factors_of, skeleton_of


def todd_operator_coefficients(polytope: DelzantPolytope, f: Expr) -> tuple[Fraction, ...]:
    """T_0, ..., T_(n + degree) of a polynomial with rational coefficients."""
    if not is_rational_polynomial(f):
        raise RouteError(
            "the Todd operator is applied only to a polynomial with rational coefficients. Use `expansion`."
        )
    n, facets, degree = polytope.dim, len(polytope.normals), ex.degrees(f)[f]
    shuffles = math.factorial(n) // math.prod(math.factorial(len(axes)) for axes, _, _ in factors_of(polytope))
    near = min(facets, n * (n + 1))
    terms = math.comb(near + n + degree, near) + math.comb(near + degree, near) * math.comb(n + degree, n)
    seconds = 3e-6 * terms * shuffles * Triangulation(polytope).count(polytope.faces(0)[0])
    limits.require(seconds, limits.SECONDS, "the estimated time of the Todd operator, in seconds,", "Use `expansion`.")

    algebra, skeleton = SimplexIntegrals(n, facets), skeleton_of(polytope)
    moved = [
        [
            algebra.number(a) - dot((algebra.variables[r] for r in own), column)
            for a, *column in zip(vertex, *edges, strict=True)
        ]
        for vertex, own, edges in zip(polytope.vertices, skeleton.facets.tolist(), skeleton.edges.tolist(), strict=True)
    ]
    integral = algebra.number(Fraction(0))
    for first, *others in simplices(polytope):
        volume = _determinant([[b - a for a, b in zip(moved[first], moved[v], strict=True)] for v in others])
        orientation = 1 if volume[(0,) * (n + 1 + facets)] > 0 else -1
        integral += orientation * volume * algebra.integral(f, [moved[v] for v in (first, *others)])

    # The derivative d^a/dh^a of h^a is a!.
    weights = [(-1) ** a * c * math.factorial(a) for a, c in enumerate(todd_series(n + degree))]
    coefficients = [Fraction(0)] * (n + degree + 1)
    for powers, c in integral.terms():
        coefficients[int(sum(powers))] += from_flint(c) * math.prod(weights[int(a)] for a in powers if a)
    return tuple(coefficients)


def _determinant(rows: Sequence[Sequence[Any]]) -> Any:
    """The determinant of an invertible matrix of polynomials, up to sign, by Bareiss's elimination."""
    previous = 1
    while True:
        pivot = next(row for row in rows if row[0] != 0)
        if len(rows) == 1:
            return pivot[0]
        others = (row for row in rows if row is not pivot)
        rows = [
            [(a * pivot[0] - b * row[0]) / previous for a, b in zip(row[1:], pivot[1:], strict=True)] for row in others
        ]
        previous = pivot[0]
