from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import fmpq_mpoly_ctx

from toricspec.errors import LimitError
from toricspec.formats.source import polytope
from toricspec.geometry.levels import level
from toricspec.geometry.states import StateLattice
from toricspec.integration.rules import gauss_rule, lobatto_rule
from toricspec.operators.moment_map import joint_eigenvalues

BLOWN_UP_CP3 = polytope("2*CP3").blow_up((0, 0, 0), 1)


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


def points(P, k):
    lattice = level(StateLattice(P), k)
    return [lattice.point(m) for m in lattice.sorted_points()]


def hirzebruch_mean(twist, k, a):
    """The integral over x is a Beta function, which leaves one over y."""
    with mpmath.workdps(30):
        m, b = (int(k * c) for c in a)
        fibre = k * (twist + 1) - twist * b

        def width(y):
            return twist + 1 - twist * y

        def log_weight(y):
            logs = [
                p * mpmath.log(u) for p, u in ((b, y), (k - b, 1 - y), (fibre + 1, width(y))) if p
            ]
            return sum(logs) + k * twist * y

        peak = mpmath.mpf(b) / k
        steps = (-4, -1, -0.1, 0, 0.1, 1, 4)
        cuts = sorted({0, 1, *(min(1, max(0, peak + s / mpmath.sqrt(k))) for s in steps)})
        mass, y = (
            mpmath.quad(lambda y, p=p: y**p * mpmath.exp(log_weight(y) - log_weight(peak)), cuts)
            for p in (0, 1)
        )
        return [float(width(y / mass) * (m + 1) / (fibre + 2)), float(y / mass)]


@pytest.mark.parametrize("rule", [gauss_rule, lobatto_rule])
def test_rules_have_their_degree_and_no_more(rule):
    nodes, weights = rule(5)
    assert weights @ nodes**9 == pytest.approx(1 / 10, abs=1e-12)
    assert abs(weights @ nodes**10 - 1 / 11) > 1e-7


@pytest.mark.parametrize(("n", "k"), [(1, 1), (1, 5000), (2, 1), (2, 150), (3, 1), (3, 12), (4, 2)])
@pytest.mark.parametrize("closed_form", [True, False])
def test_projective_space(n, k, closed_form):
    P = polytope(f"CP{n}")
    values, error = joint_eigenvalues(P, k, closed_form=closed_form)
    expected = (k * np.array(points(P, k), dtype=float) + 1) / (k + n + 1)
    assert abs(values - expected).max() <= error < 1e-13


def test_closed_form_and_quadrature_agree_on_a_disguised_product():
    P = polytope("2*CP2 x 3*CP1").transform(
        [[1, 2, 0], [1, 3, -4], [0, 0, -1]], [Fraction(1, 3), -7, Fraction(1, 2)]
    )
    calls = []
    exact, _ = joint_eigenvalues(P, 5, lambda *call: calls.append(call))
    values, error = joint_eigenvalues(P, 5, closed_form=False)
    assert not calls
    assert 0 < abs(values - exact).max() <= error < 1e-12


@pytest.mark.parametrize(
    ("k", "expected"),
    [(4, (0.56472932482724, 0.30581202551828)), (20, (0.51605572951171, 0.26417618255154))],
)
def test_known_values_on_the_first_hirzebruch_surface(k, expected):
    P = polytope("Hirzebruch(1)")
    row = points(P, k).index((Fraction(1, 2), Fraction(1, 4)))
    assert joint_eigenvalues(P, k)[0][row] == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize(
    ("twist", "k"),
    [(1, 1), (1, 40), (7, 3), (40, 10), slow(1, 100), slow(1, 1200)],
)
def test_hirzebruch_surfaces_at_corners_edges_and_inside(twist, k):
    P = polytope(f"Hirzebruch({twist})")
    values, error = joint_eigenvalues(P, k)
    lattice = level(StateLattice(P), k)
    rows = lattice.sorted_points()
    for row in {0, 1, k // 2, k, k * (k + 1) + k, len(rows) // 2, len(rows) - 2, len(rows) - 1}:
        assert abs(values[row] - hirzebruch_mean(twist, k, lattice.point(rows[row]))).max() <= error
    assert error < 1e-13 * (twist + 1)


def test_hexagon_against_exact_integrals():
    """The facet functions of dP3 have a constant sum, so that W is a polynomial."""
    P, k = polytope("dP3"), 3
    x, y = fmpq_mpoly_ctx.get(("x", "y")).gens()

    def integral(f):
        total, inner = 0, f.integral("y")
        for left, right, low, high in ((-1, 0, -1 - x, x**0), (0, 1, -(x**0), 1 - x)):
            outer = (inner.compose(x, high) - inner.compose(x, low)).integral("x")
            total += outer(right, 0) - outer(left, 0)
        return total

    values, error = joint_eigenvalues(P, k)
    for a, value in zip(points(P, k), values, strict=True):
        W = x**0
        for b, p, q in P.inequalities:
            W *= (b + p * x + q * y) ** int(k * (b + p * a[0] + q * a[1]))
        assert abs(value - [float(integral(c * W) / integral(W)) for c in (x, y)]).max() <= error


def test_blown_up_cp3_against_a_radial_integral():
    """With s = x + y + z, x/s is a Dirichlet variable, and s has a density on [1, 2]."""
    k = 9
    values, error = joint_eigenvalues(BLOWN_UP_CP3, k)
    m = k * np.array(points(BLOWN_UP_CP3, k), dtype=float)
    total = m.sum(axis=1, keepdims=True).round()
    s, weights = np.polynomial.legendre.leggauss(40)
    s = 1.5 + s / 2
    density = (
        weights
        * s ** (total + 2)
        * (s - 1) ** (total - k)
        * (2 - s) ** (2 * k - total)
        * np.exp(-k * s)
    )
    expected = (m + 1) / (total + 3) * (density @ s / density.sum(axis=1))[:, None]
    assert abs(values - expected).max() <= error < 1e-13


@pytest.mark.parametrize("matrix", [[[0, 1], [1, 0]], [[-1, 0], [3, -1]], [[101, 100], [1, 1]]])
def test_spectrum_moves_with_the_polytope(matrix):
    P, k, shift = polytope("dP2"), 6, [Fraction(1, 7), Fraction(-5, 2)]
    moved, error = joint_eigenvalues(P.transform(matrix, shift), k)
    images = [tuple(np.dot(matrix, a) + shift) for a in points(P, k)]
    order = sorted(range(len(images)), key=images.__getitem__)
    expected = joint_eigenvalues(P, k)[0][order] @ np.transpose(matrix) + np.array(
        shift, dtype=float
    )
    assert abs(moved - expected).max() <= 2 * error < 1e-10


def test_products_factor_and_progress_ends_at_its_total():
    F, k, calls = polytope("Hirzebruch(1)"), 2, []
    values, _ = joint_eigenvalues(F * polytope("CP1") * F, k, lambda *call: calls.append(call))
    own = joint_eigenvalues(F, k)[0]
    assert values == pytest.approx(
        np.array([[*a, b, *c] for a in own for b in (0.25, 0.5, 0.75) for c in own]), 1e-14
    )
    assert calls[-1] == (len(own), len(own))


@pytest.mark.parametrize(
    ("P", "k", "cause"),
    [
        ("CP2", 10**6, "more states"),
        ("Hirzebruch(1)", 10**100, "more states"),
        (BLOWN_UP_CP3, 10**5, "more states"),
        ("associahedron(6)", 1, "seconds"),
    ],
)
def test_the_hopeless_is_refused(P, k, cause):
    with pytest.raises(LimitError, match=cause):
        joint_eigenvalues(polytope(P), k)
