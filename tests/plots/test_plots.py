"""What each figure shows."""

import numpy as np
import pytest
from matplotlib import pyplot

import toricspec as ts
from toricspec import plots

SPIN = "2*sqrt(x*(1-x))*cos(theta1)"


@pytest.fixture
def ax():
    yield pyplot.subplots()[1]
    pyplot.close("all")


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


def labelled(ax, label):
    return next(artist for artist in ax.get_children() if artist.get_label() == label)


def test_the_polytope_with_its_points_and_normals(ax):
    assert plots.polytope("F1", 2, ax=ax) is ax
    assert (
        labelled(ax, "point of level 2").get_offsets().tolist()
        == ts.joint_spectrum("F1", 2, units="lattice").tolist()
    )
    arrows = labelled(ax, "inward normal")
    assert np.sign(np.column_stack([arrows.U, arrows.V])).tolist() == [
        list(v) for v in ts.polytope("F1").normals
    ]
    assert "lattice units" in ax.get_xlabel()


def test_the_spectrum_is_drawn_in_its_units(ax):
    plots.spectrum("CP2", 3, g="toeplitz", ax=ax)
    assert np.asarray(labelled(ax, "joint eigenvalue").get_offsets())[0] == pytest.approx(
        [np.pi / 3] * 2
    )
    assert labelled(ax, "displacement by g").get_segments()[0][0].tolist() == [0, 0]
    assert r"2\pi" in ax.get_xlabel()


@pytest.mark.parametrize(
    ("name", "symbol", "density"),
    [
        ("CP1", SPIN, lambda t: 0.5 + 0 * t),
        ("CP2", "x", lambda t: 2 - 2 * t),
        ("F1", "y", lambda t: (2 - t) / 1.5),
    ],
)
def test_the_classical_limit_is_the_duistermaat_heckman_measure(ax, name, symbol, density):
    plots.histogram(name, symbol, 20, units="lattice", ax=ax)
    t, heights = labelled(ax, "classical limit").get_data()
    assert heights[1:-1] == pytest.approx(density(t[1:-1]), abs=0.05)
    assert sum(bar.get_width() * bar.get_height() for bar in ax.patches) == pytest.approx(1)


def test_no_bin_cuts_through_a_cluster(ax):
    clusters = np.add.outer(np.arange(12.0), np.linspace(-0.01, 0.01, 9)).ravel()
    plots.histogram("CP1", "x", 1, eigenvalues=clusters, ax=ax)
    edges = np.array([bar.get_x() for bar in ax.patches])
    assert edges % 1 == pytest.approx(0.5, abs=0.02)


def test_eigenvalues_against_k(ax):
    k, values = labelled(
        plots.levels("CP1", SPIN, 3, units="lattice", ax=ax), "eigenvalue"
    ).get_data()
    assert values[k == 2] == pytest.approx([-0.5, 0, 0.5], abs=1e-10)
    assert len(values) == 2 + 3 + 4


def test_a_state_has_mass_one_and_peaks_at_its_point(ax):
    plots.state("F1", 40, ["1/2", "1/4"], ax=ax)
    mesh = next(artist for artist in ax.collections if hasattr(artist, "get_coordinates"))
    density, corners = mesh.get_array(), mesh.get_coordinates()
    assert density.sum() * np.prod(corners[1, 1] - corners[0, 0]) == pytest.approx(1, abs=1e-6)
    assert corners[np.unravel_index(density.argmax(), density.shape)].tolist() == pytest.approx(
        [0.5, 0.25], abs=0.01
    )


def test_reference_slopes_skip_a_vanishing_coefficient(ax):
    plots.remainders(ts.converge("CP1", "exp(x/3)", [10, 20, 40], order=3), ax=ax)
    rates = [text.get_text() for text in ax.texts]
    assert rates == ["$k^{-1}$", "$k^{-2}$", "$k^{-4}$", "$k^{-4}$"]
    assert ax.get_xscale() == ax.get_yscale() == "log"


def test_a_file_name_stays_text_in_the_title(ax, tmp_path):
    path = tmp_path / r"$\frac_a$.csv"
    path.write_text("0,0\n1,0\n0,1\n")
    plots.save(plots.polytope(path, ax=ax), tmp_path / "figure.svg")
    assert r"$\frac_a$" in (tmp_path / "figure.svg").read_text()


@pytest.mark.parametrize(
    ("command", "suffix", "start"),
    [
        ("polytope CP1", "png", b"\x89PNG"),
        ("polytope CP3 --k 2", "pdf", b"%PDF"),
        slow("polytope CP4", "svg", b"<?xml"),
        slow("spectrum --polytope CP3 --k 1 --half-form", "png", b"\x89PNG"),
        ("spectrum --polytope CP1 --k 4 --g x", "png", b"\x89PNG"),
        slow("spectrum --polytope CP3 --k 4 --state 1/4,0,1/2", "png", b"\x89PNG"),
        slow("converge --polytope CP2 --f exp(i*x) --k 10,20", "pdf", b"%PDF"),
        ("converge --polytope CP1 --f 0 --k 10,20", "png", b"\x89PNG"),
        slow("toeplitz --polytope CP1 --k 4 --symbol 1", "png", b"\x89PNG"),
        slow("toeplitz --polytope CP1 --k 4 --symbol i*x", "png", b"\x89PNG"),
        ("toeplitz --polytope CP2 --k 4 --symbol x --against-k", "PNG", b"\x89PNG"),
    ],
)
def test_every_figure_of_the_command_line(run, tmp_path, command, suffix, start):
    run(*command.split(), "--plot", tmp_path / f"figure.{suffix}")
    assert [path.read_bytes()[: len(start)] for path in tmp_path.iterdir()] == [start]
