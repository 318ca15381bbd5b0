"""Exact sums of polynomials, against other programs and against brute force."""

import json
import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import as_python, points_by_brute_force, polynomials, polytopes, reference

import toricspec as ts
from toricspec.errors import Reason


def reference_cases():
    for case in reference("ehrhart")["polytopes"]:
        marks = pytest.mark.slow if case["name"] == "perm7" else ()
        yield pytest.param(case, id=case["name"], marks=marks)


@pytest.mark.parametrize("case", list(reference_cases()))
def test_polynomials_of_latte_normaliz_and_barvinok(case):
    shape = ts.DelzantPolytope.from_inequalities(case["inequalities"])
    for weight, expected in {"1": case["ehrhart"], **case["weighted"]}.items():
        assert ts.ehrhart(shape, weight=weight).coefficients == tuple(map(Fraction, expected))


@pytest.mark.slow
def test_all_smooth_fano_varieties(corpus_folder):
    cases = json.loads((corpus_folder / "reference" / "smooth_fano.json").read_text())["polytopes"]
    assert len(cases) == 1013
    for case in cases:
        shape = ts.DelzantPolytope.from_inequalities(case["inequalities"])
        assert len(shape.vertices) == case["vertex_count"]
        assert ts.ehrhart(shape).coefficients == tuple(map(Fraction, case["ehrhart"]))


def test_weights_on_cp20_that_no_peer_finished():
    form = " + ".join(f"{i}*x{i}" for i in range(1, 21))
    power, monomial = ts.ehrhart("CP20", f"({form})^6"), ts.ehrhart("CP20", "x1^2*x2")
    assert power(1) == sum(i**6 for i in range(21))
    assert power(2) == sum((i + j) ** 6 for i in range(21) for j in range(i + 1))
    assert monomial(30) == sum(
        a * a * b * math.comb(48 - a - b, 18) for a in range(31) for b in range(31 - a)
    )


def test_any_level():
    assert ts.dimension("CP20", 10**100) == math.comb(10**100 + 20, 20)
    assert ts.dimension("CP2", 1e30) == ts.dimension("CP2", "10^30") == math.comb(10**30 + 2, 2)
    assert type(ts.dimension("CP2", 50)) is int
    result = ts.trace("CP4", "x1", 10**100, units="lattice")
    assert result.exact == Fraction(math.comb(10**100 + 4, 4), 5)
    assert abs(result.value / result.exact - 1) < 1e-14  # beyond the range of doubles


@given(st.data(), st.integers(1, 2))
def test_polynomial_traces_against_brute_force(data, k):
    shape = data.draw(polytopes())
    f = data.draw(polynomials(shape.dim))
    function = as_python(f)
    for half_form in {False, shape.is_spin}:
        points = points_by_brute_force(shape, k, half_form)
        result = ts.trace(shape, f, k, units="lattice", method="exact", half_form=half_form)
        assert (result.dim, result.exact) == (len(points), sum(function(*x) for x in points))


@given(polytopes(), st.integers(1, 2))
def test_ehrhart_reciprocity(shape, k):
    inside = points_by_brute_force(shape, k, interior=True)
    assert ts.ehrhart(shape)(-k) == (-1) ** shape.dim * len(inside)
    assert ts.ehrhart(shape, "x1^3")(-k) == (-1) ** (shape.dim + 3) * sum(
        (k * x[0]) ** 3 for x in inside
    )


@pytest.mark.parametrize("name", ["CP1", "F2", "CP3", "2*CP1xCP1"])
def test_half_form_weights(name):
    points = points_by_brute_force(ts.polytope(name), 5, half_form=True)
    assert ts.ehrhart(name, "x1^5", half_form=True)(5) == sum((5 * x[0]) ** 5 for x in points)


def test_half_form_dimensions():
    assert [ts.dimension("CP3", k, half_form=True) for k in range(1, 6)] == [
        math.comb(k + 1, 3) for k in range(1, 6)
    ]
    assert ts.dimension("CP1", 9, half_form=True) == 9


def test_powers_of_pi_and_a_polynomial_g():
    # On CP1 at k = 2 the points y = 0, pi, 2 pi move to y + (1 - y)/2 + y^2/4.
    expected = sum(
        (y + (1 - y) / sympy.S(2) + y**2 / sympy.S(4)) ** 2 for y in (0, sympy.pi, 2 * sympy.pi)
    )
    assert (
        ts.trace("CP1", "x^2", 2, g=["1 - x", "x^2"], method="exact").exact.expand()
        == expected.expand()
    )


def test_symbolic_parameters():
    a, b, x, y, k = sympy.symbols("a b x y k")
    f = a * x**2 + (b + y) ** 2
    expected = sum(
        f.subs({x: sympy.S(i) / 3, y: sympy.S(j) / 3}) for i in range(4) for j in range(4 - i)
    )
    assert (ts.trace("CP2", f, 3, units="lattice").exact - expected).expand() == 0
    series = ts.expansion("CP2", "a*x^2 + (b + y)^2", units="lattice", params={"a": a, "b": b})
    assert (
        (series.to_sympy().subs(k, 3) - expected).expand() == (series(3) - expected).expand() == 0
    )
    assert ts.ehrhart("CP1", a * x).to_sympy().expand() == a * k**2 / 2 + a * k / 2
    assert "a/12" in repr(series)
    assert "b^2" in repr(ts.trace("CP2", f, 3))
    with pytest.raises(ts.FunctionError, match="unknown"):
        ts.direct_sum("CP2", f, 3)


@pytest.mark.parametrize("f", ["1/(1+x)", "exp(x^2)", "abs(x^2 - 1)", "sqrt(1+x)"])
def test_other_functions_are_refused(f):
    with pytest.raises(ts.RouteError, match="not a polynomial") as caught:
        ts.trace("CP2", f, 5, method="exact")
    assert caught.value.reason == Reason.NO_CLOSED_FORM
    with pytest.raises(ts.RouteError, match="polynomial"):
        ts.ehrhart("CP2", f)
