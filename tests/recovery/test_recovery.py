"""Spectra give back their polytopes."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sample_spectra import (
    TAU,
    assert_recovers,
    integer_points,
    lattice,
    noisy,
    slow,
    toeplitz,
    wavy,
)

from toricspec.errors import ToricspecError
from toricspec.formats.spectrum import spectrum_csv
from toricspec.geometry.catalogue import from_name
from toricspec.recovery import recover
from toricspec.recovery.toeplitz import model_spectrum

CURVES = ["CP1", "cube(1)", "permutohedron(2)", "associahedron(1)", "3*CP1"]
SURFACES = ["CP2", "2*CP2", "cube(2)", "4*CP1 x CP1", "dP1", "dP2", "dP3"]
SURFACES += ["permutohedron(3)", "associahedron(2)", *(f"Hirzebruch({a})" for a in range(4))]
THREEFOLDS = ["CP3", "2*CP3", "cube(3)", "CP2 x CP1", "Hirzebruch(1) x CP1"]
THREEFOLDS += ["permutohedron(4)", "associahedron(3)"]


@pytest.mark.parametrize("noise", [0, 0.03])
@pytest.mark.parametrize(
    ("name", "k"),
    [
        *itertools.product(["CP1", "CP2", "dP2"], [1, 3, 8]),
        *itertools.product(["3*CP1", "cube(2)", "dP3", "Hirzebruch(3)"], [8]),
        ("Hirzebruch(1) x CP1", 3),
        ("CP4", 2),
        *slow(("cube(4)", 2), ("CP5", 3), ("Hirzebruch(5)", 20)),
        *slow(("permutohedron(4)", 1), ("permutohedron(4)", 3), ("associahedron(3)", 3)),
    ],
)
def test_the_catalogue_from_its_toeplitz_spectrum(name, k, noise):
    assert_recovers(from_name(name), k, noisy(toeplitz(name, k), noise))


@pytest.mark.slow
@pytest.mark.parametrize("name", CURVES + SURFACES + THREEFOLDS)
def test_the_catalogue_at_every_level(name):
    polytope = from_name(name)
    for k in [1, 2, 3, 4, 5, 6, 8, 10, 20, 50]:
        if polytope.volume * k**polytope.dim < 10_000:
            for noise in [0, 0.03]:
                assert_recovers(polytope, k, noisy(toeplitz(name, k), noise))
                assert_recovers(polytope, k, noisy(lattice(name, k), noise))


@pytest.mark.parametrize("noise", [0, 0.04])
@pytest.mark.parametrize(
    ("name", "k"),
    [
        ("Hirzebruch(5)", 3),
        ("Hirzebruch(20)", 3),
        *slow(("Hirzebruch(8)", 2), ("Hirzebruch(8)", 3), ("Hirzebruch(8)", 9)),
        *slow(("Hirzebruch(20)", 2), ("Hirzebruch(20)", 9), ("Hirzebruch(100)", 2)),
        *slow(("Hirzebruch(8) x CP1", 5), ("Hirzebruch(8) x Hirzebruch(6)", 1)),
    ],
)
def test_rows_that_slide_past_each_other(name, k, noise):
    assert_recovers(from_name(name), k, noisy(toeplitz(name, k), noise))


@pytest.mark.slow
@pytest.mark.parametrize("name", [f"Hirzebruch({a})" for a in [5, 8, 12, 20]])
def test_steep_trapezoids_at_many_levels(name):
    for k in [1, 2, 4, 6, 14, 30]:
        assert_recovers(from_name(name), k, noisy(toeplitz(name, k), 0.04))


@pytest.mark.parametrize(
    "shear", [[[0, -1], [1, 0]], [[1, 7], [0, 1]], [[2, 5], [1, 3]], [[1, 0], [-40, 1]]]
)
def test_an_image_of_a_steep_trapezoid(shear):
    polytope, matrix = from_name("Hirzebruch(12)"), np.array(shear)
    x = toeplitz("Hirzebruch(12)", 4) @ matrix.T
    assert_recovers(polytope.transform(shear), 4, x, integer_points(polytope, 4) @ matrix.T)


@pytest.mark.parametrize(
    "name", ["CP2", "Hirzebruch(2)", "dP3", "CP3", *slow("Hirzebruch(1) x CP1", "CP4")]
)
@pytest.mark.parametrize("k", [5, 10])
def test_a_g_of_the_user(name, k):
    assert_recovers(from_name(name), k, noisy(wavy(lattice(name, k), k), 0.02))


def test_points_may_move_by_many_steps():
    x = lattice("dP2", 40)
    found = assert_recovers(from_name("dP2"), 40, x + (2 * x[:, ::-1] ** 2 + 3 * x) / 40)
    assert found.displacement > 4 * TAU / 40


@pytest.mark.parametrize(
    "shear", [[[1, 1], [0, 1]], [[0, -1], [1, 0]], [[2, 5], [1, 3]], [[1, 0], [-40, 1]]]
)
@pytest.mark.parametrize("name", ["Hirzebruch(1)", *slow("CP2", "2*CP1 x CP1")])
@pytest.mark.parametrize("spectrum", [lattice, toeplitz])
def test_the_polytope_itself_and_no_image_of_it(spectrum, name, shear):
    polytope, matrix = from_name(name), np.array(shear)
    assert_recovers(
        polytope.transform(shear),
        6,
        spectrum(name, 6) @ matrix.T,
        integer_points(polytope, 6) @ matrix.T,
    )


@pytest.mark.parametrize("k", [10, *slow(60)])
def test_a_toeplitz_g_that_looks_like_a_shear(k):
    """The factors contract at different rates, which the shear turns into one more step of it."""
    name = "2*CP1 x CP1"
    polytope, matrix = from_name(name), np.array([[1, k + 2], [0, 1]])
    assert_recovers(
        polytope.transform(matrix),
        k,
        toeplitz(name, k) @ matrix.T,
        integer_points(polytope, k) @ matrix.T,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "k"), [("CP1", 100_000), ("dP3", 182), ("cube(3)", 46), ("CP4", 37)]
)
def test_a_hundred_thousand_points(name, k):
    x = lattice(name, k)
    assert_recovers(from_name(name), k, noisy(x + (1 - 3 * x + np.sin(x[:, ::-1])) / k, 0.03))


def test_the_translate_is_the_nearest_to_the_data():
    x = toeplitz("dP3", 4)
    assert recover(x, 4, units="lattice").polytope == from_name("dP3")
    assert recover(x + np.array([7.4, -2.6]), 4, units="lattice").polytope == from_name(
        "dP3"
    ).transform(shift=[7, -3])


@pytest.mark.parametrize("name", ["40*CP1", "Hirzebruch(1)", "CP3"])
@pytest.mark.parametrize("sigma", [1e-7, 1e-3])
def test_the_residual_estimates_the_noise(name, sigma):
    x = toeplitz(name, 15)
    found = recover(x + sigma * np.random.default_rng(0).normal(size=x.shape), 15, units="lattice")
    assert found.residual == pytest.approx(sigma * math.sqrt(x.shape[1]), rel=0.1)


def test_residual_and_displacement_are_in_the_units_of_the_input():
    """On CP1 the ends move by 1 / (k + 2), and the middle not at all."""
    x = (np.arange(11) + 1) / 12
    for units, unit in [("lattice", 1), ("symplectic", TAU)]:
        found = recover(unit * x, 10, units=units)
        assert found.displacement == pytest.approx(unit / 12)
        assert found.residual < 1e-12
        assert found.labels.tolist() == [[m] for m in range(11)]
    x = noisy(x[:, None], 0.02)
    assert recover(TAU * x, 10).residual == pytest.approx(
        TAU * recover(x, 10, units="lattice").residual
    )


def test_the_model_of_the_toeplitz_g_is_wrong_by_one_over_k():
    polytope, errors = from_name("Hirzebruch(1)"), []
    for k in [40, 80]:
        row = integer_points(polytope, k).tolist().index(point := [k // 2, k // 4])
        model = model_spectrum(k * polytope, np.array([point]))
        errors.append(abs(model - k * toeplitz("Hirzebruch(1)", k)[row]).max())
    assert math.log2(errors[1] / errors[0]) == pytest.approx(-1, abs=0.1)


def test_a_file(tmp_path):
    path = tmp_path / "spectrum.csv"
    path.write_text(spectrum_csv(TAU * toeplitz("dP1", 4)))
    assert recover(path, 4).polytope == recover(str(path), 4).polytope == from_name("dP1")


def test_the_result_prints_and_is_frozen():
    found = recover(toeplitz("CP2", 1), 1, units="lattice")
    assert "3 points at level 1" in repr(found)
    for text in [str(found), found._repr_html_()]:
        assert "(0, 0), (0, 1), (1, 0)" in text
        assert "missing corner" in text
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.residual = 0
    with pytest.raises(ValueError, match="read-only"):
        found.labels[0] = 0


def test_a_tie_between_levels_is_reported():
    """The Toeplitz spectrum of 2*CP3 at level 2 is a translate of the lattice of CP3 at level 4."""
    (warning,) = recover(toeplitz("2*CP3", 2), 2, units="lattice").warnings
    assert "level k = 4" in warning
    assert recover(toeplitz("CP3", 7), 7, units="lattice").warnings == ()


NAMES = ["CP2", "2*CP1 x CP1", "dP2", "CP2 x CP1", *(f"Hirzebruch({a})" for a in [1, 3, 9])]


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=15)
@given(
    name=st.sampled_from(NAMES),
    k=st.integers(2, 7),
    shears=st.tuples(st.integers(-12, 12), st.integers(-2, 2)),
    size=st.sampled_from([0, 0.3, 1]),
    noise=st.sampled_from([0, 0.02, 0.1]),
    seed=st.integers(0, 1000),
)
def test_never_a_wrong_polytope(name, k, shears, size, noise, seed):
    assume(is_recovered(name, k, shears, size, noise, seed))


@pytest.mark.parametrize(("name", "size"), [("CP2", 1), ("dP2", 0.3), ("Hirzebruch(3)", 0)])
def test_a_sheared_and_noisy_spectrum(name, size):
    assert is_recovered(name, 7, (1, 0), size, 0.02, seed=1)


def is_recovered(name, k, shears, size, noise, seed):
    """Whether there is an answer. A wrong one fails the test.

    g is the Toeplitz g if `size` is 0, and otherwise its g_1 has derivatives up to `size`.
    """
    polytope = from_name(name)
    matrix = np.identity(polytope.dim, dtype=int)
    matrix[:2, :2] = np.array([[1, shears[0]], [0, 1]]) @ [[1, 0], [shears[1], 1]]
    x = (lattice if size else toeplitz)(name, k) @ matrix.T
    a, b = (
        m / np.linalg.norm(m, 2)
        for m in np.random.default_rng(seed).normal(size=(2, *matrix.shape))
    )
    x = noisy(x + size * (x @ a + np.sin(x @ b + seed)) / (2 * k), noise, seed)
    try:
        assert_recovers(polytope.transform(matrix), k, x, integer_points(polytope, k) @ matrix.T)
    except ToricspecError:
        return False
    return True
