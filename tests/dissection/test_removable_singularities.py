from fractions import Fraction

import mpmath
import pytest
import sympy

import toricspec as ts

LATTICE = {"units": "lattice"}
REMOVABLE = [
    "x*log(x)",
    "sin(x)/x",
    "x/(exp(x) - 1)",
    "exp(-1/x)",
    "exp(-1/(x*(1 - x)))/x**3",
    "1/x - 1/(exp(x) - 1)",
    "(x - sin(x))/x**3",
    "(1 - cos(3*x))/x**2",
    "sin(x - 1/2)/(2*x - 1)",
    "log(1 + x)/x",
    "(sqrt(1 + x) - 1)/x",
    "tan(x)*sinh(x)*erf(x)/(tanh(x)*atan(x)*asinh(x))",
    "asin(x/2)*atanh(x/2)/(cosh(x) - 1)",
    "(exp(x) - exp(1))/(x - 1)",
    "sqrt(sin(pi*x))*log(x*(1 - x))",
    "sin(x)/sqrt(x)",
]


def by_mpmath(f, k):
    """Each point is moved a hair into the interval."""
    function = sympy.lambdify(sympy.Symbol("x"), sympy.sympify(f), "mpmath")
    with mpmath.workdps(500):
        hair = mpmath.mpf(10) ** -100
        return sum(function(hair + (1 - 3 * hair) * j / k) for j in range(k + 1))


@pytest.mark.parametrize("f", REMOVABLE)
def test_the_limit_is_taken_in_every_route(f):
    k, truth = 100, by_mpmath(f, 100)
    result = ts.trace("CP1", f, k, **LATTICE)
    assert abs(result.direct - truth) <= result.value_error < 1e-11
    assert abs(result.expansion - truth) <= result.error_estimate < 1e-5
    assert not result.warnings
    with mpmath.workdps(50):
        assert abs(ts.direct_sum("CP1", f, k, digits=30, **LATTICE) - truth) < 1e-27


def test_a_denominator_that_cancels_leaves_an_exact_sum():
    found = ts.trace("CP2", "(x^2 - y^2)/(x - y)", 10**20, method="exact", **LATTICE)
    assert found.exact == ts.trace("CP2", "x + y", 10**20, method="exact", **LATTICE).exact


def test_a_round_denominator():
    result = ts.trace("CP2", "sin(x^2 + y^2)/(x^2 + y^2)", 30, **LATTICE)
    assert result.value == pytest.approx(ts.direct_sum("CP2", "sinc(x^2 + y^2)", 30, **LATTICE))
    assert abs(result.difference) <= result.error_estimate < 1e-5


def test_a_limit_that_no_rule_finds_is_approached_with_a_warning():
    pairs = [(Fraction(a, 4), Fraction(b, 4)) for a in range(1, 5) for b in range(5 - a)]
    truth = sum(x * mpmath.log(x / (x + y)) for x, y in pairs)
    with pytest.warns(ts.AccuracyWarning, match=r"\(0, 0\).*not proved"):
        assert ts.direct_sum("CP2", "x*log(x/(x + y))", 4, **LATTICE) == pytest.approx(float(truth))


@pytest.mark.parametrize(
    ("polytope", "f"),
    [
        ("CP1", "sin(x)/x^2"),
        ("CP1", "log(x)"),
        ("CP1", "(1 + x)*log(x)"),
        ("CP1", "exp(1/x)"),
        ("CP1", "sin(1/x)"),
        ("CP1", "1e-200/x"),
        ("CP1", "exp(-10^4)*log(x)"),
        ("[-1,1]", "exp(-1/x)"),
        ("[-1,1]", "x/abs(x)"),
        ("CP2", "x/(x + y)"),
        ("CP2", "y/x"),
    ],
)
def test_a_true_pole_names_its_eigenvalue(polytope, f):
    with pytest.raises(ts.FunctionError, match=r"not finite at the eigenvalue \(0"):
        ts.trace(polytope, f, 4, **LATTICE)
