"""The inverse problem: spectra give back their polytopes, and nothing else gives back anything."""

import dataclasses
import functools
import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

from toricspec.errors import LimitError, ToricspecError
from toricspec.formats.spectrum import spectrum_csv
from toricspec.geometry.catalogue import from_name
from toricspec.operators.moment_map import joint_eigenvalues
from toricspec.recovery import recover
from toricspec.recovery.toeplitz import model_spectrum

TAU = 2 * math.pi
CURVES_AND_SURFACES = [
    *["CP1", "cube(1)", "permutohedron(2)", "associahedron(1)", "3*CP1"],
    *[
        "CP2",
        "2*CP2",
        "cube(2)",
        "dP1",
        "dP2",
        "dP3",
        "permutohedron(3)",
        "associahedron(2)",
        "4*CP1 x CP1",
    ],
    *[f"Hirzebruch({a})" for a in range(4)],
]
THREEFOLDS = [
    "CP3",
    "2*CP3",
    "cube(3)",
    "CP2 x CP1",
    "Hirzebruch(1) x CP1",
    "permutohedron(4)",
    "associahedron(3)",
]


def integer_points(polytope, k):
    """The lattice points of kP in lexicographic order, by searching its bounding box."""
    corners = k * np.array(polytope.vertices, dtype=int)
    box = np.indices(np.ptp(corners, axis=0) + 1).reshape(polytope.dim, -1).T + corners.min(axis=0)
    rows = np.array(polytope.inequalities, dtype=int)
    return box[(k * rows[:, 0] + box @ rows[:, 1:].T >= 0).all(axis=1)]


@functools.cache
def toeplitz(name, k):
    return joint_eigenvalues(from_name(name), k)[0]


def lattice(name, k):
    return integer_points(from_name(name), k) / k


def wavy(x, k):
    """g_1 = (sin y2, y1 / 3, 0, ...) in symplectic units, on points in lattice units."""
    y = TAU * x
    y[:, :2] += np.column_stack([np.sin(y[:, 1]), y[:, 0] / 3]) / k
    return y / TAU


def noisy(x, share, seed=0):
    """With noise whose root mean square length is this share of the spacing."""
    spacing = np.median(KDTree(x).query(x, 2)[0][:, 1])
    return x + np.random.default_rng(seed).normal(size=x.shape) * share * spacing / math.sqrt(
        x.shape[1]
    )


def assert_recovers(polytope, k, x, points=None):
    """Row i of x belongs to points[i]. It must be found so after shuffling and translation, and P with it."""
    points = integer_points(polytope, k) if points is None else points
    random = np.random.default_rng(len(x))
    order = random.permutation(len(x))
    found = recover(TAU * x[order] + 30 * random.normal(size=polytope.dim), k)
    shift = (found.labels[0] - points[order[0]]) // k
    assert np.array_equal(found.labels, points[order] + k * shift)
    assert found.polytope == polytope.transform(shift=shift.tolist())
    return found


def refusal(x, k, units="lattice"):
    with pytest.raises(ToricspecError) as caught:
        recover(x, k, units=units)
    return str(caught.value)


@pytest.mark.parametrize("noise", [0, 0.03])
@pytest.mark.parametrize(
    ("name", "k"),
    [
        *itertools.product(CURVES_AND_SURFACES, [1, 3, 8]),
        *itertools.product(THREEFOLDS, [1, 3]),
        *itertools.product(["CP4", "cube(4)"], [2]),
        ("CP5", 3),
        ("Hirzebruch(5)", 20),
    ],
)
def test_the_catalogue_from_its_toeplitz_spectrum(name, k, noise):
    assert_recovers(from_name(name), k, noisy(toeplitz(name, k), noise))


@pytest.mark.slow
@pytest.mark.parametrize("name", CURVES_AND_SURFACES + THREEFOLDS)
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
        *itertools.product(["Hirzebruch(8)", "Hirzebruch(20)"], [2, 3, 9]),
        ("Hirzebruch(100)", 2),
        ("Hirzebruch(8) x CP1", 5),
        ("Hirzebruch(8) x Hirzebruch(6)", 1),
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


def test_a_point_missing_from_a_steep_trapezoid():
    x = toeplitz("Hirzebruch(20)", 3)
    message = refusal(np.delete(x, 40, axis=0), 3)
    assert message.startswith("a point is missing")
    assert (
        math.dist(
            map(float, message[message.index("(") + 1 : message.index(")")].split(",")), x[40]
        )
        < 0.1
    )


@pytest.mark.parametrize("spectrum", [lattice, toeplitz])
def test_rows_that_slide_in_another_way_are_refused(spectrum):
    """The rows have the right lengths, so counting alone would accept them."""
    slides = np.array([0, 0.5, 0, 0.5, 0])[integer_points(from_name("Hirzebruch(12)"), 4)[:, 1]]
    with pytest.raises(ToricspecError):
        recover(spectrum("Hirzebruch(12)", 4) + np.outer(slides, [1 / 4, 0]), 4, units="lattice")


@pytest.mark.parametrize(
    "name", ["CP2", "Hirzebruch(2)", "dP3", "CP3", "Hirzebruch(1) x CP1", "CP4"]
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
@pytest.mark.parametrize("name", ["CP2", "2*CP1 x CP1", "Hirzebruch(1)"])
@pytest.mark.parametrize("spectrum", [lattice, toeplitz])
def test_the_polytope_itself_and_no_image_of_it(spectrum, name, shear):
    polytope, matrix = from_name(name), np.array(shear)
    assert_recovers(
        polytope.transform(shear),
        6,
        spectrum(name, 6) @ matrix.T,
        integer_points(polytope, 6) @ matrix.T,
    )


@pytest.mark.parametrize("k", [10, 60])
def test_a_toeplitz_g_that_looks_like_a_shear(k):
    """The factors contract at different rates, and the shear turns the difference into one more step of shear."""
    name = "2*CP1 x CP1"
    polytope, matrix = from_name(name), np.array([[1, k + 2], [0, 1]])
    assert_recovers(
        polytope.transform(matrix),
        k,
        toeplitz(name, k) @ matrix.T,
        integer_points(polytope, k) @ matrix.T,
    )


def test_a_g_that_could_hide_a_shear_is_refused():
    x = lattice("cube(2)", 10) @ np.diag([1.04, 0.96]) @ [[1, 12], [0, 1]]
    assert "two polytopes fit" in refusal(x, 10)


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


@pytest.mark.parametrize("spectrum", [lattice, toeplitz])
class TestRefusals:
    @pytest.mark.parametrize(("name", "k"), [("CP2", 6), ("Hirzebruch(1)", 4), ("cube(3)", 2)])
    def test_any_missing_point(self, spectrum, name, k):
        x = spectrum(name, k)
        for row in [0, 1, len(x) // 2, len(x) - 1]:
            message = refusal(np.delete(x, row, axis=0), k)
            assert message.startswith("a point is missing")
            place = message[message.index("(") + 1 : message.index(")")].split(",")
            assert math.dist(map(float, place), x[row]) < 0.2 / k

    def test_a_missing_point_on_a_line(self, spectrum):
        assert "a point is missing" in refusal(np.delete(spectrum("CP1", 12), 5), 12)
        assert "not of level 12" in refusal(spectrum("CP1", 12)[1:], 12)

    @pytest.mark.parametrize("name", ["CP1", "dP1", "CP3"])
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
            ("6*CP2", 5, 6),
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

    @pytest.mark.parametrize("share", [0.15, 0.3, 1])
    def test_too_much_noise(self, spectrum, share):
        assert "too much noise" in refusal(noisy(spectrum("dP1", 8), share), 8)


@pytest.mark.parametrize("n", [1, 2, 3, 4])
@pytest.mark.parametrize("k", [3, 6, 12])
def test_a_random_cloud(n, k):
    x = np.random.default_rng(k).dirichlet(np.ones(n + 1), size=math.comb(k + n, n))[:, :n]
    assert "noise" in refusal(x, k)


def test_outlines_that_are_not_delzant():
    m = np.indices((41, 41)).reshape(2, -1).T - 20
    for inside in [
        (m**2).sum(axis=1) <= 100,
        (m >= 0).all(axis=1) & (m @ [1, 2] <= 20),
        abs(m).sum(axis=1) <= 10,
    ]:
        assert "not a Delzant polytope" in refusal(m[inside] / 10, 10)
    assert "not of level 10" in refusal(m[(m**2).sum(axis=1) <= 300] / 10, 10)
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


@settings(derandomize=True, deadline=None, max_examples=15)
@given(
    name=st.sampled_from(
        [
            "CP2",
            "2*CP1 x CP1",
            "Hirzebruch(1)",
            "Hirzebruch(3)",
            "Hirzebruch(9)",
            "dP2",
            "CP2 x CP1",
        ]
    ),
    k=st.integers(2, 7),
    shears=st.tuples(st.integers(-12, 12), st.integers(-2, 2)),
    size=st.sampled_from([0, 0.3, 1]),
    noise=st.sampled_from([0, 0.02, 0.1]),
    seed=st.integers(0, 1000),
)
def test_never_a_wrong_polytope(name, k, shears, size, noise, seed):
    """With the Toeplitz g, or any whose g_1 has derivatives up to 1, the answer is right or there is none."""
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
        assume(False)
