"""Laplace's method against interpolated series, closed forms and sums in balls."""

import math
import pickle
from collections import defaultdict
from fractions import Fraction

import pytest
from flint import acb, arb
from laplace_support import compared, no_others, parts_of, read, summed
from support import reference

import toricspec as ts
from toricspec.arithmetic import balls
from toricspec.asymptotics.laplace.moments import orthant_probability
from toricspec.asymptotics.laplace.parts import laplace_parts
from toricspec.asymptotics.parts import Amplified
from toricspec.errors import Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.hbar import HbarSeries

WELLS = reference("singular")["series"][5:]
P112 = ts.polytope([[0, 0], [2, 0], [0, 1]], rational=True)
HALVED = ts.polytope([[0, 0], [1, 0], [0, "1/2"]], rational=True)
PYRAMID = ts.polytope([[1, 0, 1], [0, 1, 1], [-1, 0, 1], [0, -1, 1], [0, 0, 0]], rational=True)
FLAT = ts.polytope([[1, 0, 0], [0, 1, 0], [0, 0, 1]], rational=True)
TRINOMIAL = "binomial(k, k*x) * binomial(k - k*x, k*y)"


def curie_weiss(beta, field=0):
    return f"binomial(k, k*x) * exp(k*({beta})*(2*x-1)^2/2 + k*({field})*(2*x-1))"


@pytest.mark.parametrize("case", WELLS, ids=lambda case: case["name"])
def test_the_reference_series(case):
    parts, found = parts_of(case["polytope"], case["f"]), defaultdict(acb)
    expected = {Fraction(term["power"]): term["coefficient"] for term in case["terms"]}
    order = int(max(expected) - Fraction(case["down_to_power"]))
    for part in parts:
        series = pickle.loads(pickle.dumps(part)).series(order, None, math.inf)
        assert float(series.rate.real) == pytest.approx(case["rate"], abs=1e-14)
        for scale, c in zip(series.scales, series.coefficients, strict=False):
            found[scale.power.rational] += c
    numbers = {power: float(c.real) for power, c in found.items() if 0 not in c}
    assert numbers == pytest.approx(expected, abs=1e-10)
    for row in case["values"]:
        value, error, doubts = summed(parts, row["k"], order)
        growth = series.growth(row["k"]).real
        miss = abs(float(value.real / growth) - row["trace_without_rate"])
        assert not doubts
        assert miss <= float(error / growth) + 1e-14 * row["trace_without_rate"]
        assert error < 1e-6 * abs(value)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("polytope", "f", "k", "options"),
    [
        ("CP1", curie_weiss("1/2"), 200, {}),
        ("CP1", curie_weiss("3/2", "1/100"), 1500, {}),
        ("CP1", curie_weiss("1/2"), 200, {"g": "x*(1-x)"}),
        ("CP1", "exp(-9*k*(x-1/2)^2)", 100, {"g": "x^2"}),
        ("CP1", "(1+x)*exp(-k*x^2)", 50, {"half_form": True}),
        ("CP1", "cos(x)*exp(-k*x)", 50, {"half_form": True}),
        ("CP1", "x^k*(1-x)^(2*k)", 100, {}),
        ("CP1", "sqrt(k*x)*log(k)*x^(-k*x)", 200, {}),
        ("CP1", "exp(k*sqrt(x*(1-x)))", 200, {}),
        ("CP1", "sinh(k*(x-1/3))", 100, {}),
        ("CP1", "(2*cosh(x))^k", 100, {}),
        ("CP1", "sqrt(binomial(k, k*x))", 200, {}),
        ("CP1", "exp(gammaln(k+1) - gammaln(k*x+1) - gammaln(k-k*x+2))", 200, {}),
        ("CP1", "exp(-9*k*(x-1/2)^2 + i*x)", 100, {}),
        ("CP1", "exp(-k*(x^2+x^10))", 100, {}),
        ("CP1", "(1+x^5)*exp(-k*x^2)", 200, {}),
        ("CP1", "exp(-k*(8*x^2-x^5))", 300, {}),
        ("CP1xCP1", "(1+x^3*y^2)*exp(-3*k*(x^2+y^2))", 30, {}),
        ("CP1", "k^(k*x)/gamma(k*x+1)*2^(-k*x)", 300, {}),
        ("CP1", "exp(k*sin(x)/x) * sin(x)/x", 300, {"half_form": True}),
        ("CP1xCP1", "exp(-k*(3*x^2+y+x*y))", 30, {}),
        (P112, "exp(-k*(2-2*y+x/3+x^2))", 40, {}),
        (P112, "(1+x)*exp(-k*(2-2*y+x^2/5))", 30, {}),
        (HALVED, "exp(-k*(1-2*y+x/3+x^2))", 41, {}),
        (HALVED, "cos(x)*exp(-k*(2-4*y))", 41, {}),
        (PYRAMID, "exp(x - 3*k*z)", 9, {}),
        (FLAT, "exp(-k*(x+2*y+y*z))", 30, {}),
    ],
)
def test_the_stated_error_is_small_and_covers_the_true_one(polytope, f, k, options):
    true, stated, doubts = compared(polytope, f, k, **options)
    assert true <= stated < 2e-3
    assert not doubts


@pytest.mark.parametrize(
    ("polytope", "f", "base"),
    [
        ("CP2", TRINOMIAL, 3),
        (FLAT, "gamma(k+1)/(gamma(k*x+1)*gamma(k*y+1)*gamma(k*z+1))", 3),
        pytest.param("CP3", f"{TRINOMIAL} * binomial(k-k*x-k*y, k*z)", 4, marks=pytest.mark.slow),
    ],
)
def test_multinomials_add_up_to_a_power(polytope, f, base):
    (part,) = parts_of(polytope, f)
    series = part.series(2, None, math.inf)
    first, *others = series.coefficients
    assert float(part.lead) == 0
    assert 1 in first
    assert all(0 in c and abs(c) < 1e-30 for c in others)
    with balls.precision(3500):
        assert abs(part.rate - arb(base).log()) < arb(2) ** -3450
    assert series.at(1000).decreasing


def test_fifty_digits_at_the_highest_level():
    (part,) = parts_of("CP1", "binomial(k, k*x) * 2^(k*x) * (1 + x)")
    found = part.series(2, 50, math.inf).at(10**1000)
    with balls.precision(4000):
        exact = arb(3) ** (10**1000) * 5 / 3
        assert abs(found.value.mid() - exact) <= found.error < exact * 1e-55
    assert found.decreasing


def test_a_tiny_field_breaks_the_tie_only_at_a_huge_level():
    assert len(parts_of("CP1", curie_weiss("3/2"))) == 2
    parts = parts_of("CP1", curie_weiss("3/2", "1/10^30"))
    assert len(parts) == 1
    (reason,) = summed(parts, 10**20)[2]
    assert "(0.0707202)" in reason
    assert "crossover" in reason
    assert not summed(parts, 10**33)[2]


@pytest.mark.parametrize("beta", ["0.999", "1.001"])
def test_near_the_critical_point_the_series_needs_a_high_level(beta):
    parts = parts_of("CP1", curie_weiss(beta))
    assert summed(parts, 1000)[2]
    assert not summed(parts, 10**9)[2]


def test_a_narrow_lower_well_is_found_beside_a_broad_one():
    (part,) = parts_of("CP1", "exp(-k*((x-1/4)^2 - exp(-10^10*(x-0.7)^2)/2))")
    assert part.remarks()[0][1].startswith("(0.7) in P, in the interior, with H = -0.2975")
    assert summed([part], 10**6)[2]
    assert not summed([part], 10**12)[2]


@pytest.mark.parametrize(
    ("f", "k"),
    [
        ("(1 + exp(-10^6*(x-0.55)^2)) * exp(-k*(x-1/2)^2)", 2000),
        ("exp(-k*((x-1/2)^2 + exp(-10^6*(x-0.53)^2)/10^5))", 2000),
        ("(1 + 10^20/k^9) * exp(-9*k*(x-1/2)^2)", 200),
        ("exp(-k*x/10^12)", 10),
        ("x^2*exp(-k*x/10^3)", 10),
        ("exp(-k*(x-1/3)^2/10^20)", 10),
        ("exp(-1000*k*(x-1/2)^2)", 100),
    ],
)
def test_what_no_term_shows_is_in_the_stated_error(f, k):
    true, stated, _ = compared("CP1", f, k)
    assert 1e-9 < true <= stated


def test_the_report_says_how_h_grows():
    (part,) = parts_of("CP2", "exp(-k*(x^2 + y + 2))")
    assert part.remarks() == [
        (
            "Minimum",
            "(0, 0) in P, a vertex, with H = 2; "
            "H grows quadratically across x1 = 0, linearly across x2 = 0",
        )
    ]


@pytest.mark.parametrize("f", ["exp(-x)", "k*x", "(1 + x/k)^k", "gamma(1 + x/k)", "sqrt(k)"])
def test_other_functions_are_left_alone(f):
    assert laplace_parts(*read("CP1", f), no_others) is None


def test_terms_with_no_well_go_to_the_others():
    seen = []

    def others(expression):
        seen.append(expression)
        return ["part"]

    plain, central = laplace_parts(*read("CP1", "x + x^2*binomial(2*k, k)"), others)
    assert plain == "part"
    assert seen[0] is ex.coordinate(0)
    assert isinstance(central, Amplified)
    assert float(central.scale.power) == -0.5
    assert float(central.growth.real) == pytest.approx(math.log(4))
    terms = [complex(balls.BALLS.evaluate(c, [acb(1)])) for c in HbarSeries(seen[1]).terms(2)]
    assert terms == pytest.approx([c / math.sqrt(math.pi) for c in (1, -1 / 8, 1 / 128)])


@pytest.mark.parametrize(
    ("polytope", "f", "reason", "words"),
    [
        ("CP1", "exp(-k*(x-1/2)^4)", Reason.NO_SERIES, r"near \(0.5\) in P is degenerate"),
        ("CP1", curie_weiss(1), Reason.NO_SERIES, "degenerate"),
        ("CP2", "exp(-k*x)", Reason.NO_SERIES, "degenerate"),
        ("CP1", "exp(i*k*x)", Reason.NO_SERIES, "complex phase"),
        ("CP1", "gamma(k*x+1)", Reason.NO_SERIES, r"k\*log\(k\)"),
        ("CP1", "gamma(k*x-k/2)", Reason.NO_SERIES, "negative at the vertex"),
        ("CP1", "k^x*exp(-k*x)", Reason.NO_SERIES, "hbar"),
        ("CP1", "1/(1+exp(k*(x-1/2)))", Reason.NO_SERIES, "Fermi"),
        ("CP1", "exp(-k^2*x)", Reason.NO_SERIES, "not k times"),
        ("CP1", "sqrt(x)*exp(-k*x)", Reason.NOT_SMOOTH, "singular at the minimum"),
        ("CP1", "exp(-k*x)/(x-1/2)", Reason.NOT_SMOOTH, "pole"),
        ("CP1", "exp(-k*x)*log(1-x)", Reason.NOT_SMOOTH, "pole"),
        ("CP1", "gamma(k*x)*gamma(k-k*x+1)/gamma(k)", Reason.NOT_SMOOTH, "pole"),
        ("CP1", "exp(-k*sqrt(x))", Reason.NOT_SMOOTH, "H is singular"),
        ("CP1", "x^(-k)", Reason.NOT_SMOOTH, "no lower bound"),
        (P112, "exp(-k*(x^2+(1-y)^2))", Reason.NO_SERIES, "singular point of the variety"),
    ],
)
def test_refusals(polytope, f, reason, words):
    with pytest.raises(ts.RouteError, match=words) as caught:
        parts_of(polytope, f)
    assert caught.value.reason == reason


def test_a_dear_order_is_refused_before_the_work():
    (part,) = parts_of("CP2", "exp(-k*(x^2+y^2))")
    with pytest.raises(ts.LimitError, match="estimated time"):
        part.series(30, None, 1.0)


@pytest.mark.parametrize("size", [2, 3, 4, pytest.param(5, marks=pytest.mark.slow)])
def test_the_orthant_with_all_correlations_one_half(size):
    with balls.precision(100):
        covariance = [[acb(2 if i == j else 1) for j in range(size)] for i in range(size)]
        assert abs(orthant_probability(covariance) * (size + 1) - 1) < 1e-25


def test_a_high_moment_that_the_polytope_cuts_off():
    true, stated, _ = compared("CP1", "x^10*exp(-k*x/20)", 100, order=10)
    assert 1 < true <= stated


def test_a_next_term_that_is_small_by_accident():
    f = "exp(-k*(4.65*(x-0.9)^2 - 0.4*x^8))/(x+1/5)"
    true, stated, _ = compared("CP1", f, 10, order=2, half_form=True)
    assert 0.05 < true <= stated
