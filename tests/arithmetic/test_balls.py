"""Balls are enclosures, and what they cannot decide is decided exactly or said."""

import math
from fractions import Fraction

import mpmath
import pytest
from flint import acb, arb
from hypothesis import given, settings
from hypothesis import strategies as st

import toricspec as ts
from toricspec.arithmetic import balls
from toricspec.expressions import graph as ex
from toricspec.expressions.identities import simplified
from toricspec.reading.reader import Reader

ANALYTIC = "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf erfc gamma"
COMPLEX_FUNCTIONS = {name: getattr(mpmath, name) for name in ANALYTIC.split()} | {
    "abs(x)": abs,
    "sqrt(x)": mpmath.sqrt,
    "x^(1/3)": mpmath.cbrt,
    "x^(-3/2)": lambda z: z**-1.5,
    "1/x^2": lambda z: z**-2,
}
REAL_FUNCTIONS = {
    "sign(x)": mpmath.sign,
    "step(x)": lambda x: 1 if x >= 0 else 0,
    "floor(x)": mpmath.floor,
    "max(x, 0)": lambda x: max(x, 0),
    "bump(x)": lambda x: mpmath.exp(-1 / (1 - x**2)) if abs(x) < 1 else 0,
}
# Jumps, branch points and cuts, and places beside them.
PLACES = st.sampled_from([0, 0, 1, -1, 2, -2, 0.5, -0.25])
RADII = st.sampled_from([0, 2.0**-70, 2.0**-20, 0.125])
SHARES = st.sampled_from([0, 1, -1, 0.5, -0.5])


def ball_of(text, ball):
    expression = Reader(1).function(text if "x" in text.replace("exp", "") else f"{text}(x)")
    with balls.precision(100):
        return balls.BALLS.evaluate(expression, [ball])


def assert_holds(enclosure, value):
    value = mpmath.mpc(value)
    with balls.precision(400):
        parts = [arb(mpmath.nstr(part, 110)) for part in (value.real, value.imag)]
        assert balls.widened(enclosure + acb(0, arb(0, 1e-100)), 1e-100).contains(acb(*parts))


@pytest.mark.parametrize("name", COMPLEX_FUNCTIONS)
@settings(max_examples=30)
@given(st.tuples(PLACES, RADII, SHARES), st.tuples(PLACES, RADII, SHARES))
def test_a_ball_holds_the_value_at_each_of_its_points(name, real, imaginary):
    parts = (real, imaginary)
    enclosure = ball_of(name, acb(*(arb(mid, radius) for mid, radius, _ in parts)))
    if enclosure.is_finite():
        with mpmath.workprec(400):
            z = mpmath.mpc(*(mid + mpmath.mpf(radius) * share for mid, radius, share in parts))
            assert_holds(enclosure, COMPLEX_FUNCTIONS[name](z))
    else:
        on_an_axis = any(abs(mid) <= radius for mid, radius, _ in parts)
        assert on_an_axis or max(real[1], imaginary[1]) > 0.1, "only a cut or a pole is an excuse"


@pytest.mark.parametrize("name", REAL_FUNCTIONS)
@given(PLACES, RADII, SHARES)
def test_a_real_ball_holds_both_sides_of_a_jump(name, mid, radius, share):
    enclosure = ball_of(name, acb(arb(mid, radius)))
    assert enclosure.is_finite() or (radius > 0 and mid == round(mid))
    if enclosure.is_finite():
        with mpmath.workprec(400):
            assert_holds(enclosure, REAL_FUNCTIONS[name](mid + mpmath.mpf(radius) * share))


@pytest.mark.parametrize("name", ["sin", "cos", "tan"])
@given(st.fractions(-3, 3, max_denominator=12))
def test_the_identities_keep_the_value(name, turns):
    if name != "tan" or turns % 1 != Fraction(1, 2):
        with balls.precision(100):
            value = balls.BALLS.evaluate(simplified(ex.apply(name, turns * ex.PI)))
        assert float(value.real) == pytest.approx(getattr(math, name)(math.pi * turns), abs=1e-13)


@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize(
    ("name", "f", "k", "expected"),
    [
        ("CP1", "step(sin(pi*x) - exp(-400))", 2, 1),
        ("CP1", "step(sin(pi*x) - exp(-10^6))", 2, 1),
        ("CP1", "sign(sin(pi*x) + exp(-900))", 2, 3),
        ("CP1", "floor(1 + cos(pi*x) - exp(-400))", 2, 0),
        ("CP1", "step(x - exp(-800))", 20_000, 20_000),
        ("CP1", "sign(exp(-1000*x))", 20_000, 20_001),
        ("CP1", "exp(-400)/(sin(pi*x) + exp(-400))", 1, 2),
        ("CP1", "step(cos(x)^2 + sin(x)^2 - 1 - exp(-400))", 2, 0),
        ("CP1", "im(sqrt(-1 + i*(sin(pi*x) - exp(-400))))*step(x - 1)", 1, -1),
        ("CP1", "step(sin(pi*x) - 1/2)", 6, 5),
        ("CP1", "step(sqrt(2*x)^2 - 2*x)", 7, 8),
        ("CP1xCP1", "step(cos(pi*x) + cos(pi*y))", 7, 36),
    ],
)
def test_a_sign_is_decided(name, f, k, expected, digits):
    result = ts.trace(name, f, k, units="lattice", method="direct", digits=digits)
    assert abs(result.value - expected) <= result.value_error < 1e-9
    assert not result.warnings


@pytest.mark.parametrize("digits", [None, 30])
def test_what_cannot_be_decided_is_said(digits):
    f = "step(cos(x)^2 + sin(x)^2 - 1)"
    result = ts.trace("CP1", f, 2, units="lattice", method="direct", digits=digits)
    assert float(result) == 3
    (warning,) = result.warnings
    assert "of step cannot be told from its jump" in warning
    assert result.error_kind == "estimate"
    with pytest.warns(ts.AccuracyWarning, match="was assumed") as caught:
        ts.direct_sum("CP1", f, 2, units="lattice", digits=digits)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("f", ["x*gamma(x)^2", "x/sin(pi*(x + 1))^2", "sin(pi*(x + 1))*log(x)/x"])
def test_a_factor_zero_does_not_hide_a_pole(f):
    with pytest.raises(ts.FunctionError, match=r"not finite at the eigenvalue \(0\)"):
        ts.direct_sum("CP1", f, 2, units="lattice")


def test_constants_on_a_corner_serve_every_route():
    result = ts.trace("CP1", "(step(sin(pi)) + sqrt(cos(pi/2)))*x", 4, units="lattice", digits=25)
    assert result.value == result.direct == result.expansion == pytest.approx(2.5, abs=1e-20)
    assert not result.warnings


def test_the_exact_sum_tells_a_near_resonance_from_a_true_one():
    f = "exp(i*(2*pi + exp(-1500))*x)"
    result = ts.trace("CP1", f, 1, units="lattice", method="exact", digits=700)
    with mpmath.workdps(720):
        assert abs(mpmath.mpf(result.value.as_real_imag()[1]) * mpmath.exp(1500) - 1) < 1e-40
    assert result.error_kind == "exact"
    hidden = ts.trace("CP1", "exp(8*i*atan(1)*x)", 1, units="lattice", method="exact")
    assert hidden.value == 2
    assert "assumed" in hidden.warnings[0]
    assert hidden.error_kind == "estimate"
