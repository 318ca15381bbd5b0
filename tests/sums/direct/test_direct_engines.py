"""NumPy and the kernel give the same sums, and name the same poles."""

import cmath
import math
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy
from chosen_engine import on_both_engines, sum_by

import toricspec as ts
from toricspec.arithmetic import balls
from toricspec.errors import Reason


def on_triangle(function, k):
    return [
        function(Fraction(i, k), Fraction(j, k)) for i in range(k + 1) for j in range(k + 1 - i)
    ]


EDGES_AND_JUMPS = [
    ("sqrt(1 - x - y)", lambda x, y: math.sqrt(1 - x - y)),
    ("(1 - x - y)^1.5 + x^(1/3)", lambda x, y: float(1 - x - y) ** 1.5 + float(x) ** (1 / 3)),
    ("step(x + y - 3/10)", lambda x, y: x + y >= Fraction(3, 10)),
    ("step(1/4 - x^2 - y^2)", lambda x, y: x * x + y * y <= Fraction(1, 4)),
    ("floor(10x) + sign(x - y) + ceil(7y)",
     lambda x, y: 10 * x // 1 + np.sign(x - y) + math.ceil(7 * y)),
    ("step(sin(5pi x))", lambda x, y: 5 * x % 2 <= 1),
    ("sqrt(sin(pi x))", lambda x, y: math.sqrt(math.sin(math.pi * min(x, 1 - x)))),
    ("acos(x + y)", lambda x, y: math.acos(x + y)),
    ("exp(800x)/(1 + exp(800x))", lambda x, y: 1 / (1 + math.exp(-800 * x))),
    ("(x + y)^300 + abs(x - y) + max(x, y) - min(x, 1/2)",
     lambda x, y: (x + y) ** 300 + abs(x - y) + max(x, y) - min(x, 0.5)),
    ("erf(x)*gamma(1 + y) + tanh(x)*atan(y)",
     lambda x, y: math.erf(x) * math.gamma(1 + y) + math.tanh(x) * math.atan(y)),
    ("tan(x)*log(1 + y) + bump(2x)", lambda x, y: math.tan(x) * math.log1p(y) + bump(2 * x)),
    ("exp(i*x - y)/(1 + i*y)^2 + abs(x + i)",
     lambda x, y: cmath.exp(1j * x - y) / (1 + 1j * y) ** 2 + math.hypot(x, 1)),
    ("sin(1 + i*x) + sqrt(i + y)", lambda x, y: cmath.sin(1 + 1j * x) + cmath.sqrt(1j + y)),
    ("log(exp(i*pi*(4x - 1)))*y", lambda x, y: 1j * math.pi * (1 - (2 - 4 * x) % 2) * y),
    ("log(1 + abs(x + i)) + sqrt(sqrt(x))",
     lambda x, y: math.log1p(math.hypot(x, 1)) + float(x) ** 0.25),
    ("k*x + hbar", lambda x, y: 70 * x + Fraction(1, 70)),
    ("3", lambda x, y: 3),
]  # fmt: skip
QUICK_EDGES_AND_JUMPS = [
    "floor(10x) + sign(x - y) + ceil(7y)",
    "exp(i*x - y)/(1 + i*y)^2 + abs(x + i)",
]


def bump(u):
    return math.exp(-1 / (1 - u * u)) if u < 1 else 0


@cache
def expected_sum(function):
    terms = np.array(on_triangle(function, 70), dtype=complex)
    return complex(math.fsum(terms.real), math.fsum(terms.imag))


@pytest.mark.parametrize(
    ("engine", "f", "function"), on_both_engines(EDGES_AND_JUMPS, QUICK_EDGES_AND_JUMPS)
)
def test_sums_with_points_on_edges_and_jumps(engine, f, function):
    expected, found = expected_sum(function), sum_by(engine, "CP2", f, 70)
    value, error = complex(found), float(balls.radius(found))
    assert value == pytest.approx(expected, rel=1e-14)
    assert abs(value - expected) <= error + 4e-16 * abs(expected) < 1e-12 * abs(expected)


POLES = [
    ("1/(x + y - 3/10)", "lattice", "(0, 3/10)"),
    ("1/(2pi - x - y + pi/5*0)", "symplectic", "(0, 6.28319), of the point (0, 1) of P"),
    ("tan(pi*x)", "lattice", "(1/2, 0)"),
    ("1/sin(x/2 + pi/2)", "symplectic", "(3.14159, 0), of the point (1/2, 0) of P"),
    ("log(1 - cos(x - pi)^2 + (y - pi/5)^2*0)", "symplectic", "(0, 0), of the point (0, 0) of P"),
    ("gamma(10x - 3)", "lattice", "(0, 0)"),
    ("1/(exp(10x - 7) - 1)", "lattice", "(7/10, 0)"),
    ("1/(exp(i*pi*x) + 1)", "lattice", "(1, 0)"),
    ("atan(1/(x - 1/2))", "lattice", "(1/2, 0)"),
    ("tanh(log(x + y)) + step(gamma(x)) + exp(-x^-0.5)", "lattice", "(0, 0)"),
    ("y*log(x + y^2)/x", "lattice", "(0, 0)"),
    ("step(1/x - 1/x^2)", "lattice", "(0, 0)"),
    ("log((x - 1/5)^2 + (y - 7/10)^2)", "lattice", "(1/5, 7/10)"),
]


@pytest.mark.parametrize(
    ("engine", "f", "units", "place"), on_both_engines(POLES, ["atan(1/(x - 1/2))"])
)
def test_a_value_that_is_not_finite_names_its_eigenvalue(engine, f, units, place):
    with pytest.raises(ts.FunctionError) as caught:
        sum_by(engine, "CP2", f, 10, units=units)
    assert caught.value.cause == f"F is not finite at the eigenvalue {place}, so there is no trace."
    assert caught.value.reason == Reason.NOT_FINITE


@pytest.mark.parametrize("slab_size", [1000, 10**6])
@pytest.mark.parametrize("engine", ["numpy", "kernel"])
def test_summation_is_compensated(engine, slab_size):
    # The first and last terms cancel. Beside either, a plain sum would lose all the ones.
    f, k = "2^70*step(-x) - 2^70*step(x - 1) + step(x - 1/4)*step(3/4 - x)", 20_000
    assert sum_by(engine, "CP1", f, k, slab_size=slab_size).mid() == k // 2 + 1


@pytest.mark.parametrize(("engine", "f"), on_both_engines([("1/10",)], []))
def test_many_equal_terms_keep_their_digits(engine, f):
    assert complex(sum_by(engine, "CP1", f, 20_000)) == pytest.approx(20_001 / 10, rel=5e-16)


@pytest.mark.parametrize(("engine", "f"), on_both_engines([("asinh(log(erf(-7 - x)))",)], []))
def test_rounding_does_not_choose_the_side_of_a_branch_cut(engine, f):
    terms = [mpmath.asinh(mpmath.mpc(-mpmath.erfc(7 + j), mpmath.pi)) for j in (0, 1)]
    assert complex(sum_by(engine, "CP1", f, 1)) == pytest.approx(complex(sum(terms)))


def test_the_kernel_leaves_large_angles_to_numpy():
    expected = math.fsum(1000 + math.sin(j * 2.0**54) for j in range(65))
    found = sum_by("kernel", "CP1", "1000 + sin(2^60*x)", 64)
    assert complex(found) == pytest.approx(expected, rel=1e-15)


def test_traced_callables_and_sympy_keep_points_on_their_jumps():
    x = sympy.Symbol("x")
    assert ts.direct_sum("CP1", lambda x: np.floor(49 * x), 49, units="lattice") == 49 * 50 / 2
    assert ts.direct_sum("CP1", sympy.Mod(49 * x, 2), 49, units="lattice") == 25
    expected = complex(mpmath.loggamma(-0.5) + mpmath.loggamma(0.5))
    with pytest.warns(ts.AccuracyWarning, match="complex"):
        found = ts.direct_sum("CP1", sympy.loggamma(x - 0.5), 1, units="lattice")
    assert found == pytest.approx(expected)
