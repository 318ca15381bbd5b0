"""The formula of Guillemin and Sternberg, as a check on the face operators.

Move facet r outwards by h_r to get P_h. With tau(s) = s / (1 - e^-s),

    sum_q T_q(P, f) N^-q = [ prod_r tau(N^-1 d/dh_r)  integral of f over P_h ] at h = 0.

For a polynomial f the integral is a polynomial in h, since a vertex v moves to v - sum_i h_i w_i.
"""

import math
from fractions import Fraction

from toricspec import costs, limits
from toricspec.arithmetic import polynomials
from toricspec.arithmetic.polynomials import SimplexIntegrals, is_rational_polynomial
from toricspec.arithmetic.todd import todd_series
from toricspec.errors import Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.geometry.integers import dot
from toricspec.geometry.polytope import DelzantPolytope, factors_of, skeleton_of
from toricspec.integration.triangulation import Triangulation, simplices

_REMEDY = "Use `expansion`."


def todd_operator_coefficients(polytope: DelzantPolytope, f: Expr) -> tuple[Fraction, ...]:
    """T_0, ..., T_(n + degree) of a polynomial with rational coefficients."""
    if not is_rational_polynomial(f):
        raise RouteError(
            "the Todd operator is applied only to a polynomial with rational coefficients.",
            _REMEDY,
            reason=Reason.UNSUPPORTED,
        )
    n, facets, degree = polytope.dim, len(polytope.normals), ex.degrees(f)[f]
    limits.require_time(_seconds(polytope, degree), limits.SECONDS, "of the Todd operator", _REMEDY)

    algebra, skeleton = SimplexIntegrals(n, facets), skeleton_of(polytope)
    moved = [
        [
            algebra.number(a) - dot((algebra.variables[r] for r in own), column)
            for a, *column in zip(vertex, *edges, strict=True)
        ]
        for vertex, own, edges in zip(
            polytope.vertices, skeleton.facets.tolist(), skeleton.edges.tolist(), strict=True
        )
    ]
    integral = algebra.number(Fraction(0))
    for first, *others in simplices(polytope):
        volume = polynomials.determinant(
            [[b - a for a, b in zip(moved[first], moved[v], strict=True)] for v in others]
        )
        orientation = 1 if volume[(0,) * (n + 1 + facets)] > 0 else -1
        integral += orientation * volume * algebra.integral(f, [moved[v] for v in (first, *others)])

    # The derivative d^a/dh^a of h^a is a!.
    weights = [(-1) ** a * c * math.factorial(a) for a, c in enumerate(todd_series(n + degree))]
    coefficients = [Fraction(0)] * (n + degree + 1)
    for powers, c in polynomials.terms(integral):
        coefficients[sum(powers)] += c * math.prod(weights[a] for a in powers if a)
    return tuple(coefficients)


def _seconds(polytope: DelzantPolytope, degree: int) -> float:
    n = polytope.dim
    # A product of simplices falls into one simplex for each way to shuffle its factors' axes.
    factorials = (math.factorial(len(axes)) for axes, _, _ in factors_of(polytope))
    shuffles = math.factorial(n) // math.prod(factorials)
    count = shuffles * Triangulation(polytope).count(polytope.faces(0)[0])
    near = min(len(polytope.normals), n * (n + 1))  # the facets that move one simplex
    terms = math.comb(near + n + degree, near)
    terms += math.comb(near + degree, near) * math.comb(n + degree, n)
    return costs.TODD_OPERATOR_TERM * terms * count
