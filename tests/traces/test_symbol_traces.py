import math
import pickle
import random
import statistics

import numpy as np
import pytest
from support import reference

import toricspec as ts

LATTICE = {"units": "lattice"}
ON_F1 = "x + sqrt(y*(1 - y)*(2 - x - y))*cos(theta2)"
ON_DP3 = "x*y + sqrt((1 + x)*(1 - x)*(1 + x + y)*(1 - x - y))*cos(theta1)"


@pytest.mark.parametrize("case", reference("operators")["traces"], ids=lambda case: case["name"])
def test_reference_traces(case):
    options = {"symbol": case["symbol"], "ordering": case["ordering"]}
    result = ts.trace(case["polytope"], case["f"], case["k"], **options)
    assert result.value == pytest.approx(case["trace"], rel=1e-11)
    expected = case["coefficients"][:3]
    assert result.coefficients == pytest.approx(expected, abs=1e-8 * max(map(abs, expected)), rel=0)
    assert abs(result.difference) <= result.error_estimate


@pytest.mark.parametrize(
    ("polytope", "symbol", "ordering", "levels"),
    [
        ("F1", ON_F1, "toeplitz", [20, 40]),
        pytest.param("dP3", ON_DP3, "toeplitz", [20, 40], marks=pytest.mark.slow),
        ("CP1x2*CP1", "X1*X2 + Z1^2", "normal", [40, 80]),
    ],
)
def test_the_remainder_falls_at_the_predicted_rate(polytope, symbol, ordering, levels):
    result = ts.converge(polytope, "x^3", levels, symbol=symbol, ordering=ordering, **LATTICE)
    assert result.slopes == pytest.approx([-1, -2, -3], abs=0.25)


@pytest.mark.parametrize("polytope", ["F1", "CP2xCP1", "[-1/2,1/2]"])
def test_without_angles_the_moments_agree_with_the_curvature(polytope):
    """The second symbol has an angle that changes nothing, so it takes the other way."""
    n = ts.polytope(polytope).dim
    symbol = f"x1^2*exp(x{n}/2)"
    first, second = (
        ts.expansion(polytope, "cos(x)", 2, symbol=own, **LATTICE)
        for own in (symbol, f"{symbol}*(cos(theta1)^2 + sin(theta1)^2)")
    )
    assert first.coefficients == pytest.approx(second.coefficients, abs=1e-9)


def test_any_order_without_angles():
    """On the sphere T_k(x^2) has the eigenvalues (m + 1)(m + 2) / ((k + 2)(k + 3))."""
    k = 200
    truth = math.fsum(math.exp((m + 1) * (m + 2) / (k + 2) / (k + 3)) for m in range(k + 1))
    series = ts.expansion("CP1", "exp(x)", 8, symbol="x^2", **LATTICE)
    assert abs(series(k) - truth) <= series.error_estimate(k) + 1e-13 < 1e-11
    assert ts.expansion("F1", "exp(x)", 4, symbol="y", **LATTICE).coefficients == pytest.approx(
        ts.expansion("F1", "exp(y)", 4, g="toeplitz", **LATTICE).coefficients
    )


def test_normal_order_without_angles_has_an_exact_sum():
    """Z^2 in normal order is ((2m - k)^2 - k) / (k (k - 1))."""
    found = ts.trace("CP1", "x", 10**30, symbol="Z^2", ordering="normal")
    assert found.method == "exact" and 3 * found.exact == 10**30 + 1
    with pytest.raises(ts.FunctionError, match="not defined at k = 1"):
        ts.trace("CP1", "x", 1, symbol="Z^2", ordering="normal")


def test_the_lipkin_model_at_a_level_with_no_matrix():
    options = {"symbol": "-(k - 1)/2*X^2 - h*k*Z", "ordering": "normal", "params": {"h": 0.3}}
    far, near = (ts.trace("CP1", "exp(-x/k)", k, **options) for k in (10**9, 300))
    assert far.method == "expansion" and far.value_error < 1e-12 * far.value and not far.warnings
    assert abs(near.difference) <= near.error_estimate < 1e-3
    assert pickle.loads(pickle.dumps(far)).latex().startswith(r"\left.\operatorname{Tr} F(T_k(f))")


def test_sparse_powers_and_eigenvalues_agree():
    k, f = 1500, "x^5 - 2*x^2 + 1"
    levels = ts.eigenvalues(ts.toeplitz("CP1", "X^2 + Z*Y", k))
    found = ts.trace("CP1", f, k, symbol="X^2 + Z*Y", method="direct")
    assert found.value == pytest.approx((levels**5 - 2 * levels**2 + 1).sum(), rel=1e-12)
    assert ts.trace("CP1", "x^2 + 1", 20, symbol="X + i*Y").value == pytest.approx(21)


def test_a_narrow_f_is_resolved_and_digits_are_given():
    """By Archimedes, X is spread evenly over [-1, 1]."""
    series = ts.expansion("CP1", "exp(-400*(x - 0.3)^2)", 0, symbol="X")
    assert series.coefficients[0] == pytest.approx(math.sqrt(math.pi / 400) / 2, rel=1e-12)
    assert abs(3 * ts.expansion("CP1", "x^2", 0, symbol="X", digits=25).coefficients[0] - 1) < 1e-24


def test_a_high_power_of_hbar_is_not_missed():
    result = ts.trace("CP1", "x^2", 1000, symbol="X + (1000*hbar)^6", method="expansion")
    assert result.warnings and result.value_error > 1000


@pytest.mark.parametrize(
    ("symbol", "f", "why"),
    [
        ("cos(theta1)", "x^2", r"not smooth on the manifold.*mode \(-?1\)"),
        ("sqrt(x)", "x^2", "not smooth on the manifold"),
        ("sqrt(x*(1 - x))*cos(2*theta1)", "x", "not smooth on the manifold"),
        ("exp(x*cos(theta1))", "x", "not smooth on the manifold"),
        ("abs(Z)", "x^2", "not smooth"),
        ("X", "1/(x - 0.31)", "on the values of the symbol"),
        ("X + i*Y", "x^2", "complex"),
        ("k*X", "x^2", "grows like k"),
    ],
)
def test_the_direct_route_and_the_reason(symbol, f, why):
    with pytest.raises(ts.RouteError, match=why):
        ts.expansion("CP1", f, symbol=symbol, **LATTICE)
    result = ts.trace("CP1", f, 10, symbol=symbol, **LATTICE)
    assert result.method == "direct" and result.expansion is None and result.warnings


def test_refusals():
    with pytest.raises(ts.RouteError, match="up to order 2"):
        ts.expansion("CP1", "x", 3, symbol="X")
    with pytest.raises(ts.FunctionError, match="g or half-forms"):
        ts.trace("CP1", "x", 3, symbol="X", half_form=True)
    with pytest.raises(ts.FunctionError, match="only to a symbol"):
        ts.trace("CP1", "x", 3, ordering="normal")
    with pytest.raises(ts.FunctionError, match="no coordinate"):
        ts.trace("CP2", "y", 3, symbol="x")
    with pytest.raises(ts.PolytopeError, match="Delzant"):
        ts.trace("P(1,2)", "x", 3, symbol="x")
    formal = ts.trace("F1", "x^2", 100, symbol=ON_F1, ordering="normal", **LATTICE)
    assert formal.method == "expansion" and "normal order" in formal.skipped["direct"]


def test_the_commands(run, run_json):
    options = [
        "--polytope",
        "CP1",
        "--symbol",
        "-X^2 - Z/2",
        "--ordering",
        "normal",
        "--f",
        "exp(-x)",
    ]
    assert run_json("trace", *options, "--k", 24)["trace"] == pytest.approx(38.46060481499717)
    assert run_json("expand", *options)["coefficients"][1] == pytest.approx(2.03002886471369)
    assert "in normal order" in run("converge", *options, "--k", "20,40").stdout


def outcome(seed):
    draw = random.Random(seed)
    polytope, k, names = draw.choice(
        [
            ("CP1", draw.choice([20, 50, 200]), ["X", "Y", "Z"]),
            ("3*CP1", draw.choice([10, 60]), ["X", "Y", "Z"]),
            ("CP1xCP1", 24, ["X1", "Z1", "Y2", "Z2"]),
            ("CP2", 36, ["re(z0*conj(z1))", "im(z1*conj(z2))", "abs(z0)^2", "abs(z2)^2"]),
        ]
    )
    terms = (draw.choices(names, k=draw.randint(1, 3)) for _ in range(draw.randint(1, 3)))
    symbol = " + ".join(f"({draw.choice([-1, 1, 2])})*{'*'.join(own)}" for own in terms)
    f = draw.choice(["x", "x^2", "x^3", "x^4", "exp(-x)", "cos(3*x)", "1/(9 + x)", "exp(-x^2)"])
    options = {"symbol": symbol, "ordering": draw.choice(["toeplitz", "normal"])}
    series = ts.trace(polytope, f, k, method="expansion", order=draw.choice([1, 2, 2]), **options)
    direct = ts.trace(polytope, f, k, method="direct", **options)
    error = abs(series.value - direct.value) - direct.value_error
    assert series.warnings or error <= series.value_error, (polytope, k, f, options)
    return series.value_error / error if error > 0 and not series.warnings else np.nan


@pytest.mark.slow
def test_no_stated_error_fails_on_random_hamiltonians():
    ratios = [ratio for ratio in map(outcome, range(80)) if not np.isnan(ratio)]
    assert len(ratios) > 30 and statistics.median(ratios) < 20


def test_the_entanglement_entropy_of_a_droplet():
    """Most eigenvalues of the step are 0 or 1 to within rounding, where F has only a limit."""
    from scipy.special import betainc, entr

    k, m = 300, np.arange(301)
    truth = 2 * entr(betainc(m + 1, k - m + 1, 0.5)).sum()
    result = ts.trace("CP1", "-x*log(x) - (1-x)*log(1-x)", k, symbol="step(1/2 - x)", **LATTICE)
    assert isinstance(result.value, float)
    assert abs(result.value - truth) <= result.value_error < 1e-7
