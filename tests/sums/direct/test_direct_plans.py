"""Sums that skip the points where F is negligible or constant, or that scale F into range."""

import math
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from planned_sums import SHAPES, compare, random_function, summed

import toricspec as ts
from toricspec.errors import FunctionError, LimitError, Reason
from toricspec.sums.direct import planning

ROUND = "step(1/4-x^2-y^2)"
CURIE_WEISS = "gamma(k+1)/(gamma(k*x+1)*gamma(k-k*x+1))*exp(k*(2*x-1)^2)"


def traced(shape, f, k, **options):
    return ts.trace(shape, f, k, units="lattice", **options)


def quarter_disc(k):
    return sum(math.isqrt(k * k // 4 - m * m) + 1 for m in range(k // 2 + 1))


@pytest.mark.parametrize(
    ("shape", "f", "k", "options"),
    [
        ("CP1", "exp(-k*(x-1/3)^2)+exp(30-k^2*(x-4/5)^2)", 2000, {}),
        ("CP2", "sqrt(1-x-y)*exp(-9*k*(1-x-y+(x-1/2)^2))", 60, {}),
        ("CP1", "exp(-k*(x-1)^2+i*k*x)", 1000, {"units": "symplectic", "g": "x^2"}),
        ("CP1", "1/(1+exp(k*(x^2-1/4)))", 1000, {"half_form": True}),
        ("CP1", "exp(-k*(1+(x-1/3)^2))", 1500, {"digits": 30, "accuracy": 1e-30}),
        ("CP1", "step(exp(-9000*x))*step(1/10-x)", 1000, {}),
    ],
)
def test_a_plan_skips_points_and_covers_the_sum(shape, f, k, options):
    found = compare(shape, f, k, **options)
    assert found.visited < 0.7 * ts.dimension(shape, k)


def test_a_flat_rational_polytope_is_pruned():
    shape = ts.polytope("[(0,0,1), (3/2,0,1), (0,1,1)]", rational=True)
    assert not compare(shape, "exp(-20*k*((x-1/3)^2+y*z))", 60).is_plain


def test_an_underflow_is_not_taken_for_zero():
    assert compare("CP1", "sign(exp(-2000*x))+atan(exp(-800*x)*exp(900*x^2))", 300).visited > 0


@pytest.mark.parametrize("digits", [None, 25])
def test_a_curved_step_is_counted_exactly(digits):
    found = summed("CP2", ROUND, 2000, True, digits=digits)
    assert found.value.real.unique_fmpz() == quarter_disc(2000)
    assert found.visited < 500_000


@pytest.mark.parametrize("factor", ["1/(x-9/10)", "log(abs(x-9/10))", "gamma(9-10*x)"])
def test_a_pole_is_reported_where_f_is_negligible(factor):
    with pytest.raises(FunctionError, match="9/10") as caught:
        traced("CP1", f"exp(-k*x)*{factor}", 10**12, method="direct")
    assert caught.value.reason is Reason.NOT_FINITE


def test_a_complex_argument_is_refused_where_f_is_negligible():
    with pytest.raises(FunctionError) as caught:
        summed("CP1", "exp(-k*x)*step(sqrt(9/10-x))", 1000, True)
    assert caught.value.reason is Reason.NOT_REAL


def test_the_limit_is_on_the_points_visited():
    k = 10**15
    result = traced("CP1", "exp(-k^2*(x-1/2)^2/50)", k, method="direct", max_points=1000)
    assert abs(result.value - math.sqrt(50 * math.pi)) <= result.value_error + 2e-15 < 1e-12
    with pytest.raises(LimitError, match="max-points"):
        traced("CP1", "exp(-k*(x-1/2)^2)", k, method="direct", max_points=1000)


def test_a_miscount_is_noticed(monkeypatch):
    monkeypatch.setattr(planning, "count_in", lambda lattice, cells: 7)
    with pytest.raises(RuntimeError, match="the number to visit is 7"):
        summed("CP2", ROUND, 300, True)


def test_threads_do_not_change_a_pruned_sum():
    f = "exp(-k*(x^2+y))"
    one, two = (summed("CP2", f, 3000, True, slab_size=500, threads=n).value for n in (1, 2))
    assert (one.mid(), one.rad()) == (two.mid(), two.rad())


def test_progress_counts_the_points_visited():
    calls = []
    with ThreadPoolExecutor(2) as executor:
        options = {"executor": executor, "progress": lambda *pair: calls.append(pair)}
        value = ts.direct_sum("CP1", "exp(-k*x)", 10**12, units="lattice", **options)
    assert value == pytest.approx(1 / (1 - math.exp(-1)), rel=1e-15)
    assert calls[-1][0] == calls[-1][1] < 1000


def test_cancellation_brings_the_skipped_points_back():
    f = "cos(pi*k*x)*exp(-(k*x-k/2)^2/70)"
    assert compare("CP1", f, 400, digits=15, accuracy=1e-15).is_plain


@pytest.mark.parametrize(
    ("shape", "f", "k", "logarithm"),
    [
        ("CP1", CURIE_WEISS, 6000, 6118.8105862853035),
        ("CP1", "binomial(k,k*x)*0.3^(k*x)*0.7^(k-k*x)", 10**5, 0),
        ("CP2", "gamma(k+1)/(gamma(k*x+1)*gamma(k*y+1)*gamma(k-k*x-k*y+1))/3^k", 3000, 0),
        ("CP1", "cosh(k*x)", 1000, 1000 - math.log(2 - 2 / math.e)),
        ("CP1", "sinh(k*x)+2*exp(k-k*x)", 10**9, 10**9 + math.log(2.5 / (1 - 1 / math.e))),
        ("CP1", "exp(-k*(1/2+(x-1/3)^2))", 10**6, -500_000 + math.log(math.pi * 10**6) / 2),
    ],
)
def test_a_sum_beyond_the_range_of_doubles(shape, f, k, logarithm):
    result = traced(shape, f, k, method="direct")
    found = float(result._routes.direct.value.real.log())
    assert found == pytest.approx(logarithm, rel=1e-15, abs=1e-10)
    assert not result.warnings


def test_the_rounding_of_a_large_exponent_is_stated():
    result = traced("CP1", "binomial(k,k*x)/2^k", 10**9, method="direct")
    assert abs(result.value - 1) <= result.value_error < 1e-2
    assert "--digits" in result.warnings[0]


def test_an_exponent_with_no_digit_after_the_point_is_refused():
    with pytest.raises(LimitError, match="--digits") as caught:
        summed("CP1", "exp(k*sqrt(2)*(1+x))", 10**15, True)
    assert caught.value.reason is Reason.OVERFLOW


@pytest.mark.slow
def test_terms_that_cancel_exactly_are_left_to_balls():
    result = traced("CP1", "cosh(800*x)-sinh(800*x)", 20_000, method="direct")
    assert abs(result.value - 1 / -math.expm1(-1 / 25)) <= result.value_error


@pytest.mark.slow
def test_the_kernel_is_given_the_same_patches():
    compare("CP3", ROUND, 40, engine="kernel")


@pytest.mark.slow
def test_the_round_weyl_count_and_the_fermi_sea():
    count = traced("CP2", ROUND, 10**7)
    assert count.value == 19634959083274
    assert count.value_error < 0.5
    sea = traced("CP2", "1/(1+exp(k*(x^2+y^2-1/4)))", 10**6)
    assert abs(sea.value - 196350040849.61206) <= sea.value_error < 1e-2


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(150))
def test_stated_errors_of_planned_sums(seed):
    chance = random.Random(seed)
    shape, n, k = chance.choice(SHAPES)
    compare(shape, random_function(chance, n), k + chance.randrange(7), accuracy=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_long_planned_sums_agree_with_plain_ones(seed):
    """These are long enough for the rounding error to be sampled."""
    chance = random.Random(seed)
    shape, n, _ = chance.choice(SHAPES[:2])
    f = random_function(chance, n).replace("k", "3000" if n == 1 else "50")
    compare(shape, f, 40_000 if n == 1 else 300, accuracy=1e-8)
