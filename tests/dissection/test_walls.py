import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import points_by_brute_force, polytopes, rational_polytopes, reference

import toricspec as ts

EXACT = {"units": "lattice", "method": "exact"}
NAMES = {"step": lambda u: int(u >= 0), "sign": lambda u: (u > 0) - (u < 0), "one": Fraction(1)}


@pytest.mark.parametrize("case", reference("singular")["sums"], ids=lambda case: case["name"])
def test_reference_sums(case):
    result = ts.trace(case["polytope"], case["f"], case["k"], units="lattice")
    if result.method == "exact":
        assert result.exact == sympy.Rational(case["exact"])
    else:
        truth = int(case["exact"]) if "exact" in case else case["trace"]
        assert abs(result.value - truth) <= result.value_error < 1e-12 * truth


@st.composite
def piecewise_polynomials(draw, n):
    def plane():
        slopes = " + ".join(f"({draw(st.integers(-2, 2))})*x{i + 1}" for i in range(n))
        return f"({slopes} + ({draw(st.integers(-6, 6))})/{draw(st.integers(1, 3))})"

    shapes = [
        "step({})",
        "sign({})",
        "abs({})",
        "max({}, {})",
        "min({}, abs({}))",
        "step({})*step(-{})",
    ]
    factors = [draw(st.sampled_from(shapes)).format(plane(), plane()) for _ in range(2)]
    return f"{factors[0]}*(x1 + {factors[1]})"


@given(polytopes(2) | rational_polytopes(dims=(1, 2, 3)), st.integers(1, 6), st.data())
def test_exact_sums_and_expansions_against_brute_force(shape, k, data):
    f = data.draw(piecewise_polynomials(shape.ambient_dim))
    half_form = getattr(shape, "is_spin", False) and data.draw(st.booleans())
    names = [f"x{i + 1}" for i in range(shape.ambient_dim)]
    truth = sum(
        eval(f.replace("/", "*one/"), NAMES | dict(zip(names, x, strict=True)))  # noqa: S307
        for x in points_by_brute_force(shape, k, half_form)
    )
    assert ts.trace(shape, f, k, half_form=half_form, **EXACT).exact == truth
    if shape.dim < 3:
        found = ts.trace(shape, f, k, half_form=half_form, units="lattice", method="expansion")
        assert abs(found.value - truth) <= found.value_error < 1e-8 * (1 + abs(truth))


def test_an_irrational_threshold_at_any_level():
    k = 10**200
    t = int((k / (2 * sympy.pi)).evalf(250))
    assert ts.trace("CP2", "step(E - x - y)", k, params={"E": 1}).exact == math.comb(t + 2, 2)


def test_piecewise_with_strict_conditions_and_exponentials():
    x, y = sympy.symbols("x y")
    f = sympy.Piecewise((sympy.exp(y), x < sympy.Rational(3, 10)), (7, sympy.Eq(x, y)), (x, True))
    truth = sum(f.subs({x: a, y: b}) for a, b in points_by_brute_force(ts.polytope("CP2"), 10))
    assert ts.trace("CP2", f, 10, **EXACT).value == pytest.approx(float(truth), rel=1e-15)


def test_too_many_walls_are_refused(monkeypatch):
    monkeypatch.setattr("toricspec.limits.WALL_CUTS", 2)
    with pytest.raises(ts.LimitError, match="cuts by the walls"):
        ts.trace("CP3", "max(x, y, z)", 5, **EXACT)


def test_no_limit_is_taken_from_one_side_of_a_wall():
    for method in "exact", "expansion":
        with pytest.raises(ts.RouteError):
            ts.trace("[-1,1]", "x/abs(x)", 4, units="lattice", method=method)
