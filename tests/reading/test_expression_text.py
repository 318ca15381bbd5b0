"""Expression text: what it means, and how its mistakes are named."""

import cmath
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import toricspec as ts
from toricspec.arithmetic.doubles import FLOATS
from toricspec.expressions import graph as ex
from toricspec.expressions.printing import to_text
from toricspec.reading.reader import Reader
from toricspec.reading.vocabulary import function_names

X, Y = 0.375, 0.75
read = Reader(2, {"beta": "1/2", "gamma": 3, "ω": "2pi"}).function


def value(expression):
    return complex(FLOATS.evaluate(expression, [np.float64(X), np.float64(Y)]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x^2+y", X**2 + Y),
        ("2x1+x2**2", 2 * X + Y**2),
        ("3(x+y)(1-x)", 3 * (X + Y) * (1 - X)),
        ("x(1-x)", X * (1 - X)),
        ("x^2y", X**2 * Y),
        ("-x^2", -(X**2)),
        ("2^-x", 2**-X),
        ("2^3^2", 512),
        ("1/2*x", X / 2),
        ("T1*T2", X * Y),
        ("x_1 + x_{2}", X + Y),
        ("x₁x₂²", X * Y**2),
        ("x⁻¹ − 2·π", 1 / X - 2 * math.pi),
        ("2πx", 2 * math.pi * X),
        ("½x", X / 2),
        ("ln(x)", math.log(X)),
        ("log(8, 2)", 3),
        ("Log[2, 8]", 3),
        ("np.exp(x) + math.pi", math.exp(X) + math.pi),
        ("Exp[-x] Sin[Pi y]", math.exp(-X) * math.sin(math.pi * Y)),
        ("e^-x + E^y", math.exp(-X) + math.exp(Y)),
        (r"\frac{x_1}{2} \cdot \sqrt{y}", X / 2 * math.sqrt(Y)),
        ("√(x)", math.sqrt(X)),
        ("|x - y| + |(1 - |y|)|", Y - X + 1 - Y),
        ("2e", 2 * math.e),
        ("2e-1x", 0.2 * X),
        ("exp(i*x) + I + 2j", cmath.exp(1j * X) + 3j),
        ("max(x, y, 1/2) - min(x, y)", Y - X),
        ("step(x - 3/8) + step(x - y) + heaviside(0)", 1.5),
        ("beta*x + gamma + ω", X / 2 + 3 + 2 * math.pi),
        ("erf(x)*Gamma(y)", math.erf(X) * math.gamma(Y)),
        ("bump(x) + bump(2y)", math.exp(-1 / (1 - X**2))),
    ],
)
def test_text_means_what_people_mean(text, expected):
    expression = read(text)
    assert value(expression) == pytest.approx(expected, rel=1e-14)
    assert value(Reader(2).function(to_text(expression))) == pytest.approx(expected, rel=1e-14)
    in_sympy = sympy.sympify(to_text(expression, for_sympy=True))
    assert complex(in_sympy.subs({"x1": X, "x2": Y})) == pytest.approx(expected, rel=1e-14)
    assert pickle.loads(pickle.dumps(expression)) is expression


def test_decimals_are_exact():
    assert read("0.1 + 0.2 - 3e-1").value == 0
    assert ts.trace("CP1", "0.1x", 3, units="lattice").exact == Fraction(1, 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x3", "no coordinate x3.*dimension 2"),
        ("z", "no coordinate z"),
        ("x0", "no coordinate x0"),
        ("lambda*x", "'lambda' is unknown.*--param lambda=1"),
        ("expp(x)", "Did you mean exp"),
        ("xy", r"Did you mean x\*y"),
        ("E - x", "'E' is unknown"),
        ("cos(theta1)", "angle"),
        ("x/2pi", "could mean"),
        ("e^-2x", "could mean"),
        ("sin x", "brackets"),
        ("sin(x, y)", "takes 1 argument"),
        ("(x + y", "never closed"),
        ("x + y)", "not expected"),
        ("x +", "ends too early"),
        ("0,5*x", "comma"),
        ("x < 1", "step"),
        ("x[0]", "x1, x2"),
        ("2 3", "operator is missing"),
        ("1/(x - x)", "divides by zero"),
        ("gamma(x)", "both a parameter and a function"),
        ("", "empty"),
        ("__import__('os').system('true')", "cannot read"),
        ("x.real", "cannot read"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(ts.FunctionError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "reason", "remedy"),
    [
        ("x/2pi", "ambiguous", "Add brackets."),
        ("x!!", "ambiguous", "Write factorial(...)."),
        ("x[0]", "unreadable", "Write x1, x2 and so on."),
        ("x^(10^7)", "too_large", "Write exp(b*log(a)) for a^b."),
    ],
)
def test_mistakes_have_a_reason_and_a_remedy(text, reason, remedy):
    with pytest.raises(ts.ToricspecError) as caught:
        read(text)
    assert (caught.value.reason, caught.value.remedy) == (reason, remedy)


def test_an_unknown_name_keeps_its_remedy_apart():
    with pytest.raises(ts.FunctionError) as caught:
        read("expp(x)")
    error = caught.value
    assert error.reason == "unknown_name"
    assert error.cause == "cannot read 'expp(x)': the name 'expp' is unknown. Did you mean exp?"
    assert error.remedy == (
        "To make it a parameter, give it a value: --param expp=1, or params= in Python."
    )


WORDS = "x y k hbar pi e i 0 1 2 9 .5 1e308 1e-400 99999"
PIECES = [*function_names(), *WORDS.split(), *"+-*/^", "**", *"()()[]{},|_.²₁'\\"]
TEXTS = st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=14).map(" ".join)


@pytest.mark.parametrize("examples", [150, pytest.param(600, marks=pytest.mark.slow)])
def test_any_text_is_read_or_refused(examples):
    settings(max_examples=examples)(given(TEXTS)(check_read_or_refused))()


def check_read_or_refused(text):
    try:
        expression = Reader(2).function(text)
    except ts.ToricspecError as error:
        assert error.reason != "bad_argument" and str(error).startswith(error.cause)
    else:
        again = Reader(2).function(to_text(expression))
        assert ex.dependence([again]) == ex.dependence([expression])
