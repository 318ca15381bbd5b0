from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from toricspec import limits
from toricspec.arithmetic.doubles import FLOATS
from toricspec.errors import LimitError, ToricspecError
from toricspec.expressions import graph as ex
from toricspec.formats.source import polytope
from toricspec.geometry.levels import level
from toricspec.geometry.states import StateLattice
from toricspec.integration.singularities import require_smooth
from toricspec.operators.correction import affordable_order, correction_terms, toeplitz_correction
from toricspec.operators.moment_map import joint_eigenvalues

BLOWN_UP_CP3 = polytope("2*CP3").blow_up((0, 0, 0), 1)
SHEARED = polytope("dP2").transform([[2, 1], [-3, -1]], [Fraction(1, 2), 4])


def remainders(P, k, order):
    """The largest distance of any eigenvalue from the series cut after g_1, ..., g_order."""
    lattice = level(StateLattice(P), k)
    a = (lattice.steps(lattice.sorted_points()) + np.array(lattice.base, dtype=float)) / k
    rest, found = joint_eigenvalues(P, k)[0] - a, []
    for j, term in enumerate(correction_terms(P, order), 1):
        rest -= np.column_stack(FLOATS.evaluate_all(term, list(a.T))) / k**j
        found.append(abs(rest).max())
    return np.array(found)


@pytest.mark.parametrize("n", [1, 2, 5])
def test_projective_space(n):
    x = sympy.symbols(f"x1:{n + 1}")
    expected = tuple(tuple((1 - (n + 1) * c) * (-n - 1) ** j for c in x) for j in range(4))
    assert toeplitz_correction(f"CP{n}", 4, units="lattice") == expected


def test_disguised_products_of_projective_spaces_have_affine_terms():
    P = polytope("2*CP2 x 3*CP1").transform(
        [[1, 2, 0], [1, 3, -4], [0, 0, -1]], [Fraction(1, 3), -7, 0]
    )
    assert all(ex.degrees(g)[g] == 1 for term in correction_terms(P, 30) for g in term)
    assert remainders(P, 6, 30)[-1] < 1e-13
    assert affordable_order(P) == limits.ORDER


def test_known_value_on_the_first_hirzebruch_surface():
    (g1,) = correction_terms(polytope("Hirzebruch(1)"), 1)
    assert FLOATS.evaluate_all(g1, [0.5, 0.25]) == pytest.approx(
        [0.342351716961498, 0.301768990634755], abs=1e-15
    )


@pytest.mark.parametrize(
    "P", ["Hirzebruch(3)", "dP3", SHEARED, BLOWN_UP_CP3, "dP1 x CP1", "associahedron(3)"]
)
def test_g1_is_the_divergence_of_h(P):
    """With G = H^-1, the derivative of H along x_j is -H (d_j G) H."""
    P = polytope(P)
    a = [
        sum(column) / len(column) + Fraction(1, 17 + i)
        for i, column in enumerate(zip(*P.vertices, strict=True))
    ]
    facets = [
        (sympy.Matrix(normal), sympy.Rational(b + np.dot(normal, a)))
        for b, *normal in P.inequalities
    ]
    H = sum((nu * nu.T / slack for nu, slack in facets), sympy.zeros(P.dim)).inv()
    divergence = sum(
        (H * nu * (nu.T * H * nu)[0] / slack**2 for nu, slack in facets), sympy.zeros(P.dim, 1)
    )
    point = dict(zip(sympy.symbols(f"x1:{P.dim + 1}"), map(sympy.Rational, a), strict=True))
    assert [g.xreplace(point) for g in toeplitz_correction(P, units="lattice")[0]] == list(
        divergence
    )


@pytest.mark.slow
@pytest.mark.parametrize("P", ["Hirzebruch(1)", "dP3"])
def test_eigenvalues_leave_the_series_at_the_rate_of_its_next_term(P):
    coarse, fine = (remainders(polytope(P), k, 3) for k in (200, 250))
    assert np.log(fine / coarse) / np.log(250 / 200) == pytest.approx([-2, -3, -4], abs=0.1)
    assert fine[-1] < 1e-6


@pytest.mark.parametrize(
    ("P", "k", "order", "error"),
    [
        ("Hirzebruch(1)", 150, 8, 1e-9),
        pytest.param("dP3", 120, 6, 1e-7, marks=pytest.mark.slow),
        pytest.param(SHEARED, 120, 6, 1e-7, marks=pytest.mark.slow),
    ],
)
def test_every_higher_term_improves_the_series(P, k, order, error):
    found = remainders(polytope(P), k, order)
    assert (np.diff(found) < 0).all()
    assert found[-1] < error


def test_each_term_to_order_seven_on_the_blown_up_cp3():
    """E_a[x] is a Dirichlet mean times that of s = x + y + z, integrated here to 50 digits."""
    k, a = 100_000, [Fraction(1, 2), Fraction(3, 4), Fraction(1, 4)]
    with mpmath.workdps(60):
        peak = mpmath.mpf(3) / 2

        def density(s):
            return s**2 * mpmath.exp(
                k * (peak * mpmath.log(s / peak) + mpmath.log(4 * (s - 1) * (2 - s)) / 2 - s + peak)
            )

        # The trapezoid rule converges spectrally.
        grid = [peak + mpmath.mpf(j) / 2000 for j in range(-60, 61)]
        mean = sum(s * density(s) for s in grid) / sum(map(density, grid))
        rest = Fraction(str(mean)) * (k * a[0] + 1) / (k * sum(a) + 3) - a[0]
    for term in correction_terms(BLOWN_UP_CP3, 7):
        g = ex.at(term[0], a).value
        assert float(k * rest / g) == pytest.approx(1, abs=1e-3)
        rest = k * rest - g


@pytest.mark.parametrize(
    "P",
    [
        "Hirzebruch(5)",
        pytest.param("dP3", marks=pytest.mark.slow),
        BLOWN_UP_CP3,
        polytope("1000*CP2").blow_up((0, 0), 1),
    ],
)
def test_terms_are_provably_smooth_and_keep_their_digits_at_the_vertices(P):
    P = polytope(P)
    terms = correction_terms(P, 6)
    require_smooth([g for term in terms for g in term], P)
    for vertex in P.vertices:
        exact = np.array([float(ex.at(g, vertex).value) for g in terms[-1]])
        assert (
            abs(FLOATS.evaluate_all(terms[-1], list(map(float, vertex))) - exact).max()
            <= 1e-11 * abs(exact).max()
        )


@pytest.mark.parametrize(("units", "unit"), [("lattice", 1), ("symplectic", 2 * sympy.pi)])
def test_sympy_terms_are_the_same_functions(units, unit):
    P, a = SHEARED * polytope("CP1"), [0.6, 3.9, 0.2]
    point = dict(
        zip(sympy.symbols("x1:4"), (unit * sympy.Rational(str(c)) for c in a), strict=True)
    )
    for written, term in zip(
        toeplitz_correction(P, 2, units=units), correction_terms(P, 2), strict=True
    ):
        assert [float(g.xreplace(point) / unit) for g in written] == pytest.approx(
            FLOATS.evaluate_all(term, a), 1e-11
        )


def test_sympy_terms_are_in_lowest_terms():
    x2 = sympy.Symbol("x2")
    terms = toeplitz_correction("Hirzebruch(1)", 2, units="lattice")
    assert [sympy.denom(term[1]) for term in terms] == [(x2**2 - 2) ** 2, (x2**2 - 2) ** 5]


def test_default_orders_are_affordable():
    assert correction_terms(polytope("dP3"), 0) == ()
    assert affordable_order(polytope("dP3")) >= 6
    assert affordable_order(BLOWN_UP_CP3) >= 7


def test_refusals():
    with pytest.raises(LimitError, match="order up to"):
        correction_terms(polytope("dP3"), 60)
    with pytest.raises(LimitError, match="direct sum"):
        correction_terms(polytope("permutohedron(6)"), 1)
    assert affordable_order(polytope("permutohedron(6)")) == 0
    with pytest.raises(LimitError, match="number of terms"):
        toeplitz_correction("permutohedron(4)", 4)
    with pytest.raises(ToricspecError, match="positive integer"):
        toeplitz_correction("CP1", 0)
    with pytest.raises(ToricspecError, match="units"):
        toeplitz_correction("CP1", units="metres")
