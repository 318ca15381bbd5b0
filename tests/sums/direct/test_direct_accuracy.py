"""Rounding, cancellation and overflow in a direct sum, and the error that it states."""

import math

import mpmath
import pytest
from chosen_engine import sum_by

import toricspec as ts
from toricspec.arithmetic import balls


def exactly(function, points):
    with mpmath.workdps(60):
        return float(mpmath.fsum(function(mpmath.mpf(m)) for m in points))


def test_overflow_is_named_and_balls_get_round_it():
    with pytest.raises(ts.FunctionError, match=r"F is too large .* eigenvalue \(1\)\."):
        sum_by("numpy", "CP1", "exp(1000x^2)", 2)
    assert str(ts.direct_sum("CP1", "exp(1000x^2)", 2, units="lattice")) == "1.97007111401705e+434"
    assert (
        str(ts.direct_sum("CP1", "exp(1000x^2)", 2, units="lattice", digits=10))
        == "1.970071114e+434"
    )
    with pytest.raises(ts.FunctionError, match="the trace is too large for double precision"):
        sum_by("numpy", "CP1", "1e307*cos(x/9)", 100)


def test_a_root_of_a_negative_number_is_complex_and_says_so():
    with pytest.warns(ts.AccuracyWarning, match="principal branch"):
        assert ts.direct_sum("CP1", "sqrt(2x - 1)", 2, units="lattice") == 1 + 1j
    with pytest.warns(ts.AccuracyWarning, match="principal branch"):
        assert ts.direct_sum("CP1", "asinh(log(erf(-7 - x)))", 1, units="lattice").imag > 0


def test_a_short_sum_that_cancels_is_done_again_in_balls():
    with mpmath.workdps(50):
        expected = float(sum(1 - mpmath.cos(mpmath.mpf(j) / 10**8) for j in range(11)))
    assert ts.direct_sum("CP1", "1 - cos(x/10^7)", 10, units="lattice") == pytest.approx(
        expected, rel=1e-15
    )
    assert ts.direct_sum("[-1,1]", "sin(x)^3", 10) == 0


def test_without_a_second_try_the_error_covers_the_cancellation():
    expected = exactly(lambda m: 1 - mpmath.cos(m / 10**8), range(11))
    found = sum_by("numpy", "CP1", "1 - cos(x/10^7)", 10)
    assert 1e-4 * expected < abs(complex(found) - expected) <= balls.radius(found)


def test_a_long_sum_that_cancels_warns():
    with pytest.warns(ts.AccuracyWarning, match="--digits"):
        ts.direct_sum("CP2", "1 - cos(x*y/10^6)", 1000, units="lattice")


@pytest.mark.parametrize(
    ("f", "k", "function", "points"),
    [
        (
            "exp(-k*x)*(1 - cos(x))",
            10**7,
            lambda m: mpmath.exp(-m) * (1 - mpmath.cos(m / 10**7)),
            range(90),
        ),
        (
            "exp(-(k*x - 370000)^2)*sin(k*x^2)",
            10**6,
            lambda m: mpmath.exp(-((m - 370000) ** 2)) * mpmath.sin(m * m / 10**6),
            range(369980, 370020),
        ),
    ],
)
def test_the_error_is_found_where_a_long_sum_is_concentrated(f, k, function, points):
    found = sum_by("numpy", "CP1", f, k, slab_size=None)
    expected = exactly(function, points)
    assert 1e-14 * abs(expected) < abs(float(found.real.mid()) - expected) <= balls.radius(found)


def test_the_error_is_found_beside_a_cancellation_inside():
    f, k = "(x - 0.3 - sin(x - 0.3))/(x - 0.3)^3", 10**6
    result = ts.trace("CP1", f, k, units="lattice", half_form=True, method="direct")
    taylor = " + ".join(f"(-1)^{j}*(x - 0.3)^{2 * j}/{math.factorial(2 * j + 3)}" for j in range(9))
    series = ts.trace("CP1", taylor, k, units="lattice", half_form=True, method="exact")
    assert 1e-7 < abs(result.value - series.value) <= result.value_error < 0.1


def test_underflow_is_not_taken_for_zero():
    expected = exactly(lambda m: mpmath.exp(-((m / 10) ** 2) - 740) * 10**300, range(11))
    assert ts.direct_sum("CP1", "1e300*exp(-740 - x^2)", 10, units="lattice") == pytest.approx(
        expected, rel=1e-15
    )
    assert str(ts.direct_sum("CP1", "exp(-1000 - x^2)", 1, units="lattice")).endswith("e-435")
    assert ts.expansion("CP1", "exp(-800 - x^2)").errors[0] > 0
