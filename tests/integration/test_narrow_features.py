import math

import pytest

import toricspec as ts


@pytest.mark.parametrize(
    ("f", "integral"),
    [
        ("1 + exp(-1e8*(x - 0.3123)^2)", 1 + math.sqrt(math.pi) / 1e4),
        ("erf(1e5*(x - 0.3)) - erf(1e5*(x - 0.3001))", 2e-4),
        ("1/(1 + exp(1e5*(x - 0.3001))) - 1/(1 + exp(1e5*(x - 0.3)))", 1e-4),
        ("1 + 1/(1 + 1e8*(x - 0.3)^2)^5", 1 + 35 * math.pi / 128 / 1e4),
        ("1 + bump(1e4*(x - 0.3))", 1 + 0.4439938161680794 / 1e4),
        ("1 + 1/cosh(1e4*(x - 0.3))^2", 1 + 2e-4),
        ("1 + x^100000", 1 + 1 / 100001),
    ],
)
def test_a_narrow_feature_is_not_missed(f, integral):
    series = ts.expansion("CP1", f, order=1, units="lattice")
    assert abs(series.coefficients[0] - integral) <= series.errors[0] + 1e-16 < 1e-9


@pytest.mark.parametrize(
    "peak",
    [
        "1/(1 + 1e8*sinh(u)^2)^4",
        "1/(1 + 1e8*(exp(u) - 1)^2)^4",
        "1/(1 + 1e8*atan(u)^2)^4.5",
        "(2/(1 + cosh(800*u)))^30",
        "exp(-1e8*log(1 + u)^2)",
        "2^(-1e8*u^2)",
        "erfc(1e8*u^2)",
        "1 - tanh(1e4*u)^2",
        "cos(u)^(10^6)",
        "(1 - 2*atan(1e4*u)/pi)^6*(1 + 2*atan(1e4*u)/pi)^6",
        "1/gamma(2 + 1e8*u^2/(1 + 1e6*u^2))",
        "abs(1/(1e4*u + i))^12",
    ],
)
def test_a_peak_of_any_shape_is_found(peak):
    """At k = 10^5 the lattice resolves the peak, so the direct sum has its integral."""
    f = "1 + " + peak.replace("u", "(x - 0.3137)")
    result = ts.trace("CP1", f, 10**5, units="lattice", order=1)
    assert result.direct > 10**5 + 2
    assert abs(result.difference) < 1e-8


def test_a_peak_is_found_where_no_other_route_can_run():
    result = ts.trace("CP1", "1+1/(1+1e8*sinh(x-0.3137)^2)^4", 10**12, units="lattice")
    assert result.value == pytest.approx(1000098174771.33, abs=0.01)


@pytest.mark.slow
def test_a_narrow_ridge_across_the_cells():
    series = ts.expansion("CP1xCP1", "1 + 1/cosh(2000*(x - y))^2", order=0, units="lattice")
    expected = 1 + 2 * math.log(2) * (2000 / math.log(2) - 1) / 2000**2
    assert abs(series.coefficients[0] - expected) <= series.errors[0] < 1e-12
