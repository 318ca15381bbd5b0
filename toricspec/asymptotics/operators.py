"""The differential operators R_q(F, .) of the faces."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from flint import fmpq_mat

from toricspec import notation
from toricspec.asymptotics.local_series import Gram, local_series
from toricspec.functions import expression as ex
from toricspec.functions.callables import traced
from toricspec.functions.expression import Expr
from toricspec.functions.reading import Reader
from toricspec.functions.taylor import Homogeneous, monomial, symbolic_taylor
from toricspec.geometry.integers import Point, Vector, dot, from_flint

# The inverse of an inner product on the space of x, as a matrix. None is the Euclidean one, which the paper uses.
Metric = Sequence[Sequence[int]] | None


class Stencil(NamedTuple):
    """All operators of one face, as weights of Taylor coefficients.

    R_(m+d) f = sum_alpha weights[d][alpha] [t^alpha] f(x + sum_i t_i directions[i]).
    """

    directions: tuple[Point, ...]
    weights: tuple[Homogeneous, ...]


def gram_matrix(normals: Sequence[Vector], metric: Metric = None) -> Gram:
    """The inner products of the normals."""
    return tuple(tuple(dot(u, v) for v in normals) for u in _raised(normals, metric))


def stencil(normals: Sequence[Vector], order: int, half_form: bool = False, metric: Metric = None) -> Stencil:
    """The operators R_q, up to q = order, of the face with these normals."""
    if not normals:
        return Stencil((), ({0: Fraction(1)},))
    gram = gram_matrix(normals, metric)
    directions = fmpq_mat(gram).solve(fmpq_mat(_raised(normals, metric))).tolist()
    return Stencil(tuple(tuple(map(from_flint, w)) for w in directions), _weights(gram, order, half_form))


def _raised(normals: Sequence[Vector], metric: Metric) -> Sequence[Sequence[int]]:
    return normals if metric is None else [[dot(row, v) for row in metric] for v in normals]


@lru_cache(maxsize=2**12)
def _weights(gram: Gram, order: int, half_form: bool) -> tuple[Homogeneous, ...]:
    weights: list[Homogeneous] = [{} for _ in range(order - len(gram) + 1)]
    for alpha, c in local_series(gram, order, half_form).terms():
        weights[int(sum(alpha))][monomial(alpha)] = from_flint(c) * math.prod(math.factorial(a) for a in alpha)
    return tuple(weights)


def apply_symbolically(face: Stencil, f: Expr, n: int, degree: int) -> list[Expr]:
    """R_m f, ..., R_(m+degree) f as expressions in x."""
    series = symbolic_taylor(n, face.directions).series(f, degree)
    weights = [*face.weights, *[{}] * degree]
    return [
        ex.add(*(c * part[key] for key, c in own.items() if key in part))
        for own, part in zip(weights, series, strict=False)
    ]


@dataclass(frozen=True, repr=False)
class FaceOperator:
    """R_q(F, .): the operator, of degree q - codimension, whose integral over the face F is its share of T_q.

    It is sum_alpha terms[alpha] D_1^alpha_1 ... D_m^alpha_m, where D_i is the derivative along directions[i]. These
    are normal to the face, and dual to `normals`. Call it on a function to get a SymPy expression.
    """

    dim: int
    q: int
    normals: tuple[Vector, ...]
    directions: tuple[Point, ...]
    terms: Mapping[tuple[int, ...], Fraction]

    def __call__(self, f: Any, params: Mapping[Any, Any] | None = None) -> Any:
        """R_q(F, f) as a SymPy expression in x1, ..., xn, in lattice units."""
        from toricspec.functions.symbolic import to_sympy

        function = traced(Reader(self.dim, params).function(f, symbolic=True))
        degree = max(self.q - len(self.normals), 0)
        weights = {monomial(alpha): c * math.prod(map(math.factorial, alpha)) for alpha, c in self.terms.items()}
        return to_sympy(
            apply_symbolically(Stencil(self.directions, (*[{}] * degree, weights)), function, self.dim, degree)[-1]
        )

    def to_sympy(self) -> Any:
        """The symbol of the operator: a polynomial in d1, ..., dn, which stand for the partial derivatives."""
        import sympy

        partials = sympy.symbols(f"d1:{self.dim + 1}")
        along = [sum(sympy.Rational(c) * d for c, d in zip(w, partials, strict=True)) for w in self.directions]
        terms = (sympy.Rational(c) * sympy.Mul(*map(pow, along, alpha)) for alpha, c in self.terms.items())
        return sympy.expand(sympy.Add(*terms))

    def latex(self) -> str:
        """The operator in partial derivatives, for LaTeX."""
        import sympy

        names = {sympy.Symbol(f"d{i + 1}"): rf"\partial_{{{i + 1}}}" for i in range(self.dim)}
        return str(sympy.latex(self.to_sympy(), symbol_names=names))

    def __str__(self) -> str:
        terms = (
            str(c * ex.mul(*(ex.node("parameter", value=f"D{i}") ** a for i, a in enumerate(alpha, 1))))
            for alpha, c in self.terms.items()
        )
        used = [i for i in range(len(self.normals)) if any(alpha[i] for alpha in self.terms)]
        legend = ", ".join(f"D{i + 1} along {notation.point(self.directions[i])}" for i in used)
        return f"R_{self.q} = {notation.signed_sum(terms)}{legend and ', with ' + legend}"

    def __repr__(self) -> str:
        return f"<FaceOperator {self}>"

    def _repr_latex_(self) -> str:
        return f"$R_{{{self.q}}} = {self.latex()}$"


def operator_of(normals: Sequence[Vector], n: int, q: int, half_form: bool) -> FaceOperator:
    """R_q of the face with these normals, which must be independent."""
    if not normals:
        return FaceOperator(n, q, (), (), {(): Fraction(1)} if q == 0 else {})
    gram = gram_matrix(normals)
    terms = {tuple(map(int, alpha)): from_flint(c) for alpha, c in local_series(gram, q, half_form).terms()}
    own = {alpha: c for alpha, c in terms.items() if sum(alpha) == q - len(normals)}
    return FaceOperator(n, q, tuple(normals), stencil(normals, 0).directions, own)
