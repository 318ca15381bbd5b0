import pytest

import toricspec as ts


@pytest.mark.parametrize("name", ["CP2", "F1"])
def test_the_trace_formula_with_the_operators_own_g(name):
    result = ts.converge(name, "exp(-x*y/10)", [60, 80], order=3, g="toeplitz")
    assert result.slopes == pytest.approx([-1, -2, -3, -4], abs=0.1)


def test_toeplitz_traces_on_the_sphere():
    result = ts.trace("CP1", "x^2", 30, g="toeplitz", units="lattice")
    assert result.direct == pytest.approx(sum(((m + 1) / 32) ** 2 for m in range(31)), rel=1e-15)
    assert 0 < abs(result.difference) <= result.error_estimate < 1e-4
    with pytest.raises(ts.FunctionError, match="not finite"):
        ts.direct_sum("CP2", "1/(x - 2pi/3)", 6, g="toeplitz")
