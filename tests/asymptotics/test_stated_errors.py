import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import blow_ups

import toricspec as ts


@pytest.mark.parametrize(
    ("f", "g"),
    [
        ("cos(20pi*x)", None),
        ("exp(-1e4*(x - 1/2)^2)", None),
        ("1/(x + 0.01)", None),
        ("sin(70x)", None),
        ("abs(x + 0.01)", "-3"),
    ],
)
def test_the_expansion_alone_knows_when_it_is_wrong(f, g):
    result = ts.trace("CP1", f, 10, g=g, units="lattice", method="expansion")
    assert "not decreasing" in result.warnings[0]
    assert (
        0.1
        < abs(result.value - ts.direct_sum("CP1", f, 10, g=g, units="lattice"))
        <= result.error_estimate
    )
    with pytest.warns(ts.AccuracyWarning, match="not decreasing"):
        result.series(10)


@settings(max_examples=20)
@given(st.data(), st.integers(0, 7))
@pytest.mark.slow
def test_the_error_estimate_covers_the_error(data, order):
    """At a level that resolves F there is no warning, and the error holds and is small."""
    shape = data.draw(blow_ups(most_dim=2))
    a, y = data.draw(st.integers(1, 5)), f"x{shape.dim}"
    functions = [
        f"cos({a}x)*exp(-{y})",
        f"1/({a} + x*{y})",
        f"exp(-{a}(x - 1)^2)",
        f"x^{a}*{y}",
        f"atan({a}(x - {y}^2)/4)",
    ]
    f = data.draw(st.sampled_from(functions))
    g = data.draw(st.sampled_from([None, [[f"1 + sin({y})/2"] * shape.dim]]))
    result = ts.trace(shape, f, 100, g=g, order=order, units="lattice")
    assert not result.warnings
    assert abs(result.difference) <= result.error_estimate
    assert result.error_estimate < 1000 * 20.0**-order * result.dim / 100


@pytest.mark.parametrize("k", [2, 5])
@pytest.mark.parametrize("order", [0, 3, 7])
@pytest.mark.parametrize("f", ["cos(5x)*exp(-y)", "1/(1/2 + x*y)", "exp(-9(x - 1)^2)"])
def test_the_error_estimate_holds_at_the_first_levels_too(f, order, k):
    result = ts.trace("F1", f, k, order=order, units="lattice")
    assert 0 < abs(result.difference) <= result.error_estimate


def test_only_correct_digits_are_given():
    result = ts.trace(
        "CP2", "1/(1+x1+x2)", 20, units="lattice", digits=50, method="expansion", order=4
    )
    truth = sum(Fraction(20 * (s + 1), 20 + s) for s in range(21))
    text = str(result.value)
    assert 6 < len(text) < 12
    assert abs(Fraction(text) - truth) <= Fraction(1, 10 ** len(text.partition(".")[2]))
    assert "fewer digits" in result.warnings[0]


def test_a_trace_lost_in_the_error_of_a_0_is_a_warning():
    result = ts.trace("CP1", "sin(x)/(2 + cos(x)) + hbar", 10**30)
    assert result.value_error > 1
    assert "only known to be" in result.warnings[0]


def test_powers_of_hbar_beyond_the_order_count_in_the_error():
    result = ts.trace("dP2", "exp(hbar^7/30)", 1, method="expansion")
    assert 0.2 < 8 * math.exp(1 / 30) - result.value <= result.error_estimate


@pytest.mark.parametrize("order", [None, 4, 12])
@pytest.mark.parametrize(
    ("name", "f", "k", "half_form"),
    [
        ("CP2", "exp(-100*(x-y)^2)", 20, False),
        ("F10", "exp(-2*(x-6)^2)", 10, False),
        ("CP2", "(1-x-y)^2*exp(-100*(x-y)^2)", 20, False),
        ("F10", "exp(-2*(x-6.25)^2)", 10, True),
        ("CP2", "cos(30*pi*(x-y))*exp(-50*(x-y)^2)", 30, False),
    ],
)
def test_the_error_covers_a_slanted_edge(name, f, k, half_form, order):
    options = {"units": "lattice", "half_form": half_form}
    result = ts.trace(name, f, k, method="expansion", order=order, **options)
    assert 1e-9 < abs(result.value - ts.direct_sum(name, f, k, **options)) <= result.value_error


@pytest.mark.slow
def test_the_digits_of_a_ridge_are_right():
    f = "exp(-100*(x-y)^2)"
    result = ts.trace("CP2", f, 30, units="lattice", method="expansion", digits=20)
    error = abs(Fraction(str(result.value)) - Fraction("79.332729214467571"))
    assert error <= Fraction(str(result.value_error)) < 1e-5


@pytest.mark.slow
def test_a_resonance_along_one_edge_is_a_warning():
    series = ts.expansion("CP2", "cos(100*pi*(x-y))*exp(-50*(x-y)^2)", 16, units="lattice")
    with pytest.warns(ts.AccuracyWarning, match="not decreasing"):
        assert 6 < 6.5171988339 - series(100) <= series.error_estimate(100)


@pytest.mark.parametrize("k", [5, 11, 20, 37])
def test_the_error_covers_the_digits_that_are_cut_off(k):
    result = ts.trace("CP1", "79/(1+x)", k, units="lattice", digits=30, method="expansion", order=4)
    truth = sum(Fraction(79 * k, k + m) for m in range(k + 1))
    assert abs(result.value.evalf(40) - truth) <= result.value_error


@pytest.mark.parametrize(
    ("f", "k", "digits", "truth"),
    [
        ("exp(-(1e16*hbar)^8)/(1+x)", 10**16, 40, "2549945974339535.37"),
        ("exp(-(1e16*hbar)^8)/(1+x)", 10**16, None, "2549945974339535.37"),
        ("1 + 1e-25*(1e20*hbar)^9", 10**20, 40, "100000000000000000001.00001"),
        pytest.param(
            "1 + (1e13*hbar)^8*exp(-1e8*(x-0.3137)^2)",
            10**13,
            None,
            "10001772453851.906",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_high_power_of_hbar_is_not_lost(f, k, digits, truth):
    """The series in hbar knows that it is wrong, and `auto` gets round it."""
    options = {"units": "lattice", "digits": digits}
    alone = ts.trace("CP1", f, k, method="expansion", order=3, **options)
    result = ts.trace("CP1", f, k, **options)
    assert 1e-6 < abs(alone.value - result.value) <= alone.value_error
    assert alone.warnings
    assert result.value_error < 1e-13 * result.value
    assert float(result.value - sympy.Rational(truth)) == pytest.approx(0, abs=0.5)


def test_cancellation_does_not_hide_a_high_power_of_hbar():
    f, k = "k^2*(1 - cos(hbar)) + (1e15*hbar)^9*x/1000", 10**15
    result = ts.trace("CP1", f, k, units="lattice", method="expansion", order=2)
    assert result.value == pytest.approx(k / 2)
    assert k / 2000 <= result.value_error < k / 100


def test_a_narrow_peak_behind_a_high_power_of_hbar():
    series = ts.expansion("CP1", "1+(1e6*hbar)^8*exp(-1e8*(x-0.3137)^2)", 3, units="lattice")
    with pytest.warns(ts.AccuracyWarning, match="not decreasing"):
        assert 177 < 1000178.245 - series(10**6) <= series.error_estimate(10**6)
    assert series(10**9) == 10**9 + 1
    assert series.error_estimate(10**9) < 1e-5


def test_an_expansion_at_one_level_is_not_given_as_a_series():
    result = ts.trace("CP1", "exp(-(1e16*hbar)^8)/(1+x)", 10**16, units="lattice")
    assert result.series is None
    assert "for this level alone" in result.warnings[0]
