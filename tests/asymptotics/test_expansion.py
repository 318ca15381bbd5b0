import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import TRAPEZOID, blow_ups, polynomials, polytopes, reference, unimodular

import toricspec as ts
from toricspec.integration.rules import gauss_rule


@pytest.mark.parametrize("case", reference("traces"), ids=lambda case: case["name"])
def test_reference_traces(case):
    shape, expected = (
        ts.DelzantPolytope.from_inequalities(case["inequalities"]),
        np.array(case["coefficients"]),
    )
    result = ts.trace(
        shape, case["f"], case["k"], g=case.get("g"), units=case["units"], order=len(expected) - 1
    )
    assert result.dim == case["dim"]
    assert result.direct == pytest.approx(case["trace"], rel=1e-13)
    errors = abs(np.array(result.coefficients) - expected)
    assert errors.max() <= 1e-10 * abs(expected).max()
    assert (errors <= np.array(result.series.errors) + np.spacing(abs(expected)) / 2).all()
    assert max(result.series.errors) < 1e-12
    assert abs(result.expansion - case["trace"]) <= result.error_estimate < 1e-9 * case["trace"]
    assert not result.warnings


def test_the_papers_examples():
    first = ts.expansion("CP2", "x1", units="lattice")
    assert first.coefficients == pytest.approx([1 / 6, 1 / 2, 1 / 3, 0], abs=1e-15)
    assert first.is_complete
    second = ts.expansion("CP2", "1/(1+x1+x2)", units="lattice")
    assert second.coefficients == pytest.approx(
        [1 - math.log(2), 1 / 4 + math.log(2), 11 / 16, 1 / 16, 1 / 128], abs=1e-15
    )
    assert not second.is_complete


@pytest.mark.parametrize(("size", "power"), [(1, 0), (3, 0), (4, 2), (6, 5)])
def test_a_gauss_rule_is_exact_to_its_degree_and_no_further(size, power):
    nodes, weights = gauss_rule(size, power)
    errors = [abs(weights @ nodes**d * (d + power + 1) - 1) for d in range(2 * size + 1)]
    assert max(errors[:-1]) < 2e-15 < 1e-10 < errors[-1]


@given(st.data(), st.integers(1, 4))
def test_the_three_routes_agree_on_polynomials(data, k):
    shape = data.draw(polytopes(most_dim=4))
    f = data.draw(polynomials(shape.dim, 3 if shape.dim < 4 else 2))
    g = data.draw(st.sampled_from([None, [["1 - x1"] * shape.dim]])) if shape.dim < 3 else None
    options = {
        "g": g,
        "half_form": shape.is_spin and data.draw(st.booleans()),
        "units": data.draw(st.sampled_from(["lattice", "symplectic"])),
    }
    exact, direct, series = (
        ts.trace(shape, f, k, method=method, **options)
        for method in ("exact", "direct", "expansion")
    )
    assert abs(direct.value - exact.value) <= direct.value_error + exact.value_error
    assert abs(series.value - exact.value) <= series.value_error + exact.value_error
    assert series.value_error <= 1e-8 * max(
        1, *(abs(a) * k**shape.dim for a in series.coefficients)
    )


@given(st.data())
def test_coefficients_do_not_change_when_polytope_and_function_are_mapped_together(data):
    shape = data.draw(blow_ups())
    n = shape.dim
    matrix, shift = (
        data.draw(unimodular(n, 5)),
        data.draw(st.lists(st.integers(-3, 3), min_size=n, max_size=n)),
    )
    x = sympy.symbols(f"x1:{n + 1}")
    back = sympy.Matrix(matrix).inv() * (sympy.Matrix(x) - sympy.Matrix(shift))
    f = sympy.exp(-x[0] * x[-1] / 9) / (2 + sum(x))
    before = ts.expansion(shape, f, order=5, units="lattice")
    after = ts.expansion(
        shape.transform(matrix, shift),
        f.subs(dict(zip(x, back, strict=True)), simultaneous=True),
        order=5,
        units="lattice",
    )
    assert after.coefficients == pytest.approx(before.coefficients, abs=1e-11)
    assert (
        abs(np.subtract(after.coefficients, before.coefficients))
        <= np.add(after.errors, before.errors)
    ).all()


@settings(max_examples=8)
@given(polytopes(most_dim=2), st.sampled_from([None, "cos(x1)", "x1/3"]))
def test_remainders_fall_at_the_predicted_rate(shape, g):
    g = g and [[g] * shape.dim, ["1"] * shape.dim]
    result = ts.converge(
        shape, f"exp(x1/3 + x{shape.dim}^2/50)", [60, 90, 120], order=3, g=g, units="lattice"
    )
    a = ts.expansion(
        shape, f"exp(x1/3 + x{shape.dim}^2/50)", order=6, g=g, units="lattice"
    ).coefficients
    for q, slope in enumerate(result.slopes):
        if (
            abs(a[q + 2]) < 4 * abs(a[q + 1]) and slope is not None
        ):  # else these levels are not yet asymptotic
            assert slope == pytest.approx(-(q + 1), abs=0.1)
    assert result.slopes[0] is not None


@pytest.mark.parametrize(
    ("name", "f", "options"),
    [
        ("CP1", "sin(x)^2*exp(x/3)", {"g": ["cos(x)", "x^2/9", "1", "sin(x)"]}),
        ("CP1", "(1 + x/k)^k", {"units": "lattice"}),
        ("CP2", "k*sin(hbar*x)*k/(k + 1 + y)", {"units": "lattice"}),
        ("CP2", "sqrt(k^2 + x*y)/k*exp(i*x)", {"units": "lattice", "g": "y, hbar"}),
        ("F2", "erf(x - y)*gamma(1 + y)", {"units": "lattice", "half_form": True}),
        ("CP1", "log(x - 3)*abs(x + 1)*max(x, 2)", {"units": "lattice"}),
    ],
)
def test_every_order_of_the_series_is_right(name, f, options):
    """With a wrong a_q the remainder would stop falling at that order."""
    result = ts.converge(
        name, f, [3000, 4000] if name == "CP1" else [100, 120], order=7, digits=40, **options
    )
    for q, slope in enumerate(result.slopes[:-1]):
        first = next((p for p in range(q + 1, 8) if result.series.coefficients[p] != 0), 8)
        assert slope == pytest.approx(-first, abs=0.1)


def test_order_twenty_in_the_plane():
    series = ts.expansion("F1", "1/(2 + x + y^2)", order=20, units="lattice", digits=45)
    assert (
        abs(series(100) - ts.direct_sum("F1", "1/(2 + x + y^2)", 100, units="lattice", digits=45))
        < series.error_estimate(100)
        < 1e-33
    )
    doubles = ts.expansion("F1", "1/(2 + x + y^2)", order=20, units="lattice")
    assert all(
        abs(a - b) <= error
        for a, b, error in zip(
            series.coefficients, doubles.coefficients, doubles.errors, strict=True
        )
    )


def test_dimension_five():
    result = ts.trace("CP5", "exp(x1*x5/2)", 30, units="lattice")
    assert abs(result.difference) <= result.error_estimate < 1e-10 * result.value


@pytest.mark.parametrize(
    ("f", "g", "message"),
    [
        ("abs(x - 1/3)", None, r"kink.*\(0.333333, "),
        ("max(x, y)", None, "kink"),
        ("step(x + y - 0.55)", None, "jump"),
        ("floor(2.5x + 0.1)", None, "jump"),
        ("sqrt(x)", None, "branch point"),
        ("log(abs(x - 0.123) + 1)", None, "kink"),
        ("1/(x - 0.123)", None, r"pole.*\(0.123, "),
        ("1/((x - 0.31)^2 + (y - 0.23)^2)", None, r"pole.*\(0.31, 0.23\)"),
        ("1/(1 - sin(3x + y))", None, "pole"),
        ("tan(2x)", None, "pole"),
        ("gamma(x - 0.33)", None, "pole"),
        ("sqrt(x - 0.33 + i*(y - 0.21))", None, "cut"),
        ("x*y", "abs(x - 0.33), 0", "kink"),
        ("x", ["0, 0", "1/(y - 0.33), 0"], "pole"),
        ("exp(-k*x*y)", None, "hbar"),
        ("k*x", None, "hbar"),
        ("x*sqrt(hbar)", None, "hbar"),
        ("x*log(k)", None, "hbar"),
        ("step(-hbar) + x", None, "hbar"),
    ],
)
def test_no_expansion_without_smoothness(f, g, message):
    with pytest.raises(ts.RouteError, match=message):
        ts.expansion("CP2", f, g=g, units="lattice")
    result = ts.trace("CP2", f, 7, g=g, units="lattice")
    assert result.expansion is None
    assert result.direct is not None
    assert result.skipped["expansion"] in result.warnings


@pytest.mark.parametrize(
    "f",
    [
        "1/(x + y + 0.01)",
        "abs(x - 2)",
        "abs(x - 1/3)^2",
        "1/(0.01 + x^2 - 2x*y + y^2)",
        "1/(x - 0.3 + 0.1i)",
        "gamma(x - 0.5*y + 0.6)",
    ],
)
def test_a_singularity_off_the_polytope_is_no_obstacle(f):
    result = ts.trace("CP2", f, 1000, units="lattice")
    assert abs(result.difference) <= result.error_estimate < 1e-6 * abs(result.value)


@pytest.mark.parametrize(
    ("f", "integral"),
    [
        ("1 + exp(-1e8*(x - 0.3123)^2)", 1 + math.sqrt(math.pi) / 1e4),
        ("erf(1e5*(x - 0.3)) - erf(1e5*(x - 0.3001))", 2e-4),
        ("1/(1 + exp(1e5*(x - 0.3001))) - 1/(1 + exp(1e5*(x - 0.3)))", 1e-4),
        ("1 + 1/(1 + 1e8*(x - 0.3)^2)^5", 1 + 35 * math.pi / 128 / 1e4),
        ("1 + bump(1e4*(x - 0.3))", 1 + 0.4439938161680794 / 1e4),
        ("1 + 1/cosh(1e4*(x - 0.3))^2", 1 + 2e-4),
        ("1 + x^100000", 1 + 1 / 100001),
    ],
)
def test_a_narrow_feature_is_not_missed(f, integral):
    series = ts.expansion("CP1", f, order=1, units="lattice")
    assert abs(series.coefficients[0] - integral) <= series.errors[0] + 1e-16 < 1e-9


@pytest.mark.parametrize(
    ("f", "g"),
    [
        ("cos(20pi*x)", None),
        ("exp(-1e4*(x - 1/2)^2)", None),
        ("1/(x + 0.01)", None),
        ("sin(70x)", None),
        ("abs(x + 0.01)", "-3"),
    ],
)
def test_the_expansion_alone_knows_when_it_is_wrong(f, g):
    result = ts.trace("CP1", f, 10, g=g, units="lattice", method="expansion")
    assert "not decreasing" in result.warnings[0]
    assert (
        0.1
        < abs(result.value - ts.direct_sum("CP1", f, 10, g=g, units="lattice"))
        <= result.error_estimate
    )
    with pytest.warns(ts.AccuracyWarning, match="not decreasing"):
        result.series(10)


@settings(max_examples=60)
@given(st.data(), st.sampled_from([2, 5, 20, 60]), st.integers(0, 7))
def test_the_error_estimate_covers_the_error(data, k, order):
    shape = data.draw(blow_ups(most_dim=2))
    a, b = data.draw(st.integers(1, 9)), f"x{shape.dim}"
    f = data.draw(
        st.sampled_from(
            [
                f"cos({a}x)*exp(-{b})",
                f"1/({a}/4 + x*{b})",
                f"exp(-{a}(x - 1)^2)",
                f"x^{a}*{b}",
                f"atan({a}(x - {b}^2))",
            ]
        )
    )
    g = data.draw(st.sampled_from([None, [[f"1 + sin({b})/2"] * shape.dim]]))
    result = ts.trace(shape, f, k, g=g, order=order, units="lattice")
    assert abs(result.difference) <= result.error_estimate or "not decreasing" in result.warnings[0]


def test_one_expansion_serves_an_array_of_levels():
    series = ts.expansion("CP2", "x1", units="lattice")
    k = np.array([[1, 2], [10, 10**7]])
    assert series(k) == pytest.approx((k + 1.0) * (k + 2) / 6, rel=1e-15)
    assert series.error_estimate(k).shape == (2, 2)
    assert series([2.5])[0] == pytest.approx(3.5 * 4.5 / 6)
    with pytest.raises(ts.ToricspecError, match="positive"):
        series(0)


def test_fifty_digits_by_every_route():
    with mpmath.workdps(70):
        series = ts.expansion("CP2", "1/(1+x1+x2)", units="lattice", digits=50)
        assert str(series.coefficients[0]) == mpmath.nstr(1 - mpmath.log(2), 50, strip_zeros=False)
        assert str(series.coefficients[1]) == mpmath.nstr(
            0.25 + mpmath.log(2), 50, strip_zeros=False
        )
        expected = sum(mpmath.mpf(200 * (s + 1)) / (200 + s) for s in range(201))
        for method in "direct", "expansion":
            result = ts.trace("CP2", "1/(1+x1+x2)", 200, units="lattice", digits=50, method=method)
            assert str(result.value) == mpmath.nstr(expected, 50, strip_zeros=False)
        assert str(ts.trace("CP1", "x", 1, digits=50, method="exact").value) == mpmath.nstr(
            2 * mpmath.pi, 50, strip_zeros=False
        )


def test_only_correct_digits_are_given():
    result = ts.trace(
        "CP2", "1/(1+x1+x2)", 20, units="lattice", digits=50, method="expansion", order=4
    )
    truth = sum(Fraction(20 * (s + 1), 20 + s) for s in range(21))
    text = str(result.value)
    assert 6 < len(text) < 12
    assert abs(Fraction(text) - truth) <= Fraction(1, 10 ** len(text.partition(".")[2]))
    assert "fewer digits" in result.warnings[0]


def test_closed_forms():
    series = ts.expansion("CP2", "1/(1+x1+x2)", units="lattice", exact=True)
    assert series.exact == tuple(
        map(sympy.sympify, ["1 - log(2)", "1/4 + log(2)", "11/16", "1/16", "1/128"])
    )
    assert r"\left(1 - \log{\left(2 \right)}\right)\,k^{2} + " in series.latex()
    assert series.latex().endswith(r"\frac{1}{128}\,k^{-2} + \mathcal{O}(k^{-3})")
    assert not series.warnings


@pytest.mark.slow
def test_integrals_that_sympy_cannot_do_stay_numerical():
    series = ts.expansion(
        "CP1", "exp(sin(x^2))", order=1, units="lattice", exact=True, time_limit=15
    )
    assert series.exact == (None, sympy.sympify("1/2 + exp(sin(1))/2"))
    assert "a_0 stayed numerical" in series.warnings[0]


def test_a_time_limit_that_is_too_short_leaves_all_numerical():
    series = ts.expansion("CP1", "1/(1+x)", order=1, exact=True, time_limit=0.01)
    assert series.exact == (None, None)
    assert "a_0, a_1 stayed numerical" in series.warnings[0]


def test_a_wrong_closed_form_is_not_believed():
    from flint import acb, arb

    from toricspec.asymptotics.closed_forms import confirms

    numerical = acb(arb(math.log(2), 1e-15))
    assert confirms(numerical, sympy.log(2))
    assert not any(
        confirms(numerical, wrong)
        for wrong in (sympy.log(-2), sympy.log(2) + 1e-12, sympy.nan, sympy.Symbol("t"))
    )


def test_the_shares_of_the_faces_in_the_papers_first_example():
    shares = {
        str(share.face): share.coefficients
        for share in ts.expansion("CP2", "x1", units="lattice").faces
    }
    assert len(shares) == 7
    assert shares["vertex (1, 0)"][2] == pytest.approx(3 / 8)
    assert shares["edge (0, 0) (0, 1)"][2] == pytest.approx(-1 / 12)
    assert shares["edge (0, 1) (1, 0)"][1:3] == pytest.approx([1 / 4, 1 / 24])


def test_shares_are_euclidean_and_add_up_on_a_sheared_polytope():
    shape = ts.polytope(TRAPEZOID).transform([[1, 7], [0, 1]])
    series = ts.expansion(shape, "exp(x/9)", order=3, units="lattice")
    assert np.sum([share.coefficients for share in series.faces], axis=0) == pytest.approx(
        series.coefficients, abs=1e-12
    )
    for share in series.faces[-4:]:
        ((x, _),) = share.vertices
        assert share.coefficients[3] == pytest.approx(
            float(ts.face_operator(share.face, 3)("exp(x/9)").subs("x1", x))
        )


def test_a_polynomial_on_a_polytope_with_too_many_faces():
    series = ts.expansion("CP20")
    assert series.exact == ts.ehrhart("CP20").coefficients[::-1]
    assert series(7) == pytest.approx(math.comb(27, 7), rel=1e-15)
    with pytest.raises(ts.LimitError, match="number of faces"):
        _ = series.faces


def test_the_papers_convergence_experiment():
    result = ts.converge(
        "CP2", "1/(1+x1+x2)", [10, 25, 50, 75, 100, 250, 500, 750, 1000], order=5, units="lattice"
    )
    assert result.slopes[:5] == pytest.approx([-1, -2, -3, -4, -5], abs=0.1)
    assert result.remainders[2][-1] == pytest.approx(1 / 16 / 1000**3, rel=1e-3)
    assert all(result.fitted[2])
    assert not result.fitted[4][-1]


def test_a_finite_series_has_no_slope_at_its_end():
    assert ts.converge("CP2", "x", [10, 20], units="lattice").slopes[2:] == (None, None)


@pytest.mark.parametrize("name", ["CP2", "F1"])
def test_the_trace_formula_with_the_operators_own_g(name):
    result = ts.converge(name, "exp(-x*y/10)", [60, 80], order=3, g="toeplitz")
    assert result.slopes == pytest.approx([-1, -2, -3, -4], abs=0.1)


def test_toeplitz_traces_on_the_sphere():
    result = ts.trace("CP1", "x^2", 30, g="toeplitz", units="lattice")
    assert result.direct == pytest.approx(sum(((m + 1) / 32) ** 2 for m in range(31)), rel=1e-15)
    assert 0 < abs(result.difference) <= result.error_estimate < 1e-4
    with pytest.raises(ts.FunctionError, match="not finite"):
        ts.direct_sum("CP2", "1/(x - 2pi/3)", 6, g="toeplitz")


def test_a_trace_lost_in_the_error_of_a_0_is_a_warning():
    result = ts.trace("CP1", "sin(x)/(2 + cos(x)) + hbar", 10**30)
    assert result.value_error > 1
    assert "only known to be" in result.warnings[0]


def test_converge_warns_where_the_terms_do_not_decrease():
    assert "k = 40" in ts.converge("CP1", "cos(40x)", [10, 20, 40]).warnings[0]


def test_powers_of_hbar_beyond_the_order_count_in_the_error():
    result = ts.trace("dP2", "exp(hbar^7/30)", 1, method="expansion")
    assert 0.2 < 8 * math.exp(1 / 30) - result.value <= result.error_estimate


def test_exact_and_direct_are_compared_even_where_the_series_is_useless(monkeypatch):
    from toricspec.traces import routes

    right = routes.exact_sum
    monkeypatch.setattr(routes, "exact_sum", lambda *args: right(*args) + 1)
    first, second = ts.trace("CP1", "cos(20pi*x)", 10, units="lattice").warnings
    assert "not decreasing" in first
    assert "exact and direct routes differ by 1" in second
