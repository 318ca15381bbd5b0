"""Exact sums of polynomials times exponentials."""

import mpmath
import pytest
from support import points_by_brute_force

import toricspec as ts


def test_the_geometric_series_at_a_huge_level():
    result = ts.trace(
        "CP1", "exp(-beta*x1)", 10**12, params={"beta": 0.5}, method="exact", digits=40
    )
    with mpmath.workdps(80):
        ratio = mpmath.exp(-mpmath.pi / 10**12)
        expected = (1 - ratio ** (10**12 + 1)) / (1 - ratio)
        assert abs(mpmath.mpf(result.value) / expected - 1) < 1e-39
        assert abs(mpmath.mpf(result.exact.evalf(60)) / expected - 1) < 1e-55


EXPONENTIALS = [
    ("exp(-x1)", lambda x, y, k: mpmath.exp(-x)),  # constant along an edge
    ("exp(1e-9*i*x1)", lambda x, y, k: mpmath.expj(x / 10**9)),
    ("x2^2*exp(1e-30*(x1 + 2x2))", lambda x, y, k: y**2 * mpmath.exp((x + 2 * y) / 10**30)),
    ("exp(i*k*x1*0.7)", lambda x, y, k: mpmath.expj(k * x * 7 / 10)),
    ("x1*exp(2pi*i*k*x1)", lambda x, y, k: x * mpmath.expjpi(2 * k * x)),  # every edge resonates
    ("exp(i*k*(2pi + 1e-40)*x1 + x2)",
     lambda x, y, k: mpmath.expj(k * (2 * mpmath.pi + mpmath.mpf(10) ** -40) * x) * mpmath.exp(y)),
    ("exp(x1*(log(6) - log(2) - log(3)))", lambda x, y, k: mpmath.mpf(1)),
    ("(x1 - x2)^3*sin(x1 + 2x2)*cos(x2)",
     lambda x, y, k: (x - y) ** 3 * mpmath.sin(x + 2 * y) * mpmath.cos(y)),
    ("cosh(x1)^2/2^x2 + x1/exp(x2)",
     lambda x, y, k: mpmath.cosh(x) ** 2 / 2**y + x / mpmath.exp(y)),
    ("sinh(x1 - x2/pi)*(x1/pi + pi*x2)^2",
     lambda x, y, k: mpmath.sinh(x - y / mpmath.pi) * (x / mpmath.pi + mpmath.pi * y) ** 2),
    ("abs(x1 + i*x2)^2 + im(exp(i*x1))", lambda x, y, k: x * x + y * y + mpmath.sin(x)),
    ("cos(pi*k*x1)*(1 + x2)", lambda x, y, k: mpmath.cospi(k * x) * (1 + y)),
]  # fmt: skip


@pytest.mark.parametrize(
    ("name", "half_form"), [("CP2", False), ("dP3", False), ("F2", True), ("[-1/2,1/2]", False)]
)
@pytest.mark.parametrize(("f", "function"), EXPONENTIALS, ids=[f for f, _ in EXPONENTIALS])
def test_exponentials_at_and_near_resonance(f, function, name, half_form):
    shape, k = ts.polytope(name), 6
    shape = shape * shape if shape.dim == 1 else shape
    result = ts.trace(shape, f, k, units="lattice", half_form=half_form, method="exact")
    with mpmath.workdps(80):
        points = points_by_brute_force(shape, k, half_form)
        expected = complex(
            sum(function(*(mpmath.mpf(a.numerator) / a.denominator for a in x), k) for x in points)
        )
    assert result.value == pytest.approx(expected, rel=1e-15, abs=1e-70)


def test_a_character_that_vanishes():
    result = ts.trace("CP1", "exp(2pi*i*k*x/(k + 1))", 1000, units="lattice", method="exact")
    assert result.value == 0
    assert result.value_error < 1e-100
