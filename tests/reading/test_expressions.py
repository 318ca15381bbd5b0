import cmath
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import acb
from hypothesis import given, settings
from hypothesis import strategies as st

import toricspec as ts
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import FLOATS
from toricspec.arithmetic.enclosures import enclose_in_boxes
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.expressions import graph as ex
from toricspec.expressions.monomials import monomial
from toricspec.expressions.printing import to_text
from toricspec.expressions.symbolic import to_sympy
from toricspec.expressions.taylor import Taylor
from toricspec.reading.reader import Reader
from toricspec.reading.vocabulary import FUNCTIONS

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


def test_an_unknown_name_keeps_its_remedy_apart():
    with pytest.raises(ts.FunctionError) as caught:
        read("expp(x)")
    error = caught.value
    assert error.reason == "unknown_name"
    assert error.cause == "cannot read 'expp(x)': the name 'expp' is unknown. Did you mean exp?"
    assert error.remedy == (
        "To make it a parameter, give it a value: --param expp=1, or params= in Python."
    )


PIECES = [
    *FUNCTIONS,
    *[
        "x",
        "y",
        "k",
        "hbar",
        "pi",
        "e",
        "i",
        "0",
        "1",
        "2",
        "9",
        ".5",
        "1e308",
        "1e-400",
        "99999",
        "+",
        "-",
        "*",
        "/",
        "^",
        "**",
        "(",
        ")",
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        ",",
        "|",
        "_",
        ".",
        "²",
        "₁",
        "'",
        "\\",
    ],
]


@settings(max_examples=600)
@given(
    st.one_of(st.text(max_size=20), st.lists(st.sampled_from(PIECES), max_size=14).map(" ".join))
)
def test_any_text_is_read_or_refused(text):
    try:
        expression = Reader(2).function(text)
    except ts.ToricspecError as error:
        assert str(error)
    else:
        again = Reader(2).function(to_text(expression))
        assert ex.dependence([again]) == ex.dependence([expression])


SMOOTH = [name for name, function in FUNCTIONS.items() if function.least == 1]


@pytest.mark.parametrize("inner", ["x/2 + x*y/3", "2 + x - y^2", "y - 3x - 2", "x/2 + i*y/3"])
@pytest.mark.parametrize("name", SMOOTH)
def test_every_function_in_every_arithmetic(name, inner):
    """Values and derivatives against mpmath through SymPy, and the bounds of both error analyses."""
    expression = read(f"{name}({inner})".replace("gamma(", "Gamma(", name == "gamma"))
    if "i*" in inner and name in ("sign", "step", "floor", "ceil", "heaviside", "bump"):
        with pytest.raises(ts.FunctionError, match="real arguments"):
            value(expression)
        return
    symbols = sympy.symbols("a b", real=True)
    function = sympy.lambdify(
        symbols,
        to_sympy(expression, symbols).rewrite(sympy.Piecewise, deep=name in "step heaviside"),
        "mpmath",
    )
    with mpmath.workdps(40):
        expected = [
            complex(c)
            for c in mpmath.taylor(lambda t: mpmath.mpc(function(X + t, Y + t / 2)), 0, 4)
        ]

    point, direction = [np.float64(X), np.float64(Y)], [1.0, 0.5]
    series = Taylor.along(FLOATS, point, [direction]).series(expression, 4)
    assert [complex(part.get(monomial([d]), 0)) for d, part in enumerate(series)] == pytest.approx(
        expected, rel=1e-10, abs=1e-13
    )
    with balls.precision(100):
        assert complex(balls.BALLS.evaluate(expression, [acb(X), acb(Y)])) == pytest.approx(
            expected[0], rel=1e-15
        )
    rounded = ROUNDING.evaluate(expression, [Rounded(x, 0.0) for x in point])
    assert abs(rounded.value - expected[0]) <= rounded.error + 1.2e-16 * abs(expected[0])
    assert rounded.error < 1e-12 * (1 + abs(expected[0]))

    low, high = np.array([X, Y]) - 0.01, np.array([X, Y]) + 0.01
    bounds = enclose_in_boxes(expression, low, high)
    samples = FLOATS.evaluate(
        expression, list(np.random.default_rng(0).uniform(low, high, (50, 2)).T)
    )
    assert bounds.re.low <= np.min(samples.real) and np.max(samples.real) <= bounds.re.high
    assert not np.any(samples.imag) or (
        bounds.im.low <= samples.imag.min() and samples.imag.max() <= bounds.im.high
    )


def test_mixed_derivatives_of_high_order():
    series = Taylor.along(
        FLOATS, [np.float64(X), np.float64(Y)], [[1.0, None], [None, 1.0]]
    ).series(read("1/(1+x+2y)"), 20)
    assert series[20][monomial([8, 12])] == pytest.approx(
        math.comb(20, 8) * 2**12 / (1 + X + 2 * Y) ** 21, rel=1e-13
    )


a, b = sympy.symbols("x y")


@pytest.mark.parametrize(
    "f",
    [
        sympy.exp(-a * b) / (2 + a),
        sympy.Lambda(sympy.symbols("u v"), sympy.sympify("exp(-u*v)/(2 + u)")),
        sympy.sympify("exp(-1.0*x_1*T2)/(2 + x1)"),
        lambda x, y: np.exp(-x * y) / (2 + x),
        lambda *x: np.exp(-np.prod(x)) / (2 + np.array(x) @ [1, 0]),
        lambda x, y, k: np.exp(-x * y) * k / (2 * k + k * x),
    ],
)
def test_sympy_and_callables_get_every_route_that_text_gets(f):
    expected, result = (
        ts.trace("F1", "exp(-x*y)/(2+x)", 20, units="lattice"),
        ts.trace("F1", f, 20, units="lattice"),
    )
    assert result.direct == pytest.approx(expected.direct, rel=1e-14)
    assert result.coefficients == pytest.approx(expected.coefficients, abs=1e-12)


def test_a_traced_polynomial_is_summed_exactly():
    assert ts.trace("CP2", lambda x, y: x**2 / 3 + 0.1 * y, 2, units="lattice").exact == Fraction(
        7, 10
    )


def in_place(x, y):
    x += 1
    return x * x


@pytest.mark.parametrize(
    ("f", "reason"),
    [
        (lambda x, y: math.exp(x) * y, "math"),
        (lambda x, y: x if x > y else y, "compares"),
        (lambda x, y: np.where(x > 0.35, x, y), "compares"),
        (lambda x, y: x * (1 if isinstance(x, float | np.ndarray) else 2), "other values"),
        (lambda x, y: np.max([x, y]), "compares"),  # on arrays this gives one number, and no error
        (lambda x, y: np.linalg.norm([x + 1, y]), None),
        (lambda x, y: 3, None),
        (in_place, None),
    ],
)
def test_any_callable_gets_the_direct_sum(f, reason):
    result = ts.trace("CP2", f, 10, units="lattice")
    assert result.direct == pytest.approx(
        math.fsum(f(i / 10, j / 10) for i in range(11) for j in range(11 - i)), rel=1e-14
    )
    assert (result.expansion is None) == bool(reason)
    assert not reason or reason in result.warnings[0]


def test_a_sympy_function_without_rules_gets_the_direct_sum():
    result = ts.trace("CP1", sympy.besselj(0, a), 4, units="lattice")
    assert result.value == pytest.approx(float(sum(mpmath.besselj(0, j / 4) for j in range(5))))
    assert "besselj" in result.warnings[0]


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda x: x, "must take 2 arguments"),
        (lambda x, y: None, "gives no number"),
        (lambda x, y: {}["missing"], "KeyError"),
        (lambda x, y: math.log(x), r"not finite at the eigenvalue \(0, 0\)"),
        (sympy.exp(sympy.Symbol("beta") * a), "beta with no value"),
        (lambda x, y: np.asarray(x, dtype=np.float32), "less than double precision"),
        (a + sympy.O(a**2), "no definition"),
        (sympy.Symbol("x3"), "no coordinate x3"),
        (sympy.Function("h")(a), "no definition"),
        (sympy.oo * a, "not a finite number"),
        ([1, 2], "not list"),
        (math.inf, "not finite"),
    ],
)
def test_bad_functions(f, message):
    with pytest.raises(ts.FunctionError, match=message):
        ts.trace("CP2", f, 4, units="lattice")


@pytest.mark.parametrize(
    "g",
    [
        "y, 1",
        "(y, 1)",
        ["y, 1"],
        [["y", 1]],
        ("y", "1"),
        [(b, 1)],
        sympy.Matrix([b, 1]),
        lambda x, y: (y, 1),
        [[lambda x, y: y, 1]],
    ],
)
def test_every_way_to_give_one_term_of_g(g):
    assert ts.joint_spectrum("CP2", 2, g, units="lattice")[2].tolist() == [0.5, 1.5]
    assert ts.trace(
        "CP2", "x*y", 2, g=g, units="lattice", method="expansion"
    ).value == pytest.approx(2.5)


@pytest.mark.parametrize(
    "params", [{"x": 1}, {"k": 2}, {"pi": 3}, {"a b": 1}, {"a": "x"}, {"a": "b"}, ["a"]]
)
def test_bad_parameters(params):
    with pytest.raises(ts.FunctionError):
        ts.trace("CP2", "x", 4, params=params)
