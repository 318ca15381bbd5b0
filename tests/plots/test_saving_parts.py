"""Any part of a figure stands for the whole."""

import pytest
from matplotlib.figure import Figure

import toricspec as ts


def test_subfigures_and_their_axes(tmp_path):
    figure = Figure(figsize=(1, 1))
    inner = figure.subfigures(1, 2)[0].subfigures(2, 1)[1]
    ax = inner.add_subplot()
    ax.set_axis_off()
    pictures = set()
    for part in figure, inner, ax:
        ts.plots.save(part, tmp_path / "a.png")
        pictures.add((tmp_path / "a.png").read_bytes())
    assert len(pictures) == 1


@pytest.mark.parametrize("thing", [None, "a.png", []])
def test_what_is_no_figure(thing, tmp_path):
    with pytest.raises(ts.ToricspecError, match="is no figure"):
        ts.plots.save(thing, tmp_path / "a.png")
