"""The figures of polytopes that are not Delzant."""

import numpy as np
import pytest

import toricspec as ts
from toricspec import plots
from toricspec.geometry.base import span_of
from toricspec.plots.stage import _edges

PYRAMID = ts.RationalPolytope.from_vertices([(0, 0, 0), (2, 0, 0), (0, 2, 0), (2, 2, 0), (1, 1, 1)])


@pytest.fixture
def ax():
    return plots.canvas.blank()[0]


def labelled(ax, label):
    return next(artist for artist in ax.get_children() if artist.get_label() == label)


@pytest.mark.parametrize("shape", [PYRAMID, *map(ts.polytope, ["P(2,3)", "P(2,3,5)", "F1 x CP2"])])
def test_each_edge_is_drawn_once(shape):
    drawn = [tuple(shape.vertices[v] for v in ends) for ends in _edges(span_of(shape))]
    assert sorted(drawn) == sorted(face.vertices for face in shape.faces(shape.dim - 1))


def test_a_flat_polytope_with_its_orders(ax):
    plots.polytope("P(2,3)", 6, ax=ax)
    assert labelled(ax, "point of level 6").get_offsets().tolist() == [[0, 1 / 3], [1 / 2, 0]]
    orders = {text.get_text(): text.get_position() for text in ax.texts}
    assert orders == {"order 3": (0, 1 / 3), "order 2": (1 / 2, 0)}
    arrows = labelled(ax, "inward normal")
    assert np.allclose(2 * arrows.U, -3 * arrows.V)


def test_a_vertex_that_is_not_simple():
    ax = plots.polytope(PYRAMID, ax=plots.canvas.blank(solid=True)[0])
    assert np.ravel(labelled(ax, "vertex, not simple").get_data_3d()).tolist() == [1, 1, 1]


def test_an_empty_level_still_shows_the_polytope():
    ax = plots.spectrum("P(2,3,5)", 1, ax=plots.canvas.blank(solid=True)[0])
    assert "empty" in ax.get_title()
    assert ax.get_xlim()[0] <= 0 and np.pi <= ax.get_xlim()[1]


def test_each_class_has_its_own_curve(ax):
    plots.sums(ts.converge("P(1,2)", 1, [4, 6, 9]), ax=ax)
    for residue, constant in enumerate([1, 1 / 2]):
        k, heights = labelled(ax, f"k = {residue} mod 2").get_data()
        assert heights == pytest.approx(1 / 2 + constant / k)


def test_many_classes_have_a_mark_at_each_level(ax):
    plots.sums(ts.converge("P(1,7)", 1, range(7, 14)), ax=ax)
    k, heights = labelled(ax, "expansion to order 1").get_data()
    assert heights == pytest.approx(2 / k)


def test_the_slowest_class_sets_the_rate(ax):
    """The trace of x is k/8 - 1/(8k) at odd levels, and k/8 + 1/4 at even ones."""
    plots.remainders(ts.converge("P(1,2)", "x", [5, 8, 16, 21], units="lattice"), ax=ax)
    assert [text.get_text() for text in ax.texts] == ["$k^{-1}$", "$k^{-2}$"]
    assert ax.texts[0].xy == pytest.approx((21, 1 / (4 * 21)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "polytope P(2,3,5) --k 30",
        "polytope P(2,3,5,7)",
        "spectrum --polytope P(2,3) --k 1 --g 1,x",
        "spectrum --polytope P(2,3,5) --k 20 --g x,y,0",
        "converge --polytope P(2,3) --f exp(x) --k 1,10,11,20",
    ],
)
def test_the_figures_of_the_command_line(run, tmp_path, command):
    run(*command.split(), "--plot", tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
