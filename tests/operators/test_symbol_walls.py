"""Symbols with steps and kinks along straight walls."""

import math

import mpmath
import numpy as np
import pytest
from scipy.special import betainc

import toricspec as ts

slow = pytest.mark.slow


def T(polytope, symbol, k):
    return ts.toeplitz(polytope, symbol, k, units="lattice")


def occupations(n, k):
    return np.rint(k * np.array(ts.joint_spectrum(f"CP{n}", k, units="lattice"))).astype(int)


@pytest.mark.parametrize(
    ("n", "k", "text", "edge"),
    [
        (2, 6, "1/2", 0.5),
        (2, 5, "1/sqrt(2)", 0.5**0.5),
        (2, 3, "0.999999", 0.999999),
        pytest.param(2, 100, "1/2", 0.5, marks=slow),
        pytest.param(3, 6, "1/3", 1 / 3, marks=slow),
    ],
)
def test_droplet_has_incomplete_beta_functions(n, k, text, edge):
    m = occupations(n, k)[:, :2].sum(axis=1)
    expected = betainc(m + 2, k + n - 1 - m, edge)
    assert abs(T(f"CP{n}", f"step({text} - x - y)", k).diagonal() - expected).max() < 1e-12


def test_wall_in_symplectic_units():
    m = occupations(2, 4).sum(axis=1)
    found = ts.toeplitz("CP2", "Piecewise((1, x + y < 2), (0, True))", 4).diagonal()
    assert abs(found - betainc(m + 2, 5 - m, 1 / math.pi)).max() < 1e-12


@pytest.mark.parametrize(
    ("n", "k"), [(2, 5), pytest.param(2, 100, marks=slow), pytest.param(3, 4, marks=slow)]
)
def test_kink_through_a_vertex(n, k):
    a, b = occupations(n, k)[:, :2].T + 1
    expected = a * (1 - 2 * betainc(a + 1, b, 0.5)) - b * (1 - 2 * betainc(a, b + 1, 0.5))
    found = T(f"CP{n}", "abs(x - y)", k).diagonal()
    assert abs(found - expected / (k + n + 1)).max() < 1e-12


def test_hopping_behind_a_wall_of_irrational_slope_through_a_vertex():
    k, states = 4, occupations(2, 4).tolist()
    found = T("CP2", "step(sqrt(2)*y - x)*exp(I*theta1)", k)
    whole = T("CP2", "exp(I*theta1)", k).tocoo()
    for row, column, value in zip(whole.row, whole.col, whole.data, strict=True):
        a, b = states[column]
        assert abs(found[row, column] - value * betainc(a + 1.5, b + 1, 2 - 2**0.5)) < 1e-12


def test_hopping_behind_a_wall_on_the_sphere():
    k = 5
    found = T("CP1", "step(x - 1/pi)*sqrt(x*(1-x))*cos(theta1)", k).diagonal(1)
    for m, value in enumerate(found):
        norms = mpmath.beta(m + 1, k - m + 1) * mpmath.beta(m + 2, k - m)
        integral = mpmath.betainc(m + 2, k - m + 1, 1 / mpmath.pi, 1)
        assert abs(value - integral / mpmath.sqrt(norms) / 2) < 1e-12


@pytest.mark.parametrize(
    ("polytope", "walls", "smooth"),
    [
        ("F1", ["step(x - y)*cos(theta1)", "step(y - x)*cos(theta1)"], "cos(theta1)"),
        pytest.param("dP3", ["max(x, y/3)", "min(x, y/3)"], "x + y/3", marks=slow),
        pytest.param(
            "CP2", ["max(x, y, 1/4)", "min(max(x, y), 1/4)", "min(x, y)"], "x + y + 1/4", marks=slow
        ),
        pytest.param(
            "CP2",
            ["exp(x*cos(theta2))*step(x - 1/3)", "exp(x*cos(theta2))*step(1/3 - x)"],
            "exp(x*cos(theta2))",
            marks=slow,
        ),
    ],
)
def test_sum_rules(polytope, walls, smooth):
    total = sum(T(polytope, symbol, 3) for symbol in walls)
    assert abs(total - T(polytope, smooth, 3)).max() < 1e-12


@slow
def test_hirzebruch_against_a_double_integral():
    from scipy.integrate import dblquad

    shape, k = ts.polytope([[0, 0], [2, 0], [1, 1], [0, 1]]), 2

    def slacks(x, y):
        return np.array([x, y, 1 - y, 2 - x - y])

    def mass(a, left):
        def density(x, y):
            return np.prod(slacks(x, y) ** (k * slacks(*a))) * np.exp(-k * slacks(x, y).sum())

        return dblquad(density, 0, 1, left, lambda y: 2 - y, epsabs=1e-15, epsrel=1e-13)[0]

    points = ts.joint_spectrum(shape, k, units="lattice")
    expected = [mass(a, lambda y: y) / mass(a, 0) for a in points]
    assert abs(T(shape, "step(x - y)", k).diagonal() - expected).max() < 1e-12


@pytest.mark.parametrize(
    ("symbol", "reason"),
    [
        ("log(abs(x - y))", "NOT_FINITE"),
        ("step(x - y)/sqrt(abs(x - y))", "NOT_FINITE"),
        ("step(x - y + cos(theta1)/9)", "NOT_SMOOTH"),
        pytest.param("step(x - y)*step(x*y - 1/10)", "NOT_SMOOTH", marks=slow),
    ],
)
def test_what_cutting_does_not_cure_is_refused(symbol, reason):
    with pytest.raises(ts.FunctionError) as caught:
        T("CP2", symbol, 2)
    assert caught.value.reason.name == reason
