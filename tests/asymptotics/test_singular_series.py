import math
import pickle
from fractions import Fraction

import mpmath
import pytest
import sympy
from support import reference

import toricspec as ts

LATTICE = {"units": "lattice"}
SERIES = reference("singular")["series"]


def table(series):
    return {(term.power, term.log): term.coefficient for term in series.terms}


@pytest.mark.parametrize("case", SERIES, ids=lambda case: case["name"])
def test_reference_series(case):
    expected = {(Fraction(t["power"]), t["log"]): t["coefficient"] for t in case["terms"]}
    order = int(max(power for power, _ in expected) - Fraction(case["down_to_power"]))
    series = ts.expansion(case["polytope"], case["f"], order, **LATTICE)
    size = max(map(abs, expected.values()))
    assert table(series) == pytest.approx(expected, abs=1e-9 * size, rel=0)
    assert series.rate == pytest.approx(case["rate"], abs=1e-14)
    assert series.coefficients is None


@pytest.mark.parametrize("case", SERIES, ids=lambda case: case["name"])
def test_reference_values(case):
    """The rate has more digits than the reference holds, so it is taken from the series."""
    rate = 0
    if case["rate"]:
        rate = ts.expansion(case["polytope"], case["f"], 0, digits=30, **LATTICE).rate
    for value in case["values"]:
        result = ts.trace(case["polytope"], case["f"], value["k"], **LATTICE)
        assert result.log_value == pytest.approx(value["log_abs_trace"], rel=1e-13)
        with mpmath.workdps(40):
            truth = value["trace_without_rate"] * mpmath.exp(mpmath.mpf(rate) * value["k"])
            error = abs(mpmath.mpf(result.value) - truth) - 2e-16 * truth
            assert error <= result.value_error < 1e-9 * truth


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        ("log(x)", {(1, 0): -1, (0, 0): math.log(2) / 2, (-1, 0): -1 / 24}),
        ("1/x", {(1, 1): 1, (1, 0): float(-mpmath.digamma(0.5)), (-1, 0): 1 / 24}),
        ("1/x^2", {(2, 0): math.pi**2 / 2, (1, 0): -1}),
    ],
)
def test_half_forms_against_the_gamma_function(f, expected):
    """The sums are differences of log Gamma, psi and psi', between k + 1/2 and 1/2."""
    assert table(ts.expansion("CP1", f, 2, half_form=True, **LATTICE)) == pytest.approx(expected)


def test_irrational_powers_and_digits():
    series = ts.expansion("CP1", "x^pi", 5, digits=40, **LATTICE)
    with mpmath.workdps(50):
        assert abs(table(series)[-sympy.pi, 0] - mpmath.zeta(-mpmath.pi)) < 1e-40
    assert "k^(-pi)" in str(series) and r"k^{- \pi}" in series.latex()


def test_the_entropy_has_glaishers_constant():
    series = pickle.loads(pickle.dumps(ts.expansion("CP1", "x*log(x)", 2, **LATTICE)))
    expected = {(1, 0): -1 / 4, (-1, 1): 1 / 12, (-1, 0): float(mpmath.log(mpmath.glaisher))}
    assert table(series) == pytest.approx(expected)
    assert float(series.to_sympy().subs("k", 100)) == pytest.approx(series(100))
    assert r"k^{-1} \log k" in series.latex()


def test_symplectic_units_and_a_g_that_vanishes_on_the_facet():
    result = ts.trace("CP2", "sqrt(2*pi - x - y)*log(x)*x", 60, g="x*(2*pi - x - y)/9, 0")
    assert abs(result.difference) <= result.error_estimate < 1e-7 * abs(result.value)
    assert not result.warnings


@pytest.mark.parametrize(
    ("f", "same"),
    [("abs(x)", "x"), ("abs(x - 1)", "1 - x"), ("log(k + x) - log(k)", "log(1 + hbar*x)")],
)
def test_what_only_looks_singular_has_the_ordinary_series(f, same):
    found, expected = (ts.expansion("CP1", own, 4, **LATTICE) for own in (f, same))
    assert found.coefficients == pytest.approx(expected.coefficients)
    assert len(found.faces) == 3


def test_powers_and_logarithms_of_k():
    plain = table(ts.expansion("CP1", "log(1 + x)", 2, **LATTICE))
    raised = {(power + 1, log): c for (power, log), c in plain.items()}
    assert table(ts.expansion("CP1", "k*log(1 + x)", 2, **LATTICE)) == pytest.approx(raised)
    with_logarithm = plain | {(1, 1): 1, (0, 1): 1}
    assert table(ts.expansion("CP1", "log(k*(1 + x))", 2, **LATTICE)) == pytest.approx(
        with_logarithm
    )


def test_the_order_counts_from_the_true_leading_term():
    series = ts.expansion("CP1", "k^2*(exp(hbar^3*x) - 1)*sqrt(k)", 1, **LATTICE)
    assert table(series) == pytest.approx({(Fraction(1, 2), 0): 1 / 2, (Fraction(-1, 2), 0): 1 / 2})


def test_a_steep_logarithm_of_cosh_does_not_overflow():
    f, k = "log(2*cosh(1000*(x - 0.3)))", 10**5
    integral = 290 + math.pi**2 / 12 / 1000
    result = ts.trace("CP1", f, k, **LATTICE)
    assert result.coefficients[0] == pytest.approx(integral, rel=1e-14)
    assert result.direct == pytest.approx(integral * k + 500 + 2000 / 12 / k, rel=1e-14)


def test_walls_give_periodic_coefficients():
    even, odd = (ts.expansion("CP1", "abs(x - 1/2)", residue=r, **LATTICE) for r in (0, 1))
    assert even.period == 2 and even.is_complete
    assert even.coefficients == pytest.approx([1 / 4, 1 / 2, 0])
    assert odd.coefficients == pytest.approx([1 / 4, 1 / 2, 1 / 4])
    with pytest.raises(ts.ToricspecError, match="a_2 has period 2"):
        ts.expansion("CP1", "abs(x - 1/2)", **LATTICE)


def test_an_irrational_wall_has_no_period():
    with pytest.raises(ts.ToricspecError, match=r"a_1 has no period.*one level"):
        ts.expansion("CP1", "step(1 - x)")
    series = ts.expansion("CP1", "step(1 - x)", residue=1000)
    assert (series.period, series.residue) == (0, 1000)
    assert series([1000, 1001, 10**9]) == pytest.approx([160, 160, 159154944], rel=1e-14)


def test_a_wall_that_moves_is_left_to_trace():
    with pytest.raises(ts.RouteError, match="moves with k"):
        ts.expansion("CP1", "step(k*x - 7)/(1 + x)", **LATTICE)
    result = ts.trace("CP1", "step(k*x - 7)/(1 + x)", 1000, **LATTICE)
    assert abs(result.difference) <= result.error_estimate < 1e-9 and result.series is None


def test_converge_knows_the_new_terms():
    result = ts.converge("CP1", "sqrt(x)", [100, 1000], order=2, **LATTICE)
    assert result.slopes[:2] == pytest.approx([-1, -1.5], abs=0.03)
    well = ts.converge("CP1", SERIES[5]["f"], [400, 1600], order=1, **LATTICE)
    assert well.slopes == pytest.approx([-1, -2], abs=0.01)


def test_what_is_for_smooth_functions_alone_says_so():
    series = ts.expansion("CP1", "sqrt(x)", exact=True, **LATTICE)
    assert "stayed numerical" in series.warnings[0]
    with pytest.raises(ts.RouteError, match="only for a smooth F"):
        _ = series.faces
    with pytest.raises(ts.RouteError, match="basis of the lattice"):
        ts.expansion("P(1,1,2)", "sqrt(x)", residue=0)


def test_an_ordinary_series_has_terms_too():
    series = ts.expansion("CP2", "x", **LATTICE)
    assert series.rate == 0
    assert table(series) == pytest.approx({(2, 0): 1 / 6, (1, 0): 1 / 2, (0, 0): 1 / 3})


def test_a_curved_step_gets_its_weyl_term():
    report = " ".join(str(ts.trace("CP2", "step(1/4 - x^2 - y^2)", 100, **LATTICE)).split())
    value, error = map(float, report.split("Weyl term (")[1].split(")")[0].split(" +- "))
    assert abs(value - math.pi / 16) < error < 1e-3
    assert "remainder has no series" in report


def test_an_expansion_comes_before_a_direct_sum_that_rounding_has_spoilt():
    result = ts.trace("CP1", SERIES[5]["f"], 10**9, **LATTICE)
    assert result.method == "expansion" and not result.warnings
    assert abs(result.direct / result.value - 1) < 1e-5


def test_a_constant_beside_an_exponential_that_dies():
    series = ts.expansion("CP1", "1 + exp(-k*(1/50 + x^2))", **LATTICE)
    assert table(series) == pytest.approx({(1, 0): 1, (0, 0): 1})
    with pytest.warns(ts.AccuracyWarning, match="lower rate"):
        error = ts.direct_sum("CP1", "1 + exp(-k*(1/50 + x^2))", 20, **LATTICE) - series(20)
    assert 1 < error < series.error_estimate(20)


def test_the_central_binomial_coefficient():
    series = ts.expansion("CP1", "binomial(2*k, k)/(k + 1)", 1, **LATTICE)
    assert series.rate == pytest.approx(math.log(4))
    expected = {(Fraction(-1, 2), 0): 1, (Fraction(-3, 2), 0): -1 / 8}
    assert table(series) == pytest.approx(
        {key: c / math.sqrt(math.pi) for key, c in expected.items()}
    )
