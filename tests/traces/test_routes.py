import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import polynomials, polytopes, reference

import toricspec as ts


@pytest.mark.parametrize("case", reference("traces"), ids=lambda case: case["name"])
def test_reference_traces(case):
    shape, expected = (
        ts.DelzantPolytope.from_inequalities(case["inequalities"]),
        np.array(case["coefficients"]),
    )
    result = ts.trace(
        shape, case["f"], case["k"], g=case.get("g"), units=case["units"], order=len(expected) - 1
    )
    assert result.dim == case["dim"]
    assert result.direct == pytest.approx(case["trace"], rel=1e-13)
    errors = abs(np.array(result.coefficients) - expected)
    assert errors.max() <= 1e-10 * abs(expected).max()
    assert (errors <= np.array(result.series.errors) + np.spacing(abs(expected)) / 2).all()
    assert max(result.series.errors) < 1e-12
    assert abs(result.expansion - case["trace"]) <= result.error_estimate < 1e-9 * case["trace"]
    assert not result.warnings


@given(st.data(), st.integers(1, 4))
def test_the_three_routes_agree_on_polynomials(data, k):
    shape = data.draw(polytopes(most_dim=4))
    f = data.draw(polynomials(shape.dim, 3 if shape.dim < 4 else 2))
    g = data.draw(st.sampled_from([None, [["1 - x1"] * shape.dim]])) if shape.dim < 3 else None
    options = {
        "g": g,
        "half_form": shape.is_spin and data.draw(st.booleans()),
        "units": data.draw(st.sampled_from(["lattice", "symplectic"])),
    }
    exact, direct, series = (
        ts.trace(shape, f, k, method=method, **options)
        for method in ("exact", "direct", "expansion")
    )
    assert abs(direct.value - exact.value) <= direct.value_error + exact.value_error
    assert abs(series.value - exact.value) <= series.value_error + exact.value_error
    assert series.value_error <= 1e-8 * max(
        1, *(abs(a) * k**shape.dim for a in series.coefficients)
    )


def test_one_expansion_serves_an_array_of_levels():
    series = ts.expansion("CP2", "x1", units="lattice")
    k = np.array([[1, 2], [10, 10**7]])
    assert series(k) == pytest.approx((k + 1.0) * (k + 2) / 6, rel=1e-15)
    assert series.error_estimate(k).shape == (2, 2)
    assert series([2.5])[0] == pytest.approx(3.5 * 4.5 / 6)
    with pytest.raises(ts.ToricspecError, match="positive"):
        series(0)


def test_fifty_digits_by_every_route():
    with mpmath.workdps(70):
        series = ts.expansion("CP2", "1/(1+x1+x2)", units="lattice", digits=50)
        assert str(series.coefficients[0]) == mpmath.nstr(1 - mpmath.log(2), 50, strip_zeros=False)
        assert str(series.coefficients[1]) == mpmath.nstr(
            0.25 + mpmath.log(2), 50, strip_zeros=False
        )
        expected = sum(mpmath.mpf(200 * (s + 1)) / (200 + s) for s in range(201))
        for method in "direct", "expansion":
            result = ts.trace("CP2", "1/(1+x1+x2)", 200, units="lattice", digits=50, method=method)
            assert str(result.value) == mpmath.nstr(expected, 50, strip_zeros=False)
        assert str(ts.trace("CP1", "x", 1, digits=50, method="exact").value) == mpmath.nstr(
            2 * mpmath.pi, 50, strip_zeros=False
        )


def test_exact_and_direct_are_compared_even_where_the_series_is_useless(monkeypatch):
    from toricspec.traces import routes

    right = routes.piecewise_sum
    monkeypatch.setattr(routes, "piecewise_sum", lambda *args: right(*args) + 1)
    first, second = ts.trace("CP1", "cos(20pi*x)", 10, units="lattice").warnings
    assert "not decreasing" in first
    assert "exact and direct routes differ by 1" in second
