import math
from fractions import Fraction

import pytest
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
