"""The paper's own formulas, for readers who want to run them. All work in lattice units."""

from collections.abc import Iterable
from fractions import Fraction

from toricspec import costs, limits
from toricspec.asymptotics import local_series
from toricspec.asymptotics.face_operators import FaceOperator, gram_matrix, operator_of
from toricspec.asymptotics.paper.polygon import Number, polygon_formula
from toricspec.asymptotics.paper.todd_operator import todd_operator_coefficients
from toricspec.errors import PolytopeError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.formats.source import polytope as read_polytope
from toricspec.geometry.faces import Face
from toricspec.geometry.kinds import require_delzant
from toricspec.geometry.states import facet_shift
from toricspec.geometry.wedge import Wedge
from toricspec.reading.arguments import check_order
from toricspec.reading.reader import Reader
from toricspec.traces.corrections import default_order
from toricspec.typing import FunctionLike, IntegerLike, Params, PolytopeLike


def face_operator(
    face: Face | Iterable[Iterable[int]], q: IntegerLike, *, half_form: bool = False
) -> FaceOperator:
    """R_q(F, .): the differential operator whose integral over a face is its share of T_q.

    Parameters
    ----------
    face : Face or list of vectors
        One of `P.faces()`, or the inward normals of the facets that cut out the face.
    q : int
        The order.
    half_form : bool
        Whether to give the operator for half-forms.

    Returns
    -------
    FaceOperator
        The operator, with exact coefficients. It is zero if q is below the codimension.

    Raises
    ------
    PolytopeError
        If the normals are not part of a basis of the lattice.
    LimitError
        If the request is beyond one of the limits.
    ToricspecError
        If q is not a whole number.

    Examples
    --------
    >>> face_operator([(0, 1), (-1, -1)], 2)
    <FaceOperator R_2 = 3/8>
    >>> face_operator([(-1, -1)], 2)
    <FaceOperator R_2 = -D1/12, with D1 along (-1/2, -1/2)>
    """
    order = check_order(q) or 0
    if isinstance(face, Face):
        if not face._span.is_smooth:
            raise PolytopeError(
                "the operator of a face of a rational polytope can depend on k.",
                "`expansion(...).faces` gives its share for each residue. If the face is smooth, "
                "pass its `normals`.",
                reason=Reason.UNSUPPORTED,
            )
        normals, n = face.normals, face.dim + face.codimension
    else:
        wedge = Wedge.from_inequalities([(0, *normal) for normal in face])
        normals, n = wedge.normals, wedge.dim
    if len(normals) <= order:
        seconds = costs.SUPERFACES * local_series.seconds(gram_matrix(normals), order)
        limits.require_time(seconds, limits.SECONDS, "for this operator", "Lower the order.")
    return operator_of(normals, n, order, facet_shift(half_form))


def todd_coefficients(
    polytope: PolytopeLike, f: FunctionLike = 1, *, params: Params = None
) -> tuple[Fraction, ...]:
    """All T_q(P, f) of a polynomial, by the Todd operator of Guillemin and Sternberg.

    Parameters
    ----------
    polytope : str, path, list of vertices or DelzantPolytope
        The polytope P = Delta / 2 pi, in any form that `polytope` takes.
    f : str, number, SymPy expression or callable
        A polynomial in x1, ..., xn with rational coefficients, in lattice units.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.

    Returns
    -------
    tuple of Fraction
        T_0, ..., T_(n + degree).

    Raises
    ------
    PolytopeError
        If the polytope cannot be read or is not Delzant.
    FunctionError
        If f cannot be read.
    RouteError
        If f is not such a polynomial.
    LimitError
        If the request is beyond one of the limits.

    Examples
    --------
    >>> [str(t) for t in todd_coefficients("CP2", "x1")]
    ['1/6', '1/2', '1/3', '0']
    """
    shape = require_delzant(read_polytope(polytope), "the other formulas of the paper")
    return todd_operator_coefficients(shape, traced(Reader(shape.dim, params).sole_function(f)))


def polygon_coefficients(
    polygon: PolytopeLike,
    f: FunctionLike = 1,
    order: IntegerLike | None = None,
    *,
    params: Params = None,
    as_printed: bool = False,
) -> tuple[Number, ...]:
    """T_0, ..., T_order of a polygon, by the paper's explicit formula with its signs corrected.

    Parameters
    ----------
    polygon : str, path, list of vertices or DelzantPolytope
        A polytope of dimension 2, in any form that `polytope` takes.
    f : str, number, SymPy expression or callable
        A smooth function of x1 and x2, in lattice units.
    order : int, optional
        The last order. By default it is 2 more than the degree of a polynomial, and otherwise 4.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.
    as_printed : bool
        Whether to keep the paper's signs, which are wrong from T_3 on.

    Returns
    -------
    tuple
        Fractions for a polynomial with rational coefficients, and otherwise floats.

    Raises
    ------
    PolytopeError
        If the polygon cannot be read, is not Delzant, or has another dimension.
    FunctionError
        If f cannot be read.
    RouteError
        If f is not smooth on the polygon, or uses k or hbar.
    LimitError
        If the request is beyond one of the limits.

    Examples
    --------
    >>> [round(t, 12) for t in polygon_coefficients("CP2", "1/(1+x1+x2)", order=4)[2:]]
    [0.6875, 0.0625, 0.0078125]
    """
    shape = require_delzant(read_polytope(polygon), "the other formulas of the paper")
    function = traced(Reader(shape.dim, params).sole_function(f))
    if order is None:
        degree = ex.degree(function)
        order = default_order(2) if degree is None else 2 + degree
    return polygon_formula(shape, function, check_order(order) or 0, as_printed)
