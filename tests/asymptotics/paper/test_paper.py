"""Face operators, wedges, the Todd operator and the polygon formula."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import TRAPEZOID, polynomials, polytopes

import toricspec as ts

F = "(1+x+2y)^5 + x^3*y^2"


def fractions(text):
    return tuple(map(Fraction, text.split()))


def test_the_table_of_corrections():
    right = fractions("983/8 -117/40 -77/20 3/35")
    assert ts.expansion(TRAPEZOID, F, units="lattice").exact[3:7] == right
    assert ts.expansion(TRAPEZOID, F, units="lattice").coefficients[3:7] == pytest.approx(
        right, abs=1e-11
    )
    assert (
        ts.polygon_coefficients(TRAPEZOID, F)[3:7]
        == ts.todd_coefficients(TRAPEZOID, F)[3:7]
        == right
    )
    printed = ts.polygon_coefficients(TRAPEZOID, F, as_printed=True)
    assert printed[3:7] == fractions("-983/8 -4177/360 77/20 127/315")
    assert printed[:3] == ts.todd_coefficients(TRAPEZOID, F)[:3]


@settings(max_examples=10)
@given(polytopes(most_dim=2).filter(lambda shape: shape.dim == 2), polynomials(2, degree=8))
def test_the_polygon_formula_on_polynomials(shape, f):
    expected = ts.expansion(shape, f, order=10, units="lattice").exact
    assert ts.polygon_coefficients(shape, f, order=10) == expected


@pytest.mark.parametrize("name", ["CP2", "F3", "dP2"])
def test_the_polygon_formula_on_a_smooth_function(name):
    f = "exp(i*x - y/2)/(3 + x*y/4)"
    assert ts.polygon_coefficients(name, f, 9) == pytest.approx(
        ts.expansion(name, f, 9, units="lattice").coefficients, abs=1e-11
    )


@pytest.mark.parametrize(
    ("shape", "f"),
    [
        (ts.polytope("[-1/2, 5/2]"), "x^7"),
        (ts.polytope("associahedron(3)"), "x*z"),
        ((2 * ts.polytope("CP4")).blow_up((0, 0, 0, 2)), "x1^2*x4 - x2*x3 + 1"),
        (
            ts.polytope("F1xCP2").transform(
                [[1, 1, 0, 0], [0, 1, 0, 1], [0, 0, 1, 0], [0, 0, 1, 1]]
            ),
            "x1*x3",
        ),
        ((2 * ts.polytope("CP5")).blow_up([(0, 0, 0, 0, 2), (2, 0, 0, 0, 0)]), "x1^2*x5 + x2"),
    ],
)
def test_the_todd_operator_equals_the_face_formula(shape, f):
    series = ts.trace(shape, f, 1, units="lattice", method="expansion").series
    assert np.sum([share.coefficients for share in series.faces], axis=0) == pytest.approx(
        ts.todd_coefficients(shape, f), abs=1e-12
    )


def test_each_formula_says_what_it_is_for():
    with pytest.raises(ts.RouteError, match="polynomial"):
        ts.todd_coefficients("CP2", "exp(x)")
    with pytest.raises(ts.PolytopeError, match="dimension 2"):
        ts.polygon_coefficients("CP3")
    with pytest.raises(ts.RouteError, match="kink"):
        ts.polygon_coefficients("CP2", "abs(x - y)")
    with pytest.raises(ts.PolytopeError, match="not regular"):
        ts.face_operator([(1, 0), (1, 2)], 2)


def test_values_of_the_local_series():
    def terms(normals, orders, **options):
        return {
            alpha: c
            for q in orders
            for alpha, c in ts.face_operator(normals, q, **options).terms.items()
        }

    assert terms([(1,)], range(6)) == {
        (0,): Fraction(1, 2),
        (1,): Fraction(-1, 12),
        (3,): Fraction(1, 720),
    }
    assert terms([(1,)], range(6), half_form=True) == {
        (1,): Fraction(1, 24),
        (3,): Fraction(-7, 5760),
    }
    monomials = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    expected = dict(zip(monomials, fractions("3/8 -1/24 -1/24 -5/1152 7/576 -1/288"), strict=True))
    assert terms([(1, 0), (-1, 1)], range(5)) == expected


@settings(max_examples=10)
@given(polytopes(most_dim=4), st.data())
def test_operators_differentiate_only_normally_to_their_face(shape, data):
    face = data.draw(st.sampled_from(shape.faces()[1:]))
    d, s = sympy.symbols(f"d1:{shape.dim + 1}"), sympy.Symbol("s")
    symbol = sum(ts.face_operator(face, face.codimension + j).to_sympy() for j in range(4))
    assert symbol.free_symbols
    for vertex in face.vertices[1:3]:
        # Multiplying e^<d, x> by a function that varies only along the face commutes with the
        # operator.
        along = {d[i]: d[i] + s * (vertex[i] - face.vertices[0][i]) for i in range(shape.dim)}
        assert (symbol.subs(along, simultaneous=True) - symbol).expand() == 0


def test_a_faces_share_depends_only_on_its_own_normals():
    """Blowing up a far vertex, or moving a far facet, does not change the faces at the origin."""
    simplex = 3 * ts.polytope("CP4").transform(
        [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [0, 0, 0, 1]]
    )
    shares = []
    for shape in simplex, 2 * simplex, simplex.blow_up((3, 0, 0, 0)):
        faces = ts.expansion(shape, "(1 + x1 + 2x3)^2*(1 + x4)", units="lattice").faces
        shares.append(
            next(share.coefficients for share in faces if share.vertices == ((0, 0, 0, 0),))
        )
    assert all(shares[0][4:])
    assert shares[1] == shares[2] == shares[0]


def test_an_operator_prints_applies_and_exports():
    operator = ts.face_operator(ts.polytope("CP2").facets[2], 2)
    assert str(operator) == "R_2 = -D1/12, with D1 along (-1/2, -1/2)"
    assert operator("x^2*y").expand() == sympy.sympify("x1*x2/12 + x1**2/24")
    assert operator.latex() == r"\frac{\partial_{1}}{24} + \frac{\partial_{2}}{24}"
    assert ts.face_operator(ts.polytope("CP2").faces(0)[0], 0)("x") == sympy.Symbol("x1")
    assert ts.face_operator(ts.polytope("CP2").faces(2)[0], 1)("x") == 0


def test_a_wedge_against_the_geometric_series():
    # The edges are (1, 1) and (0, 1), along which x + 2y grows by 3 and by 2, from -2 at the apex
    # (0, -1).
    h = sympy.Symbol("h")
    series = sympy.series(
        h**2 * sympy.exp(2) / (1 - sympy.exp(-3 * h)) / (1 - sympy.exp(-2 * h)), h, 0, 7
    ).removeO()
    found = ts.wedge_expansion([[0, 1, 0], [1, -1, 1]], "exp(-x - 2y)", order=6)
    assert found.coefficients == pytest.approx(
        [float(series.coeff(h, q)) for q in range(7)], abs=1e-13
    )
    assert found.direct_sum(10) == pytest.approx(
        math.exp(2) / math.expm1(-0.3) / math.expm1(-0.2), rel=1e-14
    )
    assert found.tail < 1e-18


@pytest.mark.parametrize(
    ("rows", "f", "function"),
    [
        ([[0, 2, 3]], "exp(-x^2 - y^2 + x)", lambda x, y: np.exp(-x * x - y * y + x)),
        (
            [[0, 1, 0, 0], [0, -1, 1, 1]],
            "exp(-2x^2 - 2y^2 - 2z^2)",
            lambda x, y, z: np.exp(-2 * (x * x + y * y + z * z)),
        ),
        (
            [[0, 1, 0], [0, 1, 1]],
            "bump(x/2)*bump(y/2)",
            lambda x, y: np.exp(-sum(1 / np.maximum(1 - t * t / 4, 1e-9) for t in (x, y))),
        ),
    ],
)
def test_wedges_against_brute_force(rows, f, function):
    n = len(rows[0]) - 1
    k = 8 if n == 3 else 60
    grid = np.stack(np.meshgrid(*[np.arange(-7 * k, 7 * k + 1)] * n), axis=-1).reshape(-1, n)
    inside = grid[(grid @ np.array(rows)[:, 1:].T >= 0).all(axis=1)]
    expected = math.fsum(function(*(inside.T / k)))
    found = ts.wedge_expansion(rows, f, order=5)
    assert found.direct_sum(k) == pytest.approx(expected, rel=1e-13)
    assert abs(found(k) - expected) <= found.error_estimate(k) < 1e-4 * expected


def test_the_wedge_formula_as_the_paper_writes_it():
    """The sum of C(W, alpha) times a Euclidean integral, which is explicit for f = e^-<c, x>."""
    wedge, c = (
        ts.Wedge.from_inequalities([[0, 1, 0, 0], [0, -1, 1, 0], [0, 1, -2, 1]]),
        np.array([1, 0.5, 0.25]),
    )
    edges = np.array(wedge.basis)
    rates, b = edges @ c, [1, 1 / 2, 1 / 6, 0, -1 / 30]
    expected = np.zeros(5)
    for alpha in product(range(5), repeat=3):
        if sum(alpha) < 5:
            free = edges[np.array(alpha) == 0]
            integral = math.sqrt(np.linalg.det(free @ free.T)) / rates[np.array(alpha) == 0].prod()
            derivative = math.prod(
                rate ** (a - 1) for rate, a in zip(rates, alpha, strict=True) if a
            )
            expected[sum(alpha)] += (
                math.prod(b[a] / math.factorial(a) for a in alpha)
                * wedge.k_alpha(alpha)
                * derivative
                * integral
            )
    assert ts.wedge_expansion(wedge, "exp(-x - y/2 - z/4)", order=4).coefficients == pytest.approx(
        expected, abs=1e-13
    )


def test_a_far_bump_moves_the_cutoff():
    found = ts.wedge_expansion([[0, 1]], "exp(-x^2) + exp(-100(x - 77.7)^2)", order=1)
    assert found.cutoff >= 79
    assert found.coefficients[0] == pytest.approx(math.sqrt(math.pi) * 0.6, rel=1e-12)
    assert str(found.cutoff) in repr(found)


@pytest.mark.parametrize(
    ("rows", "f", "message"),
    [
        ([[0, 1, 0], [0, 1, 2]], "exp(-x)", "index 2"),
        ([[0, 1, 0], [1, -1, 0]], "exp(-x)", "dependent"),
        ([[0, 1], [1, -1]], "exp(-x)", "at most 1"),
        ([[1, 2]], "exp(-x)", "no lattice point"),
        ([[0, 1]], "1/(1+x^2)", "decrease rapidly"),
        ([[0, 1, 0]], "exp(-x)", "decrease rapidly"),
    ],
)
def test_refused_wedges(rows, f, message):
    with pytest.raises(ts.ToricspecError, match=message):
        ts.wedge_expansion(rows, f)
