"""Coherent states, Husimi functions, the Bergman density and the curvature."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from pytest import approx

import toricspec as ts

F1 = "Hirzebruch(1)"
SHEARED = "(1/3,5), (4/3,6), (4/3,7), (1/3,6)"  # a product of spheres, moved off the lattice


def trapezoid_rule(size=24):
    nodes, weights = np.polynomial.legendre.leggauss(size)
    u, y = np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2)
    points = np.column_stack([(u * (2 - y)).ravel(), y.ravel()])
    return points, (np.outer(weights, weights) * (2 - y) / 4).ravel()


def random_state(size):
    state = np.random.default_rng(1).normal(size=(size, 2)) @ [1, 1j]
    return state / np.linalg.norm(state)


def test_the_figures_of_the_hirzebruch_surface():
    densities = [ts.bergman_density(F1, k, [0.5, 0.25]) for k in (4, 10)]
    assert densities == approx([23.773273217446, 118.44776942198], rel=1e-12)
    assert float(ts.scalar_curvature(F1).subs("x2", 0.25)) == approx(3.54039810681078, rel=1e-13)


@pytest.mark.parametrize("name", ["dP2", f"2*CP1 x {F1}", SHEARED, "(1,1), (3,3), (2,3), (1,2)"])
def test_the_curvature_is_the_first_correction_of_the_density(name):
    P = ts.polytope(name)
    x = np.average(np.array(P.vertices, dtype=float), 0, np.arange(len(P.vertices)) + 1)
    S = ts.scalar_curvature(P).subs(zip(sympy.symbols(f"x1:{P.dim + 1}"), x, strict=True))
    a, b, c = (2 * k * (ts.bergman_density(P, k, x) / k**P.dim - 1) for k in (12, 24, 48))
    assert (a - 6 * b + 8 * c) / 3 == approx(float(S), rel=2e-3)


def test_a_trace_is_the_integral_against_the_bergman_density():
    x, weights = trapezoid_rule()
    matrix = ts.toeplitz(F1, "exp(x*y) + x*cos(theta1)", 3, units="lattice")
    integral = weights @ (np.exp(x.prod(axis=1)) * ts.bergman_density(F1, 3, x))
    assert integral == approx(matrix.trace(), rel=1e-12)


def test_a_husimi_function_has_mass_one_and_the_means_of_the_matrices():
    (x, weights), circle = trapezoid_rule(), np.arange(8) * math.tau / 8
    theta = np.stack(np.meshgrid(circle, circle), axis=-1).reshape(-1, 2)
    state = random_state(ts.dimension(F1, 2))
    density = ts.husimi(F1, 2, state, x[:, None], theta)
    assert weights @ density.mean(axis=1) == approx(1, rel=1e-12)

    matrix = ts.toeplitz(F1, "sqrt(x*y*(1 - y))*sin(theta1 - theta2)", 2, units="lattice")
    f = np.outer(np.sqrt(x.prod(axis=1) * (1 - x[:, 1])), np.sin(theta @ [1, -1]))
    mean = np.vdot(state, matrix @ state).real
    assert abs(mean) > 1e-3 and weights @ (f * density).mean(axis=1) == approx(mean, abs=1e-11)


@pytest.mark.parametrize("name", [F1, "2*CP2", SHEARED, f"CP1 x {F1}"])
def test_a_husimi_function_is_the_overlap_with_coherent_states(name):
    P, random = ts.polytope(name), np.random.default_rng(0)
    vertices = np.array(P.vertices, dtype=float)
    x = np.vstack([vertices, random.dirichlet(np.ones(len(vertices)), 6) @ vertices])
    theta, state = random.uniform(-9, 9, x.shape), random_state(ts.dimension(P, 3))
    overlaps = [np.vdot(ts.coherent_state(P, 3, *z), state) for z in zip(x, theta, strict=True)]
    expected = ts.bergman_density(P, 3, x) * np.abs(overlaps) ** 2
    assert ts.husimi(P, 3, state, x, theta) == approx(expected, rel=1e-11)


@pytest.mark.parametrize("name", [F1, SHEARED])
def test_a_coherent_state_sits_at_its_own_angles(name):
    x = np.array(ts.polytope(name).vertices, dtype=float).mean(axis=0)
    state = ts.coherent_state(name, 12, x, [0.7, -2.0])
    means = [np.vdot(state, ts.toeplitz(name, f"exp(I*theta{i})", 12) @ state) for i in (1, 2)]
    assert np.angle(means) == approx([0.7, -2.0])


def test_spins_agree_with_qutip():
    """The figures are those of QuTiP 5.3.1, whose first component is our last."""
    state = np.array([1, 2j, -1 + 1j, 0.5]) / math.sqrt(7.25)
    spin_q_function = [
        [0.07509716999277342, 0.07770342279519799],
        [0.26950894337751485, 0.38733922644119256],
        [0.055284324087509794, 0.39644842950081655],
    ]
    x = np.cos(np.array([0.4, 1.3, 2.5]) / 2) ** 2
    found = ts.husimi("CP1", 3, state, x[:, None, None], [0.7, 4.0])
    assert found / 4 == approx(np.array(spin_q_function), rel=1e-13)
    spin_coherent = [
        0.5045176410739701,
        0.508088303244273 + 0.4279568740718526j,
        0.08583466466898905 + 0.49765940450826573j,
        -0.111899076256997 + 0.1913302486922343j,
    ]
    assert abs(np.vdot(ts.coherent_state("CP1", 3, x[1], 0.7)[::-1], spin_coherent)) == approx(1)


def test_on_the_boundary_only_the_states_of_the_face_take_part():
    points = ts.joint_spectrum(F1, 5, units="lattice")
    on_facet = ts.coherent_state(F1, 5, ["5/3", Fraction(1, 3)], [1, 2])
    assert ((on_facet != 0) == np.isclose(points.sum(axis=1), 2)).all()
    at_vertex = ts.coherent_state(F1, 5, [1, 1], [1, 2])
    assert abs(at_vertex) == approx(np.isclose(points, 1).all(axis=1).astype(float))


def test_large_levels():
    k = 10**5
    state = ts.coherent_state("CP1", k, 0.3, 1.0)
    # The binomial law comes from mpmath, since that of older SciPy is itself 1e-14 off at this k.
    sample = range(28_000, 32_001, 40)
    with mpmath.workdps(30):
        x = mpmath.mpf("0.3")
        law = [float(mpmath.binomial(k, j) * x**j * (1 - x) ** (k - j)) for j in sample]
    assert abs(state[sample]) ** 2 == approx(law, abs=1e-14)
    assert np.linalg.norm(state) == approx(1, abs=1e-12)
    assert ts.husimi("CP1", k, state, 0.3, 1.0) == approx(k + 1, rel=1e-11)
    assert ts.bergman_density("CP2", 10**9, [0, 1]) == approx((10**9 + 1) * (10**9 + 2), rel=1e-15)


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (ts.bergman_density, ("CP2", 2, [0.6, 0.6]), "outside"),
        (ts.bergman_density, ("CP1", 2, "4/3"), "outside"),
        (ts.bergman_density, ("CP2", 2, [0.1, 0.1, 0.1]), "2 coordinates"),
        (ts.bergman_density, ("CP1", 2, np.zeros((3, 3))), "1 coordinate"),
        (ts.bergman_density, ("CP2", 2, [[0, 0], [0]]), "rectangular"),
        (ts.bergman_density, ("CP1", 2, 0.5j), "real"),
        (ts.bergman_density, ("CP2", 10**200, [0, 0]), "range of doubles"),
        (ts.coherent_state, ("CP1", 2, [0, 1], 0), "one point"),
        (ts.coherent_state, ("CP1", 2, 0, math.nan), "finite"),
        (ts.husimi, ("CP1", 2, np.identity(3), 0, 0), "vector of 3"),
        (ts.husimi, ("CP1", 2, [1, 0, 0], [0, 1], [0, 1, 2]), "broadcast"),
        (ts.husimi, ("CP1", 1, [1, 0], np.zeros((10**5, 1, 1)), np.zeros(10**5)), "of points"),
        (ts.scalar_curvature, ("P(1,2)",), "Delzant"),
    ],
)
def test_refusals(function, arguments, words):
    with pytest.raises(ts.ToricspecError, match=words):
        function(*arguments)
