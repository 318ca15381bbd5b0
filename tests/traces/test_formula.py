"""The exact trace with k and the parameters left free."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from formula_cases import brute_force, check_random_case, value_of
from pytest import approx
from support import named
from sympy import Eq, Ne, exp, pi

import toricspec as ts

k, a, b, beta = sympy.symbols("k a b beta")
VALUES = {"a": Fraction(3, 7), "b": Fraction(-5, 11)}
GEOMETRIC = (1 - exp(-beta * (k + 1) / k)) / (1 - exp(-beta / k))


def formula(shape, f, free="", find=ts.formula, **options):
    return find(shape, f, **{"params": dict.fromkeys(free.split()), "units": "lattice"} | options)


def places(shape, f, free="", **options):
    return set(formula(shape, f, free, ts.removable_singularities, **options))


def test_the_geometric_series():
    found = formula("CP1", "exp(-beta*x)", "beta")
    assert found == GEOMETRIC == pickle.loads(pickle.dumps(found))
    assert found.subs({"beta": 2, "k": 1}).equals(1 + exp(-2))
    in_symplectic_units = ts.formula("CP1", "exp(-beta*x)", params={"beta": None})
    assert in_symplectic_units == GEOMETRIC.subs(beta, 2 * pi * beta)


def test_short_forms():
    def gaussian(j):
        return (1 - exp(-beta * (k + j) / k)) / (1 - exp(-beta * j / k))

    assert formula("CP2", "exp(-beta*(x + 2*y))", "beta") == gaussian(1) * gaussian(2)
    assert formula("cube(9)", "exp(-beta*(x + y))", "beta") == GEOMETRIC**2 * (k + 1) ** 7
    assert formula("CP1", "a^(k*x)", "a") == (1 - a ** (k + 1)) / (1 - a)
    assert formula("CP1", "x^2") == k / 3 + sympy.S.Half + 1 / (6 * k)
    assert formula("CP1", "exp(2*pi*i*k*x)") == k + 1
    assert formula("CP1", "(x^2 - 1)/(x - 1)") == 3 * (k + 1) / 2
    assert formula("CP1", "exp(-x)^beta", "beta") == GEOMETRIC
    assert len(formula("CP2", "exp(-a*x - b*y)", "a b").args) == 3
    assert formula("CP2", 0) == 0


@pytest.mark.parametrize(
    ("name", "f"),
    [
        ("CP2", "exp(-a*(x1 + x2))"),
        ("CP2", "k**2*x1*x2*exp(-a*k*x1 + b)"),
        ("CP2", "exp((a**2 - b**2)*x1 + (a - b)*(a + b)*x2)"),
        ("CP2", "exp((sin(a)**2 + cos(a)**2)*x1 + x2)"),
        ("CP2", "exp(sin(2*a)*x1 + 2*sin(a)*cos(a)*x2)"),
        ("CP2", "exp((a + b)/(a + 1)*x1 + (1 + (b - 1)/(a + 1))*x2)"),
        ("CP2", "6**x1 * 2**x2 * 3**x2"),
        ("CP1", "exp(-a*x1)*sin(b*x1) + x1"),
        ("CP1", "exp(a*(k - 3)*x1)"),
        ("CP1", "x1*cos(6*pi*x1)"),
        ("CP1", "exp(I*pi*k**2*x1) + exp(I*pi*k**2*(k + 1)*x1)"),
        ("CP1", "exp(24*I*pi*k*x1/(k + 1))"),
        ("CP1", "(-2)**(k*x1)*cos(a*x1)"),
        ("P(1,1,2)", "exp(-a*x1 - b*x2)"),
        ("P(2,3)", "x1*exp(a*x2)"),
    ],
)
def test_against_brute_force(name, f):
    found = formula(name, f, " ".join(letter for letter in VALUES if letter in f))
    for level in (1, 2, 3, 4):
        expected = brute_force(named(name), f, level, VALUES)
        assert value_of(found, level, VALUES) == approx(expected, rel=1e-13, abs=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_random_problems(seed):
    check_random_case(seed)


def test_a_real_function_has_a_real_formula():
    found = formula("CP2", "exp(-a*x)*cos(b*y)", "a b")
    assert not found.has(sympy.I)
    expected = brute_force(named("CP2"), "exp(-x1/2)*cos(2*x2)", 3)
    assert float(found.subs({"a": 0.5, "b": 2, "k": 3})) == approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "f", "options"),
    [
        ("CP1", "x*exp(-a*x)", {"half_form": True}),
        ("CP1", "exp(-a*x)", {"g": "b*x + 1", "units": "symplectic"}),
        ("CP2", "x*y", {"g": ["a*x^2, y", "b, 0"]}),
        ("(-1/2), (1/2)", "cosh(a*x)", {}),
        ("CP1", "exp(-a*x)", {"symbol": "b*Z", "ordering": "normal"}),
        ("CP1", "x^2", {"symbol": "(a*Z + b)^2", "ordering": "normal"}),
    ],
)
def test_options_mean_what_they_do_for_a_trace(shape, f, options):
    values = {name: x for name, x in VALUES.items() if name in f + str(list(options.values()))}
    options = {"units": "lattice"} | options
    found = formula(shape, f, " ".join(values), **options)
    expected = ts.trace(shape, f, 3, params=values, method="direct", **options).value
    assert value_of(found, 3, values) == approx(expected, rel=1e-12)


def test_parameters_with_and_without_values():
    params = {"c": "2*a*k", "a": None, "b": 3}
    assert formula("CP1", "b*exp(-c*x)", params=params) == 3 * GEOMETRIC.subs(beta, 2 * a * k)
    assert formula("CP1", lambda x, beta: np.exp(-beta * x), "beta") == GEOMETRIC
    assert formula("CP1", "exp(-beta_1*x)", "beta_1") == GEOMETRIC.subs(beta, "beta_1")
    assert formula("CP1", "z^(k*x)", "z").subs("z", a) == (1 - a ** (k + 1)) / (1 - a)
    with pytest.warns(ts.AccuracyWarning, match="nothing uses the parameter a"):
        formula("CP1", "x", "a")


def test_the_users_symbols_are_kept():
    x, own = sympy.Symbol("x"), sympy.Symbol("beta", positive=True)
    level = sympy.Symbol("k", integer=True, positive=True)
    expected = GEOMETRIC.subs(beta, own)
    assert formula("CP1", exp(-own * x)) == formula("CP1", exp(-own * x), "beta") == expected
    assert formula("CP1", "exp(-beta*x)", params={own: None}) == expected
    assert formula("CP1", "exp(-c*x)", params={"c": own}) == expected
    assert formula("CP1", level * exp(-own * x)).free_symbols == {own, level}
    assert formula("CP1", exp(2 * pi * sympy.I * sympy.Symbol("n", integer=True) * k * x)) == k + 1


def test_one_class_of_k():
    assert formula("P(1,1,2)", 1, residue=3) == k**2 / 4 + k + sympy.Rational(3, 4)
    assert formula("CP1", 1, residue=3) == k + 1


def test_removable_singularities_are_stated():
    assert places("CP1", "exp(-beta*x)", "beta") == {Eq(exp(-beta / k), 1)}
    assert places("CP1", "exp(-beta*x)/beta", "beta") == {Eq(exp(-beta / k), 1) & Ne(beta, 0)}
    assert places("CP1", "exp(6*pi*i*x)") == {Eq(k, 1), Eq(k, 3)}
    assert places("CP1", "exp(i*pi*k^2*x)") == {Eq(sympy.Mod(k, 2), 0)}
    assert places("CP2", "exp(-x - 2^(1/2)*y) + a*x", "a") == set()
    found = places("CP2", "exp(-a*x - b*y)", "a b")
    for at, count in [((1, 2), 0), ((1, 1), 1), ((0, 1), 1), ((0, 0), 3)]:
        assert sum(bool(place.subs({a: at[0], b: at[1], k: 5})) for place in found) == count


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "f", "at"),
    [
        ("CP2", "x2*exp(-a*x1)", 0),
        ("CP2", "exp(-a*x1 - x2)", 1),
        ("CP1", "exp(I*a*k*x1)", 2 * pi),
        ("F1", "cos(a*x1)", 6 * pi),
        ("P(1,1,2)", "exp(-a*x2)", 0),
    ],
)
def test_the_limit_at_a_removable_singularity_is_the_trace(name, f, at):
    assert any(place.subs({a: at, k: 3}) for place in places(name, f, "a"))
    limit = sympy.limit(formula(name, f, "a").subs(k, 3), a, at)
    assert complex(limit) == approx(brute_force(named(name), f.replace("a*", f"({at})*"), 3))


def test_a_resonance_that_is_not_proved_has_a_warning():
    with pytest.warns(ts.AccuracyWarning, match="assumed"):
        assert formula("CP1", "exp((erf(a) + erfc(a) - 1)*x)", "a").subs({a: 0, k: 4}) == 5


N, X = sympy.Symbol("n", integer=True), sympy.Symbol("x")


@pytest.mark.parametrize(
    ("shape", "f", "options", "reason"),
    [
        ("CP1", "exp(-x^2)", {}, "no_closed_form"),
        ("CP1", "x^a", {"free": "a"}, "no_closed_form"),
        ("CP1", "step(a - x)", {"free": "a"}, "no_closed_form"),
        ("CP1", "exp(x)", {"g": "x^2"}, "no_closed_form"),
        ("CP1", "x", {"g": "toeplitz"}, "no_closed_form"),
        ("CP1", "x", {"symbol": "Z"}, "no_closed_form"),
        ("CP1", "exp((abs(a) - a)*x)", {"free": "a"}, "no_closed_form"),
        ("CP1", exp(2 * pi * sympy.I * N * X), {}, "no_closed_form"),
        ("CP1", lambda x: float(x), {}, "untraceable"),
        ("CP1", "exp(-beta*x)", {}, "unknown_name"),
        ("CP1", sympy.Symbol("z"), {}, "unreadable"),
        ("CP1", "x*log(0)", {}, "not_finite"),
        ("CP1", "x", {"ordering": "normal"}, "bad_argument"),
        ("CP1", "x", {"residue": -1}, "bad_argument"),
        ("CP1", "x", {"params": ["a"]}, "bad_argument"),
        ("CP1", a * X + sympy.Symbol("a", real=True), {}, "ambiguous"),
        ("CP1", "a*b", {"params": {"a": b, "b": 1}}, "ambiguous"),
        ("CP2", "x", {"half_form": True}, "not_spin"),
        ("P(7,11,13)", "exp(x)", {}, "too_large"),
        ("CP1", "cos(2*pi*720720*x)", {}, "too_large"),
        ("CP1", "x^100*exp(x)", {}, "too_slow"),
    ],
)
def test_refusals(shape, f, options, reason):
    with pytest.raises(ts.ToricspecError) as caught:
        formula(shape, f, **options)
    assert caught.value.reason == reason
