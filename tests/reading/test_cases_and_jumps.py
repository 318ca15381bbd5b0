"""Functions defined by cases are exact on their jumps, and callables warn there."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import Eq, Piecewise, Rational

import toricspec as ts

x, y, k = sympy.symbols("x y k")
WALL = Rational(3, 10)


def direct(polytope, f, level, **options):
    return ts.trace(polytope, f, level, units="lattice", method="direct", **options)


@pytest.mark.parametrize(
    "f",
    [
        Piecewise((1, x + y <= WALL), (0, True)),
        Piecewise((1, x + y < WALL), (2, Eq(x + y, WALL)), (0, True)),
        Piecewise((x, (x + y > WALL) & ~((x >= y) | sympy.Ne(y, WALL))), (3, True)),
        Piecewise((1, sympy.Xor(x + y > WALL, x >= y)), (0, True)),
        Piecewise((sympy.sin(x) / x, x > 0), (1, True)),
        Piecewise((sympy.floor(9 * sympy.sqrt(x + y - WALL)), x + y >= WALL), (-1, True)),
        Piecewise((sympy.bessely(0, x), x > 0), (0, True)),
        Piecewise((sympy.acosh(x + y + 1 - WALL), x + y >= WALL), (sympy.oo, x < 0), (1, True)),
        sympy.KroneckerDelta(10 * x + 10 * y, 3),
        sympy.Mod(x + y, WALL),
    ],
)
def test_cases_against_exact_substitution(f):
    points = [(Rational(i, 10), Rational(j, 10)) for i in range(11) for j in range(11 - i)]
    expected = float(sum(f.subs({x: a, y: b}).evalf() for a, b in points))
    result = direct("CP2", f, 10)
    assert result.value == pytest.approx(expected, rel=1e-13)
    assert not any("rounding" in text for text in result.warnings)


def test_a_condition_may_be_singular_where_an_earlier_one_holds():
    f = "Piecewise((0, x == 0), (x*log(x), log(x) < -1), (2, True))"
    assert direct("CP1", f, 4).value == pytest.approx(math.log(1 / 4) / 4 + 6)


def test_cases_with_digits():
    f = Piecewise((1 / x, x > 0), (0, True))
    assert float(direct("CP1", f, 3, digits=30).value) == 5.5


@pytest.mark.parametrize("f", [Piecewise((1, x < 1)), Piecewise((sympy.nan, x >= 1), (1, True))])
def test_a_point_without_a_case_is_refused(f):
    with pytest.raises(ts.FunctionError, match=r"not finite at the eigenvalue \(1\)"):
        direct("CP1", f, 4)


@pytest.mark.parametrize("f", [sympy.frac(k * x), "frac(k*x)", lambda x, k: k * x % 1])
def test_the_fractional_part_of_an_integer(f):
    assert direct("CP1", f, 49).value == 0


def test_spherical_harmonics_are_expanded():
    expected = math.sqrt(3 / (4 * math.pi)) * math.fsum(math.cos(j / 4) for j in range(5))
    assert direct("CP1", sympy.Ynm(1, 0, x, 0), 4).value == pytest.approx(expected)


def test_a_function_that_nothing_can_evaluate_is_refused():
    with pytest.raises(ts.FunctionError, match="cannot be evaluated numerically"):
        direct("CP1", sympy.mathieus(1, 2, x), 4)


@pytest.mark.parametrize(
    "f",
    [
        lambda x, y: 1 if x + y <= 0.3 else 0,
        lambda x, y: np.where(x - 0.1 > y, 1.0, 0.0),
        lambda x, y, k: math.floor(k * x),
        lambda x, y: float(x == 0.3),
    ],
)
def test_a_callable_warns_on_a_jump(f):
    assert any("moves by a rounding" in text for text in direct("CP2", f, 10).warnings)


@pytest.mark.parametrize(
    "f",
    [
        lambda x, y: 1 if x + y <= 0.35 else 0,
        lambda x, y: max(x, y),
        lambda x, y: math.sin(1000 * x) + math.sqrt(y),
        lambda x, y, k: math.comb(int(k), round(k * x)),
    ],
)
def test_a_callable_does_not_warn_off_its_jumps(f):
    assert not any("rounding" in text for text in direct("CP2", f, 10).warnings)


@pytest.mark.parametrize(
    ("f", "level", "expected"),
    [
        ("binomial(k, k*x)/2^k", 400, 1),
        ("binomial(3, k*x - 1)", 9, 8),
        ("binomial(-2, k*x)", 4, 3),
        ("loggamma(1000x + 1)", 2, math.lgamma(501) + math.lgamma(1001)),
        ("atan2(x - 1/2, -1)", 2, math.pi),
        ("atan2(x, x)", 2, math.pi / 2),
        ("sinc(x)", 1, 1 + math.sin(1)),
        (lambda x: np.sinc(x), 2, 1 + 2 / math.pi),
    ],
)
def test_special_functions(f, level, expected):
    assert direct("CP1", f, level).value == pytest.approx(expected, rel=1e-12)


def test_a_pole_of_the_binomial_is_not_cancelled():
    with pytest.raises(ts.FunctionError, match="not finite"):
        direct("CP1", "binomial(k*x - 1, k*x)", 5)


def test_a_binomial_with_a_whole_number_is_summed_exactly():
    assert ts.trace("CP1", "binomial(x, 2)", 2, units="lattice").exact == Fraction(-1, 8)


@pytest.mark.parametrize("digits", [None, pytest.param(18, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "f", ["sinc(9x)", "loggamma(1 + x)", "atan2(x, 1 + x^2)", "binomial(2, x)"]
)
def test_special_functions_have_an_expansion(f, digits):
    found = ts.trace("CP1", f, 200, units="lattice", method="expansion", order=8, digits=digits)
    assert float(found.value) == pytest.approx(direct("CP1", f, 200).value, rel=1e-12)
    assert not found.warnings
