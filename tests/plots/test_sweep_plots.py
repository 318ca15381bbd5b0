"""The curves of a sweep."""

import numpy as np
import pytest

import toricspec as ts
from toricspec import plots


def drawn(result, **options):
    (ax,) = plots.canvas.blank()
    return plots.sweep(result, ax=ax, **options)


def labels(ax):
    return ax.get_legend_handles_labels()[1]


def test_one_curve_for_each_level_or_for_each_value():
    found = ts.sweep("CP1", "a*x", [[2], [4]], params={"a": [3, 1, 2]}, units="lattice")
    ax = drawn(found)
    assert (ax.get_xlabel(), labels(ax)) == ("a", ["k = 2", "k = 4"])
    assert ax.lines[1].get_xydata().tolist() == [[1, 2.5], [2, 5], [3, 7.5]]
    assert labels(drawn(found, against="k"))[:4] == ["a = 3", "a = 1", "a = 2", r"$1.5\,k + 1.5$"]
    with pytest.raises(ts.ToricspecError, match="Choose from: k, a"):
        drawn(found, against="b")


def test_the_asymptotic_formula_runs_through_the_points_of_a_scan_over_k():
    _, curve = drawn(ts.sweep("CP2", k=[1, 5, 9])).lines
    k, heights = curve.get_data()
    assert heights == pytest.approx((k + 1) * (k + 2) / 2)
    points, zigzag = drawn(ts.sweep("P(1,2)", k="1..4")).lines
    assert list(points.get_ydata()) == pytest.approx(list(zigzag.get_ydata())) == [1, 2, 2, 3]
    assert "none for this F" in labels(drawn(ts.sweep("CP1", "floor(x^2)", [2, 3])))[1]


def test_complex_and_huge_traces():
    found = ts.sweep("CP1", "exp(a*x)", 1, params={"a": [1j, 2j], "t": [1, 2]}, units="lattice")
    assert drawn(found).lines[0].get_ydata() == pytest.approx(2 * np.cos([0.5, 1]))
    huge = drawn(ts.sweep("CP1", "exp(a*x)", 1, params={"a": [800, 900]}, units="lattice"))
    assert huge.lines[0].get_ydata() == pytest.approx([800, 900])
    assert "log" in huge.get_ylabel()
