"""The first correction in the histogram of eigenvalues."""

import numpy as np
import pytest

import toricspec as ts
from toricspec.operators.classical import ClassicalSymbol

Figure = pytest.importorskip("matplotlib.figure").Figure

LIPKIN = "-X^2 - Z/2"
slow = pytest.mark.slow


def corrections(ax):
    return [line for line in ax.lines if line.get_label() == "with the 1/k correction"]


@pytest.mark.parametrize(
    ("name", "symbol", "k", "ordering"),
    [
        ("CP1", "X", 20, "toeplitz"),
        ("CP1", LIPKIN, 40, "normal"),
        pytest.param("CP1", LIPKIN, 40, "toeplitz", marks=slow),
        pytest.param("CP2", "x^2 + sqrt(x*y)*cos(theta1 - theta2)", 25, "normal", marks=slow),
        pytest.param("F1", "x + sqrt(2)*y^2", 25, "toeplitz", marks=slow),
    ],
)
def test_correction_is_closer_to_the_counts(name, symbol, k, ordering):
    ax = Figure().subplots()
    ts.plots.histogram(name, symbol, k, units="lattice", ordering=ordering, ax=ax)
    places, heights = corrections(ax)[0].get_data()
    edges = np.unique(places)
    exact = np.cumsum([bar.get_width() * bar.get_height() for bar in ax.patches])
    corrected = np.cumsum(heights[::2] * np.diff(edges))
    values = ClassicalSymbol(ts.polytope(name), symbol, k, "lattice", None).values.real
    classical = np.array([np.mean(values < edge) for edge in edges[1:]])
    assert corrected[-1] == pytest.approx(1)
    assert abs(corrected - exact)[:-1].mean() < abs(classical - exact)[:-1].mean() / 2


@pytest.mark.parametrize("symbol", ["cos(theta1)", "abs(x - 1/3)", "X + I*Z/2", "2"])
def test_no_correction_without_a_smooth_real_symbol(symbol):
    ax = ts.plots.histogram("CP1", symbol, 4, units="lattice", ax=Figure().subplots())
    assert not corrections(ax)


def test_levels_in_normal_order():
    ax = ts.plots.levels("CP1", "Z", [2], ordering="normal", ax=Figure().subplots())
    assert ax.lines[0].get_ydata() == pytest.approx([-1, 0, 1])
    assert ax.get_title().endswith("f = Z")


def test_ordering_is_checked_when_the_eigenvalues_are_given():
    with pytest.raises(ts.ToricspecError, match="ordering"):
        ts.plots.histogram("CP1", "x", 1, ordering="weyl", eigenvalues=np.array([0.0, 1.0]))
