"""Functions, parameters and g given as SymPy expressions, callables and sequences."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import toricspec as ts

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
        (lambda x, y: math.log(x), r"not finite at \(0, 0\)"),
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
    ("params", "message"),
    [
        ({"x": 1}, "x already has a meaning"),
        ({"k": 2}, "k already has a meaning"),
        ({"pi": 3}, "pi already has a meaning"),
        ({"a b": 1}, "cannot name a parameter"),
        ({"a": "x"}, "depends on the coordinates"),
        ({"a": "b"}, "'b' is unknown"),
        (["a"], "must map names to values"),
    ],
)
def test_bad_parameters(params, message):
    with pytest.raises(ts.FunctionError, match=message):
        ts.trace("CP2", "x", 4, params=params)
