import math
import pickle
import random
from fractions import Fraction

import pytest
import sympy
from support import random_rational, reference

import toricspec as ts

LATTICE = {"units": "lattice"}


@pytest.mark.parametrize("case", reference("rational")["series"], ids=lambda case: case["name"])
def test_reference_coefficients(case):
    shape = ts.RationalPolytope.from_inequalities(case["inequalities"])
    series = ts.expansion(shape, case["f"], 5, residue=case["residue"], **LATTICE)
    assert (series.period, series.residue) == (case["period"], case["residue"])
    size = max(map(abs, case["coefficients"]))
    assert series.coefficients == pytest.approx(case["coefficients"], abs=1e-10 * size, rel=0)
    result = ts.trace(shape, case["f"], case["k"], **LATTICE)
    assert result.value == pytest.approx(case["trace"], rel=1e-13)
    assert abs(result.difference) <= result.error_estimate


@pytest.mark.parametrize(
    ("n", "seed"),
    [(2, 0), (2, 1), (3, 2)]
    + [pytest.param(n, seed, marks=pytest.mark.slow) for n in (2, 3, 4) for seed in range(3, 9)],
)
def test_the_remainder_falls_at_the_predicted_rate(n, seed):
    """The exact sum gives the trace at levels of one class that no direct sum reaches."""
    shape = random_rational(random.Random(seed), n)
    period = math.lcm(*(a.denominator for vertex in shape.vertices for a in vertex))
    f, order = f"exp(x1/3 - x{n}/5)", n
    series = ts.expansion(shape, f, order + 1, residue=1, digits=40, **LATTICE)
    levels = [period * m + 1 for m in (10**5, 10**6)]
    traces = [ts.trace(shape, f, k, method="exact", digits=60, **LATTICE).value for k in levels]
    for q in range(order + 1):
        gaps = [
            abs(
                total
                - sum(a * sympy.S(k) ** (n - j) for j, a in enumerate(series.coefficients[: q + 1]))
            )
            for k, total in zip(levels, traces, strict=True)
        ]
        slope = math.log(gaps[1] / gaps[0]) / math.log(levels[1] / levels[0])
        if abs(series.coefficients[q + 1]) > 1e-2:
            assert slope == pytest.approx(n - q - 1, abs=0.1)
        assert slope < n - q - 0.9


def test_the_cone_point_of_the_teardrop_gives_a_quarter_of_f_with_alternating_sign():
    even, odd = (ts.expansion("P(1,2)", "exp(x^2)", 1, residue=r, **LATTICE) for r in (0, 1))
    assert even.coefficients[0] == odd.coefficients[0]
    assert (even.coefficients[1] - odd.coefficients[1]) / 2 == pytest.approx(math.exp(1 / 4) / 4)
    assert "a_1 has period 2 in k, from the vertex (1/2)" in str(odd)
    assert odd.latex().endswith(r"k \equiv 1 \pmod{2}")


def test_a_residue_is_needed_only_where_it_matters():
    assert ts.expansion("P(1,1,2)", "exp(x*y)", 1).period == 1
    assert ts.expansion("P(1,1,2)", "x^2*exp(y)", 3).period == 1
    assert ts.expansion("P(1,1,2)", sympy.Symbol("a") * sympy.Symbol("x"), 2).period == 1
    assert ts.expansion("CP2", "exp(x*y)", 1, residue=5).residue == 0
    for f in "exp(x*y)", sympy.Symbol("a"):
        with pytest.raises(ts.ToricspecError, match=r"a_2 has period 2.*--residue R"):
            ts.expansion("P(1,1,2)", f, 2)


def test_a_long_period_is_not_searched():
    series = ts.expansion("P(1,101,103)", "exp(x)", 2, residue=7)
    assert series.period == 101 * 103 and "a period that divides 10403" in " ".join(
        str(series).split()
    )


def test_each_level_gets_the_coefficients_of_its_class():
    series = pickle.loads(
        pickle.dumps(ts.expansion("P(2,3,5)", "cos(x - y*z)", 4, residue=0, **LATTICE))
    )
    for k in 300, 301, 317:
        total = ts.direct_sum("P(2,3,5)", "cos(x - y*z)", k, **LATTICE)
        assert abs(series(k) - total) <= series.error_estimate(k) < 1e-6


def test_converge_fits_across_the_classes():
    result = ts.converge("P(1,1,2)", "exp(-x*y)/(1+x)", [40, 41, 160, 161, 640, 641], **LATTICE)
    assert result.slopes[:3] == pytest.approx([-1, -2, -3], abs=0.02)
    teardrop = ts.converge("P(1,2)", "exp(x)", [10, 11, 40, 41], **LATTICE)
    assert teardrop.slopes[0] == pytest.approx(-1, abs=0.02)


def test_shares_add_up_and_those_of_a_flat_polytope_are_euclidean():
    """Each vertex of an equilateral triangle gives a third of the constant term."""
    triangle = ts.RationalPolytope.from_vertices([(1, 0, 0), (0, 1, 0), (0, 0, 1)])
    corners = [share.coefficients[2] for share in ts.expansion(triangle).faces[-3:]]
    assert corners == pytest.approx([1 / 3] * 3)
    series = ts.expansion("P(1,2,3)", "1/(2+x-y)", 4, residue=5, **LATTICE)
    totals = map(sum, zip(*(share.coefficients for share in series.faces), strict=True))
    assert list(totals) == pytest.approx(series.coefficients)


def test_g_and_digits():
    options = {"g": [["sin(y)", "x/2"]], "digits": 30, **LATTICE}
    result = ts.trace("P(1,2,3)", "exp(-x*y)", 1001, order=10, method="expansion", **options)
    total = ts.direct_sum("P(1,2,3)", "exp(-x*y)", 1001, **options)
    assert abs(result.value - total) <= result.value_error < 1e-18


@pytest.mark.slow
def test_closed_forms():
    series = ts.expansion("P(1,2)", "1/(1+x)", 2, residue=1, exact=True, **LATTICE)
    assert sympy.simplify(series.exact[0] - sympy.log(Fraction(3, 2))) == 0
    assert series.exact[1] == Fraction(1, 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda shape: ts.toeplitz(shape, "x", 3),
        lambda shape: ts.toeplitz_correction(shape),
        lambda shape: ts.trace(shape, "x", 3, g="toeplitz"),
        lambda shape: ts.dimension(shape, 3, half_form=True),
        lambda shape: ts.todd_coefficients(shape, "x"),
        lambda shape: ts.polygon_coefficients(shape, "x"),
    ],
)
def test_what_needs_a_manifold_says_so(call):
    with pytest.raises(ts.PolytopeError, match="need a Delzant polytope"):
        call("P(1,1,2)")


@pytest.mark.slow
def test_a_large_level_takes_a_low_order_where_the_cones_are_many():
    shape, f, k = "P(1,1223,3671,6113,8563,9973)", "exp(-900*x)", 10**15
    with pytest.raises(ts.LimitError, match="Lower the order"):
        ts.expansion(shape, f, 20, residue=0, **LATTICE)
    result = ts.trace(shape, f + "/(1 + y^9)", k, **LATTICE)
    assert result.method == "expansion" and result.series.order < 7
    exact = ts.trace(shape, f, k, method="exact", **LATTICE)
    assert result.value == pytest.approx(exact.value, rel=1e-12)
