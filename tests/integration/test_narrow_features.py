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
