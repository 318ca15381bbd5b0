"""What is no spectrum gives back nothing, and the message says why."""

import math

import numpy as np
import pytest
from sample_spectra import TAU, integer_points, lattice, noisy, slow, toeplitz

from toricspec.errors import LimitError, Reason, ToricspecError
from toricspec.geometry.catalogue import from_name
from toricspec.recovery import recover


def place_in(message):
    """The first point that a message names."""
    return [float(c) for c in message[message.index("(") + 1 : message.index(")")].split(",")]


def refusal(x, k, units="lattice"):
    with pytest.raises(ToricspecError) as caught:
        recover(x, k, units=units)
    return str(caught.value)


@pytest.mark.parametrize("spectrum", [lattice, toeplitz])
class TestRefusals:
    @pytest.mark.parametrize(
        ("name", "k"), [("CP2", 3), *slow(("CP2", 6), ("Hirzebruch(1)", 4), ("cube(3)", 2))]
    )
    def test_any_missing_point(self, spectrum, name, k):
        x = spectrum(name, k)
        for row in [0, 1, len(x) // 2, len(x) - 1]:
            message = refusal(np.delete(x, row, axis=0), k)
            assert message.startswith("a point is missing")
            assert math.dist(place_in(message), x[row]) < 0.2 / k

    def test_a_missing_point_on_a_line(self, spectrum):
        assert "a point is missing" in refusal(np.delete(spectrum("CP1", 12), 5), 12)
        assert "not of level 12" in refusal(spectrum("CP1", 12)[1:], 12)

    @pytest.mark.parametrize("name", ["CP1", "dP1", *slow("CP3")])
    @pytest.mark.parametrize("gap", [0, 1e-9, 0.005])
    def test_a_doubled_point(self, spectrum, name, gap):
        x = spectrum(name, 8)
        message = refusal(np.vstack([x, x[4] + gap]), 8)
        assert message.startswith("a point is doubled: point 5 at")
        assert f"point {len(x) + 1} at" in message

    @pytest.mark.parametrize("steps", [(0.5, 0.5), (-1, 0), (-1, -1), (-30.5, 7.2), (1e6, 0)])
    def test_an_extra_point(self, spectrum, steps):
        x = spectrum("CP2", 10)
        message = refusal(np.vstack([x, x[0] + np.array(steps) * (x[1, 1] - x[0, 1])]), 10)
        assert "extra point" in message
        assert f"point {len(x) + 1} at" in message

    @pytest.mark.parametrize(
        ("name", "k", "claimed"),
        [
            ("CP2", 10, 5),
            ("2*CP2", 5, 10),
            ("CP2", 10, 11),
            *slow(("6*CP2", 5, 6)),
            ("dP3", 7, 3),
            ("CP1", 20, 10),
        ],
    )
    def test_the_wrong_level(self, spectrum, name, k, claimed):
        assert f"suit level k = {k}: try" in refusal(spectrum(name, k), claimed)

    def test_the_wrong_units(self, spectrum):
        x = spectrum("Hirzebruch(1)", 10)
        assert "suit level k = 10 in lattice units" in refusal(x, 10, "symplectic")
        assert "suit level k = 10 in symplectic units" in refusal(TAU * x, 10, "lattice")
        assert "suit level k = 10 in lattice units" in refusal(x, 7, "symplectic")

    @pytest.mark.parametrize("share", [0.15, *slow(0.3, 1)])
    def test_too_much_noise(self, spectrum, share):
        assert "too much noise" in refusal(noisy(spectrum("dP1", 8), share), 8)


@pytest.mark.parametrize("n", [1, 2, *slow(3, 4)])
@pytest.mark.parametrize("k", [3, *slow(6), 12])
def test_a_random_cloud(n, k):
    x = np.random.default_rng(k).dirichlet(np.ones(n + 1), size=math.comb(k + n, n))[:, :n]
    assert "noise" in refusal(x, k)


PLANE = np.indices((41, 41)).reshape(2, -1).T - 20
OUTLINES = {
    "disc": (PLANE**2).sum(axis=1) <= 100,
    "triangle": (PLANE >= 0).all(axis=1) & (PLANE @ [1, 2] <= 20),
    "diamond": abs(PLANE).sum(axis=1) <= 10,
}


@pytest.mark.parametrize("outline", ["triangle", *slow("disc", "diamond")])
def test_outlines_that_are_not_delzant(outline):
    assert "not a Delzant polytope" in refusal(PLANE[OUTLINES[outline]] / 10, 10)


@pytest.mark.slow
def test_a_disc_that_is_delzant_at_another_level():
    assert "not of level 10" in refusal(PLANE[(PLANE**2).sum(axis=1) <= 300] / 10, 10)


@pytest.mark.slow
def test_a_pyramid():
    m = np.indices((9, 9, 5)).reshape(3, -1).T - [4, 4, 0]
    assert "not simple" in refusal(m[abs(m[:, :2]).max(axis=1) + m[:, 2] <= 4] / 4, 4)


@pytest.mark.parametrize("degrees", [8, 20, 30, 45, 60])
def test_a_rotated_lattice(degrees):
    c, s = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    message = refusal(lattice("CP2", 20) @ [[c, s], [-s, c]], 20)
    assert f"rotated by {min(degrees, 90 - degrees)} degrees" in message


@pytest.mark.parametrize(
    "basis", [[[1, 0], [0.5, 0.75**0.5]], [[1, 0], [0.5, 1]], [[1.5, 0], [0, 1 / 1.5]]]
)
def test_a_lattice_that_is_not_square(basis):
    assert "too far from the square one" in refusal(lattice("CP2", 10) @ basis, 10)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([], "table of real numbers"),
        (None, "table of real numbers"),
        ([[0, 1], [2]], "table of real numbers"),
        ([0, 1j, 2], "table of real numbers"),
        (["0", "1"], "table of real numbers"),
        (np.zeros((2, 2, 2)), "table of real numbers"),
        ([0, math.nan, 1], "point 2 is (nan)"),
        ([[0, 0], [1, 0], [0, math.inf]], "point 3 is (0, inf)"),
        ([[0, 0], [1, 0]], "too few points"),
        ([[0, 0], [1, 1], [2, 2], [3, 3]], "hyperplane"),
        ([0, 1e300, -1e300], "cannot resolve"),
        ([0, 1e-300, 2e-300], "lattice steps apart"),
    ],
)
def test_malformed_points(points, cause):
    assert cause in refusal(points, 2)


def test_malformed_arguments():
    assert "positive integer" in refusal([0, 1], 0)
    assert "too few points" in refusal([0, 1], 10**400)
    assert "Did you mean lattice" in refusal([0, 1], 1, "latice")
    with pytest.raises(LimitError, match="dimension"):
        recover(np.zeros((2, 500)), 1)


def test_a_point_missing_from_a_steep_trapezoid():
    x = toeplitz("Hirzebruch(20)", 3)
    message = refusal(np.delete(x, 40, axis=0), 3)
    assert message.startswith("a point is missing")
    assert math.dist(place_in(message), x[40]) < 0.1


@pytest.mark.parametrize(
    ("spectrum", "cause"), [(lattice, "not a Delzant"), (toeplitz, "too far from the square one")]
)
def test_rows_that_slide_in_another_way_are_refused(spectrum, cause):
    """The rows have the right lengths, so counting alone would accept them."""
    slides = np.array([0, 0.5, 0, 0.5, 0])[integer_points(from_name("Hirzebruch(12)"), 4)[:, 1]]
    assert cause in refusal(spectrum("Hirzebruch(12)", 4) + np.outer(slides, [1 / 4, 0]), 4)


def test_a_g_that_could_hide_a_shear_is_refused():
    x = lattice("cube(2)", 10) @ np.diag([1.04, 0.96]) @ [[1, 12], [0, 1]]
    with pytest.raises(ToricspecError, match="two polytopes fit") as caught:
        recover(x, 10, units="lattice")
    assert caught.value.reason == Reason.AMBIGUOUS
    assert caught.value.remedy.startswith("Use a higher level")
