"""What SymPy or our own printers write for a function reads back as that function."""

import random

import numpy as np
import pytest
import sympy
from function_cases import CASES, POINT, read

import toricspec as ts
from toricspec.arithmetic.doubles import FLOATS
from toricspec.expressions.printing import to_text
from toricspec.expressions.symbolic import to_sympy
from toricspec.expressions.taylor import gradient
from toricspec.reading.reader import Reader

x, y = sympy.symbols("x1 x2")
AT_POINT = {x: sympy.Rational(3, 8), y: sympy.Rational(3, 4)}
NAMES = """exp log sqrt sin cos tan cot sec csc asin acos atan sinh cosh tanh coth sech csch asinh
acosh atanh erf erfc gamma digamma loggamma factorial sinc re im conjugate Abs sign floor ceiling
frac Heaviside"""
UNARY = [getattr(sympy, name) for name in NAMES.split()]
UNARY += [lambda u: sympy.root(u, 3), lambda u: sympy.polygamma(2, u), lambda u: 2**u]
BINARY = [sympy.Min, sympy.Max, sympy.atan2, sympy.binomial, sympy.Mod, sympy.Pow]
BINARY += [
    lambda u, v: sympy.Piecewise((u, (u < v) & (x >= 0.2) | sympy.Eq(x, y)), (v, True)),
    lambda u, v: sympy.Piecewise((u, abs(x - y) > 1), (v, sympy.Ne(x, 2) & (y <= 1)), (0, True)),
]


def value(expression):
    return complex(FLOATS.evaluate(expression, POINT))


def check(formula):
    expected = complex(formula.subs(AT_POINT).evalf(30))
    ours = read(formula)
    for text in [str(formula), sympy.latex(formula), to_text(ours)]:
        assert value(read(text)) == pytest.approx(expected, rel=1e-9, abs=1e-12), text


def contexts(u):
    return [u, u**2, 1 - u, y * u / 3, 1 / (3 + u), 2**x * u]


@pytest.mark.parametrize("function", UNARY)
def test_functions_of_one_argument(function):
    check(y * function(x + y / 5) ** 2)


@pytest.mark.parametrize("function", BINARY)
def test_functions_of_two_arguments(function):
    check(y * function(x + 1, y))


@pytest.mark.slow
def test_functions_in_every_context():
    formulas = [f(u) for f in UNARY for u in (x, x - y / 5)]
    formulas += [f(*args) for f in BINARY for args in ((x, y), (2 * x + 1, y / 7))]
    for formula in formulas:
        for whole in contexts(formula):
            check(whole)


@pytest.mark.slow
def test_nested_functions_are_read_rightly_or_refused():
    choose = random.Random(0).choice
    read_rightly = 0
    for _ in range(150):
        inner = choose(contexts(choose(UNARY)(x + y / 5)))
        outer = choose(UNARY)(inner) if choose([True, False]) else choose(BINARY)(inner, y + 1)
        formula = choose(contexts(outer))
        try:
            if np.isfinite(value(read(formula))):
                check(formula)
                read_rightly += 1
        except ts.FunctionError as error:
            assert error.reason in ("not_real", "ambiguous")
    assert read_rightly > 135


@pytest.mark.slow
@pytest.mark.parametrize("text", [case for case in CASES if "x*y" in case])
def test_our_own_printers_with_the_derivatives(text):
    for expression in [read(text), gradient(read(text), 2)[0]]:
        assert value(read(to_text(expression))) == pytest.approx(value(expression), rel=1e-13)
    expected = pytest.approx(value(read(text)), rel=1e-13)
    assert value(read(to_text(read(text), for_sympy=True))) == expected
    assert value(read(sympy.latex(to_sympy(read(text))))) == expected


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        (r"\sqrt[3]{x}", "x^(1/3)"),
        (r"\sqrt[3]x", "x^(1/3)"),
        ("Sqrt[3](x + 1)", "sqrt(3)*(x + 1)"),
        (r"\dfrac{x}{2} + \tfrac{1}{y}", "x/2 + 1/y"),
        (r"2\mathrm{e}-1 + \mathrm{e}^{\mathrm{i}x}", "2*e - 1 + exp(i*x)"),
        ("√x/2 + √2", "sqrt(x)/2 + sqrt(2)"),
        ("x.^2 .* y./3 + 2.^x", "x^2*y/3 + 2^x"),
        ("sin²(x) + ⌊y⌋", "sin(x)^2 + floor(y)"),
        ("np.sinc(x) + sympy.sinc(y)", "sinc(pi*x) + sinc(y)"),
        (r"\beta_{\mathrm{c}} x", "3x"),
    ],
)
def test_pasted_forms(text, plain):
    assert Reader(2, {"beta_c": 3}).function(text) is read(plain)


@pytest.mark.parametrize(
    "text",
    [
        *("√2x", "√x^2", r"\sin^{-1}(x)", r"\psi^{(1)}(x)", "x^2!", "sp.sinc(x)"),
        *(r"x + 1 \bmod 2", r"x \bmod 2 + 1", r"-x \bmod 2"),
    ],
)
def test_two_readings_are_refused(text):
    with pytest.raises(ts.FunctionError) as caught:
        read(text)
    assert caught.value.reason == "ambiguous"
