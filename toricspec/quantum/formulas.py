"""The paper's own formulas, for readers who want to run them. All work in lattice units."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from toricspec import limits
from toricspec.asymptotics import local_series
from toricspec.asymptotics.operators import FaceOperator, gram_matrix, operator_of
from toricspec.asymptotics.polygon import Number, polygon_formula
from toricspec.asymptotics.todd_operator import todd_operator_coefficients
from toricspec.formats.source import polytope as read_polytope
from toricspec.functions import expression as ex
from toricspec.functions.callables import traced
from toricspec.functions.reading import Reader
from toricspec.geometry.faces import Face
from toricspec.geometry.wedge import Wedge
from toricspec.quantum.arguments import check_order


def face_operator(face: Face | Iterable[Iterable[int]], q: int, *, half_form: bool = False) -> FaceOperator:
    """R_q(F, .) for one of `P.faces()`, or for the face that has the given inward normals.

    >>> face_operator([(0, 1), (-1, -1)], 2)
    <FaceOperator R_2 = 3/8>
    >>> face_operator([(-1, -1)], 2)
    <FaceOperator R_2 = -D1/12, with D1 along (-1/2, -1/2)>
    """
    order = check_order(q) or 0
    if isinstance(face, Face):
        normals, n = face.normals, face.dim + face.codimension
    else:
        wedge = Wedge.from_inequalities([(0, *normal) for normal in face])
        normals, n = wedge.normals, wedge.dim
    if len(normals) <= order:
        cost = 4 * local_series.seconds(gram_matrix(normals), order)
        limits.require(cost, limits.SECONDS, "the estimated time for this operator, in seconds,", "Lower the order.")
    return operator_of(normals, n, order, half_form)


def todd_coefficients(polytope: Any, f: Any = 1, *, params: Mapping[Any, Any] | None = None) -> tuple[Fraction, ...]:
    """All T_q(P, f) of a polynomial f, by the Todd operator of Guillemin and Sternberg.

    >>> [str(t) for t in todd_coefficients("CP2", "x1")]
    ['1/6', '1/2', '1/3', '0']
    """
    shape = read_polytope(polytope)
    return todd_operator_coefficients(shape, traced(Reader(shape.dim, params).function(f)))


def polygon_coefficients(
    polygon: Any,
    f: Any = 1,
    order: int | None = None,
    *,
    params: Mapping[Any, Any] | None = None,
    as_printed: bool = False,
) -> tuple[Number, ...]:
    """T_0, ..., T_order of a polygon by the paper's explicit formula in eta, mu and zeta, with its signs corrected.

    They are Fractions for a polynomial with rational coefficients, and otherwise floats. `as_printed` keeps the
    paper's signs, which are wrong from T_3 on.

    >>> [round(t, 12) for t in polygon_coefficients("CP2", "1/(1+x1+x2)", order=4)[2:]]
    [0.6875, 0.0625, 0.0078125]
    """
    shape = read_polytope(polygon)
    function = traced(Reader(shape.dim, params).function(f))
    top = check_order(2 + ex.degrees(function).get(function, 2) if order is None else order) or 0
    return polygon_formula(shape, function, top, as_printed)
