import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import polytopes

import toricspec as ts


@settings(max_examples=8)
@given(polytopes(most_dim=2), st.sampled_from([None, "cos(x1)", "x1/3"]))
def test_remainders_fall_at_the_predicted_rate(shape, first):
    g = None if first is None else [[first] * shape.dim, ["1"] * shape.dim]
    f = f"exp(x1/3 + x{shape.dim}^2/50)"
    result = ts.converge(shape, f, [60, 90, 120], order=3, g=g, units="lattice")
    a = ts.expansion(shape, f, order=6, g=g, units="lattice").coefficients
    asymptotic = [q for q in range(4) if abs(a[q + 2]) < 4 * abs(a[q + 1])]
    assert asymptotic
    for q in asymptotic:
        assert result.slopes[q] == pytest.approx(-(q + 1), abs=0.1)


def test_the_papers_convergence_experiment():
    result = ts.converge(
        "CP2", "1/(1+x1+x2)", [10, 25, 50, 75, 100, 250, 500, 750, 1000], order=5, units="lattice"
    )
    assert result.slopes[:5] == pytest.approx([-1, -2, -3, -4, -5], abs=0.1)
    assert result.remainders[2][-1] == pytest.approx(1 / 16 / 1000**3, rel=1e-3)
    assert all(result.fitted[2])
    assert not result.fitted[4][-1]


def test_a_finite_series_has_no_slope_at_its_end():
    assert ts.converge("CP2", "x", [10, 20], units="lattice").slopes[2:] == (None, None)


def test_converge_warns_where_the_terms_do_not_decrease():
    assert "k = 40" in ts.converge("CP1", "cos(40x)", [10, 20, 40]).warnings[0]
