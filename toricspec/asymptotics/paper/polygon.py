"""The paper's explicit formula for polygons, with its signs corrected from order 3 on.

At a vertex v let w_1, w_2 be the inward edge vectors, along the edges e_1, e_2. An edge has the
primitive outward normal n_e. Put

    zeta(e) = -1 / |n_e|^2,   eta_i = <w_1, w_2> / |w_i|^2,   c_p = B_2p / (2p)!.

With D_w the derivative along w, and j the index other than i,

    T_0 = integral of f,        T_1 = 1/2 sum_e integral over e of f,
    T_2p = - c_p sum_e zeta(e)^(2p-1) integral over e of D_(n_e)^(2p-1) f
           + sum_v [ sum_{a+b=p} c_a c_b D_w1^(2a-1) D_w2^(2b-1) f
                     + c_p sum_i eta_i sum_{r=0}^{2p-2} zeta(e_i)^r D_(n_ei)^r D_wj^(2p-2-r) f ](v),
    T_(2p+1) = - c_p / 2 sum_v (D_w1^(2p-1) f + D_w2^(2p-1) f)(v),

and T_2 has 1/4 sum_v f(v) besides. As printed, T_3, T_5, ... and the edge and eta terms of T_4,
T_6, ... have the opposite sign.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise

import numpy as np

from toricspec import costs
from toricspec.arithmetic.constants import certain
from toricspec.arithmetic.polynomials import SimplexIntegrals, is_rational_polynomial
from toricspec.arithmetic.todd import todd_series
from toricspec.asymptotics.face_integrand import FaceIntegrand
from toricspec.asymptotics.face_operators import INTERIOR
from toricspec.asymptotics.face_quadrature import TOLERANCE, FaceQuadrature
from toricspec.errors import PolytopeError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import ZERO, Expr
from toricspec.expressions.monomials import monomial
from toricspec.expressions.taylor import symbolic_taylor
from toricspec.geometry.faces import Face
from toricspec.geometry.integers import Point, Vector, dot, from_flint, primitive
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.integration.features import resolved
from toricspec.integration.singularities import require_smooth
from toricspec.integration.triangulation import Triangulation

Number = Fraction | float | complex

_REMEDY = "Use `expansion`."
_WORST_ERROR = 1e-9  # relative; the result is a bare number, so a larger one could not be stated


def polygon_formula(
    polygon: DelzantPolytope, f: Expr, order: int, as_printed: bool
) -> tuple[Number, ...]:
    """T_0, ..., T_order: exact for a rational polynomial, and otherwise in double precision."""
    if polygon.dim != 2:
        cause = f"the polygon formula is for dimension 2, not {polygon.dim}."
        raise PolytopeError(cause, _REMEDY, reason=Reason.UNSUPPORTED)
    if f.uses(ex.LEVEL):
        cause = "the polygon formula is for a function of x alone, without k or hbar."
        raise RouteError(cause, _REMEDY, reason=Reason.UNSUPPORTED)
    require_smooth([f], polygon)
    formula = _Formula(polygon, f, order)
    return tuple(formula.term(q, -1 if as_printed and q > 2 else 1) for q in range(order + 1))


class _Formula:
    def __init__(self, polygon: DelzantPolytope, f: Expr, order: int) -> None:
        self.polygon, self.f = polygon, f
        self.c = todd_series(order + 2)[::2]
        self.exact = is_rational_polynomial(f)
        self.taylor = cache(symbolic_taylor)

    def term(self, q: int, sign: int) -> Number:
        """T_q, with `sign` on the parts whose sign the paper has wrong."""
        if q < 2:
            return sum(self.integral(face, self.f) for face in self.polygon.faces(q)) / (q + 1)
        p = q // 2
        total: Number = Fraction(0)
        if q % 2:
            for v in self.polygon.vertices:
                along_edges = (
                    self.derivative([w], [2 * p - 1]) for w in self.polygon.edge_vectors(v)
                )
                total -= sign * self.c[p] / 2 * sum(self.value(g, v) for g in along_edges)
            return total
        for edge in self.polygon.facets:
            outward = tuple(-a for a in edge.normals[0])
            flux = self.integral(edge, self.derivative([outward], [2 * p - 1]))
            total -= sign * self.c[p] * _zeta(outward) ** (2 * p - 1) * flux
        for v in self.polygon.vertices:
            total += self.value(self.at_vertex(self.polygon.edge_vectors(v), p, sign), v)
        return total

    def at_vertex(self, w: Sequence[Vector], p: int, sign: int) -> Expr:
        """The bracket of T_2p, for a vertex with these edge vectors."""
        c = self.c
        parts = [
            c[a] * c[p - a] * self.derivative(w, [2 * a - 1, 2 * (p - a) - 1]) for a in range(1, p)
        ]
        for along, across in (w, w[::-1]):
            eta = Fraction(dot(along, across), dot(along, along))
            turn = along[0] * across[1] - along[1] * across[0]
            outward = turn * along[1], -turn * along[0]
            for r in range(2 * p - 1):
                mixed = self.derivative([outward, across], [r, 2 * p - 2 - r])
                parts.append(sign * c[p] * eta * _zeta(outward) ** r * mixed)
        return ex.add(*parts, self.f / 4 if p == 1 else ZERO)

    def derivative(self, directions: Sequence[Vector], counts: Sequence[int]) -> Expr:
        part = self.taylor(2, tuple(directions)).series(self.f, sum(counts))[-1]
        return ex.scale(math.prod(map(math.factorial, counts)), part.get(monomial(counts), ZERO))

    def value(self, g: Expr, v: Point) -> Number:
        constant = ex.at(g, v)
        return Fraction(constant.value) if self.exact else _plain(complex(certain(constant)))

    def integral(self, face: Face, g: Expr) -> Number:
        if self.exact:
            return _exact_integral(face, g)
        cells = resolved(Triangulation(self.polygon).cells([face]), [g])
        quadrature = FaceQuadrature(FaceIntegrand([INTERIOR], [g], 1, None), face.dim)
        found = quadrature.adaptively(cells, np.array([TOLERANCE]), costs.POLYGON_QUADRATURE)
        if found.errors.sum() > _WORST_ERROR * found.magnitudes.sum():
            cause = "the integrals of the polygon formula do not converge."
            raise RouteError(cause, _REMEDY, reason=Reason.NO_CONVERGENCE)
        return _plain(complex(found.values.sum()))


def _exact_integral(face: Face, g: Expr) -> Fraction:
    """The integral of a polynomial over an edge, or over the polygon as a fan of triangles."""
    algebra, total = SimplexIntegrals(face.dim), Fraction(0)
    first, *others = _in_cyclic_order(face.vertices)
    for rest in [others] if face.dim == 1 else pairwise(others):
        a, b = (x - y for x, y in zip(rest[0], first, strict=True))
        c, d = (x - y for x, y in zip(rest[-1], first, strict=True))
        size = primitive([a, b])[1] if face.dim == 1 else abs(a * d - b * c)
        mean = algebra.integral(g, [[algebra.number(x) for x in v] for v in (first, *rest)])
        total += size * from_flint(mean[(0,) * (face.dim + 1)])
    return total


def _zeta(normal: Vector) -> Fraction:
    return Fraction(-1, dot(normal, normal))


def _plain(z: complex) -> float | complex:
    return z if z.imag else z.real


def _in_cyclic_order(vertices: Sequence[Point]) -> list[Point]:
    """Vertices in lexicographic order, rearranged by their slope from the first."""
    (x, y), *others = vertices
    return [
        vertices[0],
        *sorted(others, key=lambda v: (v[1] - y) / (v[0] - x) if v[0] != x else math.inf),
    ]
