"""The differential operators R_q(F, .) of the faces."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from operator import mul
from typing import Any, NamedTuple

from flint import fmpq_mat

from toricspec.arithmetic import polynomials
from toricspec.arithmetic.polynomials import Polynomial
from toricspec.asymptotics.local_series import Gram, local_series
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.monomials import CONSTANT, monomial
from toricspec.expressions.printing import to_text
from toricspec.expressions.taylor import Homogeneous, symbolic_taylor
from toricspec.geometry.base import Polytope, span_of
from toricspec.geometry.faces import Face
from toricspec.geometry.integers import (
    Point,
    Rational,
    Vector,
    dot,
    from_flint,
    primitive,
    to_flint,
)
from toricspec.geometry.states import ShiftedCone, StateLattice
from toricspec.reading.reader import Reader
from toricspec.text import notation
from toricspec.typing import FunctionLike, Params

# The inverse of an inner product in the coordinates of the polytope's span, as a matrix. None is
# the identity.
InnerProduct = Gram | None


class Stencil(NamedTuple):
    """All operators of one face, as weights of Taylor coefficients.

    R_(m+d) f = sum_alpha weights[d][alpha] [t^alpha] f(x + sum_i t_i directions[i]).
    """

    directions: tuple[Sequence[Rational], ...]
    weights: tuple[Homogeneous, ...]


def euclidean_product(polytope: Polytope) -> InnerProduct:
    """The inner product of the coordinates that F sees, up to a factor."""
    if not polytope.equations:
        return None
    basis = fmpq_mat([list(w) for w in span_of(polytope).basis])
    scaled, _ = (basis * basis.transpose()).inv().numer_denom()
    return tuple(tuple(map(int, row)) for row in scaled.tolist())


def gram_matrix(normals: Sequence[Vector], product: InnerProduct = None) -> Gram:
    """The inner products of the normals."""
    return tuple(tuple(dot(u, v) for v in normals) for u in _raised(normals, product))


INTERIOR = Stencil((), ({CONSTANT: Fraction(1)},))


def stencil(states: StateLattice, face: Face, order: int, product: InnerProduct = None) -> Stencil:
    """The operators R_q of a face, up to q = order: the signed sum of those of its cones."""
    if not face.facets:
        return INTERIOR
    cones = states.cones_at(face)
    if len(cones) == 1:
        ((_, normals, shifts),) = cones
        directions = _dual_directions(normals, product)
        weights = _weights(gram_matrix(normals, product), order, shifts)
    else:
        directions = _orthogonal_directions(cones[0].normals, product)
        total = sum(_in_directions(cone, directions, order, product) for cone in cones)
        weights = _by_degree(total, order - face.codimension)
    return Stencil(tuple(span_of(states.polytope).ambient(directions)), weights)


def _dual_directions(normals: Sequence[Vector], product: InnerProduct = None) -> list[Point]:
    """The vectors w_i, normal to the face, with <nu_j, w_i> = delta_ij."""
    solved = fmpq_mat(gram_matrix(normals, product)).solve(fmpq_mat(_raised(normals, product)))
    return [tuple(map(from_flint, w)) for w in solved.tolist()]


def _orthogonal_directions(normals: Sequence[Vector], product: InnerProduct) -> list[Point]:
    """An orthogonal basis of the directions normal to a face, of lengths near 1.

    The edges of the cones can be long and nearly parallel, and derivatives along them would cancel.
    """
    forms: list[Vector] = []
    for normal in normals:
        rest: Sequence[Rational] = normal
        for form, raised in zip(forms, _raised(forms, product), strict=True):
            share = Fraction(dot(rest, raised), dot(form, raised))
            rest = [a - share * b for a, b in zip(rest, form, strict=True)]
        forms.append(primitive(rest)[0])
    return [tuple(Fraction(a, max(map(abs, w))) for a in w) for w in _raised(forms, product)]


def _in_directions(
    cone: ShiftedCone, directions: Sequence[Point], order: int, product: InnerProduct
) -> Polynomial:
    """The signed series of one cone, in the derivatives along other directions."""
    series = local_series(gram_matrix(cone.normals, product), order, cone.shifts)
    pairings = fmpq_mat([[to_flint(dot(u, normal)) for normal in cone.normals] for u in directions])
    variables = series.context().gens()
    forms = [sum(map(mul, row, variables)) for row in pairings.inv().tolist()]
    return cone.sign * series.compose(*forms)


def _raised(normals: Sequence[Vector], product: InnerProduct) -> Sequence[Sequence[int]]:
    return normals if product is None else [[dot(row, v) for row in product] for v in normals]


@lru_cache(maxsize=2**12)
def _weights(gram: Gram, order: int, shifts: tuple[Rational, ...]) -> tuple[Homogeneous, ...]:
    return _by_degree(local_series(gram, order, shifts), order - len(gram))


def _by_degree(series: Polynomial, degree: int) -> tuple[Homogeneous, ...]:
    weights: list[Homogeneous] = [{} for _ in range(degree + 1)]
    for alpha, c in polynomials.terms(series):
        weights[sum(alpha)][monomial(alpha)] = c * math.prod(map(math.factorial, alpha))
    return tuple(weights)


def apply_symbolically(face: Stencil, f: Expr, n: int, degree: int) -> list[Expr]:
    """R_m f, ..., R_(m+degree) f as expressions in x."""
    series = symbolic_taylor(n, face.directions).series(f, degree)
    applied = [ex.ZERO] * (degree + 1)
    for d, (weights, part) in enumerate(zip(face.weights, series, strict=False)):
        applied[d] = ex.add(*(c * part[key] for key, c in weights.items() if key in part))
    return applied


@dataclass(frozen=True, repr=False)
class FaceOperator:
    """R_q(F, .): the operator whose integral over the face F is that face's share of T_q.

    It is sum_alpha terms[alpha] D_1^alpha_1 ... D_m^alpha_m, of degree q - m, where m is the
    codimension and D_i is the derivative along directions[i]. `face_operator` makes one.

    Attributes
    ----------
    dim : int
        The dimension n of the polytope.
    q : int
        The order of the coefficient to which it contributes.
    normals : tuple of tuple of int
        The inward normals of the facets that cut out the face.
    directions : tuple of tuple of Fraction
        The vectors normal to the face that are dual to `normals`.
    terms : mapping
        The coefficient of each product of derivatives, by its exponents.
    """

    dim: int
    q: int
    normals: tuple[Vector, ...]
    directions: tuple[Point, ...]
    terms: Mapping[tuple[int, ...], Fraction]

    def __call__(self, f: FunctionLike, params: Params = None) -> Any:
        """Apply the operator to a function.

        Parameters
        ----------
        f : str, number, SymPy expression or callable
            A function of x1, ..., xn, in lattice units.
        params : mapping, optional
            The values of named constants in f.

        Returns
        -------
        sympy.Expr
            R_q(F, f), in x1, ..., xn.

        Raises
        ------
        FunctionError
            If f cannot be read.
        RouteError
            If f is a callable that cannot be traced into a formula.

        Examples
        --------
        >>> import toricspec as ts
        >>> ts.face_operator([(1, 0)], 2)("x1^2")
        -x1/6
        """
        from toricspec.expressions.symbolic import to_sympy

        function = traced(Reader(self.dim, params).function(f, symbolic=True))
        degree = max(self.q - len(self.normals), 0)
        weights: list[Homogeneous] = [{} for _ in range(degree + 1)]
        for alpha, c in self.terms.items():
            weights[degree][monomial(alpha)] = c * math.prod(map(math.factorial, alpha))
        own = Stencil(self.directions, tuple(weights))
        return to_sympy(apply_symbolically(own, function, self.dim, degree)[degree])

    def to_sympy(self) -> Any:
        """The symbol of the operator.

        Returns
        -------
        sympy.Expr
            A polynomial in d1, ..., dn, which stand for the partial derivatives.

        Examples
        --------
        >>> import toricspec as ts
        >>> ts.face_operator([(-1, -1)], 2).to_sympy()
        d1/24 + d2/24
        """
        import sympy

        partials = sympy.symbols(f"d1:{self.dim + 1}")
        along = [
            sum(sympy.Rational(c) * d for c, d in zip(w, partials, strict=True))
            for w in self.directions
        ]
        terms = (
            sympy.Rational(c) * sympy.Mul(*map(pow, along, alpha))
            for alpha, c in self.terms.items()
        )
        return sympy.expand(sympy.Add(*terms))

    def latex(self) -> str:
        r"""The operator in partial derivatives.

        Returns
        -------
        str
            LaTeX, without dollar signs.

        Examples
        --------
        >>> import toricspec as ts
        >>> print(ts.face_operator([(1, 0)], 2).latex())
        - \frac{\partial_{1}}{12}
        """
        import sympy

        names = {sympy.Symbol(f"d{i + 1}"): rf"\partial_{{{i + 1}}}" for i in range(self.dim)}
        return str(sympy.latex(self.to_sympy(), symbol_names=names))

    def __str__(self) -> str:
        names = [ex.node("parameter", value=f"D{i + 1}") for i in range(len(self.normals))]
        terms = (
            to_text(c * ex.mul(*map(ex.power, names, alpha))) for alpha, c in self.terms.items()
        )
        text = f"R_{self.q} = {notation.signed_sum(terms)}"
        legend = [
            f"D{i + 1} along {notation.point(direction)}"
            for i, direction in enumerate(self.directions)
            if any(alpha[i] for alpha in self.terms)
        ]
        return f"{text}, with {', '.join(legend)}" if legend else text

    def __repr__(self) -> str:
        return f"<FaceOperator {self}>"

    def _repr_latex_(self) -> str:
        return f"$R_{{{self.q}}} = {self.latex()}$"


def operator_of(normals: Sequence[Vector], n: int, q: int, shift: Rational) -> FaceOperator:
    """R_q of the face with these normals, which must be independent."""
    if not normals:
        return FaceOperator(n, q, (), (), {(): Fraction(1)} if q == 0 else {})
    terms = polynomials.terms(local_series(gram_matrix(normals), q, (shift,) * len(normals)))
    own = {alpha: c for alpha, c in terms if sum(alpha) == q - len(normals)}
    return FaceOperator(n, q, tuple(normals), tuple(_dual_directions(normals)), own)
