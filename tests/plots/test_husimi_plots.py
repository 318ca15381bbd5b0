"""What the figure of a Husimi function shows, in Python and from the command."""

import numpy as np
import pytest
from matplotlib.contour import ContourSet
from pytest import approx

import toricspec as ts
from toricspec import plots

LIPKIN = "toeplitz", "--polytope", "CP1", "--k", 2, "--symbol", "-(k-1)/2*X^2 - k*Z/2"


@pytest.fixture
def ax():
    return plots.canvas.blank()[0]


def brightest(ax):
    mesh = ax.collections[0]
    return np.asarray(mesh.get_coordinates()).reshape(-1, 2)[mesh.get_array().argmax()]


def last_contour(ax):
    return [item for item in ax.collections if isinstance(item, ContourSet)][-1].get_paths()[0]


@pytest.mark.parametrize(("units", "symbol"), [("lattice", "x"), ("symplectic", "x/(2*pi)")])
def test_on_a_moved_sphere(ax, units, symbol):
    state = ts.coherent_state([[1], [3]], 10, 2.5, 1.0)
    plots.husimi([[1], [3]], 10, state, symbol=symbol, energy=1.5, units=units, ax=ax)
    assert brightest(ax) == approx([1.0, 2.5], abs=0.02)
    assert ax.collections[0].get_array().max() == approx(10.5, rel=0.01)
    assert last_contour(ax).vertices[:, 1] == approx(1.5)


def test_on_a_polygon_the_shadow_of_the_level_set_is_outlined(ax):
    state = np.isclose(ts.joint_spectrum("CP2", 4, units="lattice"), [0.5, 0.25]).all(axis=1)
    plots.husimi("CP2", 4, state.astype(float), symbol="2*re(conj(z1)*z2)", energy=0.5, ax=ax)
    assert brightest(ax) == approx([0.5, 0.25], abs=0.01)
    assert last_contour(ax).vertices.prod(axis=1) == approx(1 / 16, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("CP3", {}, "dimension 1 or 2"),
        ("CP2", {}, "vector of 3"),
        ("CP1", {"energy": 1}, "none is given"),
        ("CP1", {"symbol": "Z", "energy": 1j}, "real number"),
        ("CP1", {"symbol": "X + I*Y"}, "complex"),
        ("CP1", {"symbol": "theta1"}, "periodic"),
    ],
)
def test_refusals(ax, name, options, words):
    with pytest.raises(ts.ToricspecError, match=words):
        plots.husimi(name, 1, [1, 0], ax=ax, **options)


def test_the_command_takes_an_ordering(run, run_json):
    levels = run_json(*LIPKIN, "--ordering", "normal")["eigenvalues"]
    assert levels == approx([-(1.25**0.5), -0.5, 1.25**0.5])
    report = run(*LIPKIN, "--ordering", "normal").stdout
    assert "Ordering  normal" in report and LIPKIN[-1] in report
    assert "normal" in run(*LIPKIN, "--ordering", "weyl", code=2).stderr


def test_the_command_counts_states_as_its_listing_does(run, monkeypatch, tmp_path):
    drawn = []
    monkeypatch.setattr(plots, "save", lambda ax, path: drawn.append(ax))
    sphere = "toeplitz", "--polytope", "CP1", "--k", 4, "--plot", tmp_path / "state.png"
    assert not run(*sphere, "--symbol", "Z", "--state", 2).stderr
    assert brightest(drawn[0])[1] == approx(1 / 4, abs=0.01)
    assert "2 to 3 agree" in run(*sphere, "--symbol", "Z^2", "--state", 2).stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--state 1", "needs --plot"),
        ("--state 0 --plot a.png", "from 1"),
        ("--state 4 --plot a.png", "3 states"),
        ("--state 1/2 --plot a.png", "integer"),
        ("--state 1 --against-k --plot a.png", "different figures"),
    ],
)
def test_mistakes_in_the_command(run, monkeypatch, tmp_path, options, words):
    monkeypatch.chdir(tmp_path)
    result = run(*LIPKIN, *options.split(), code=2)
    assert words in " ".join(result.stderr.split()) and not result.stdout
