import cmath
import pickle
import random
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import as_python, integer_points, polynomials, rational_polytopes, reference

import toricspec as ts

COUNTS = reference("rational")["counts"]
HUGE = "P(1,1223,3671,6113,8563,9973)"


@pytest.mark.parametrize("case", COUNTS, ids=lambda case: case["name"])
def test_the_figures_of_other_programs(case):
    shape = ts.RationalPolytope.from_inequalities(case["inequalities"])
    for k, count in case["counts"].items():
        assert ts.dimension(shape, k) == count
        assert ts.trace(shape, 1, k, method="exact").exact == count
    for k, total in case.get("weighted_sums", {}).items():
        weight = case["weight"].replace("x1", "(k*x1)").replace("x2", "(k*x2)")
        assert ts.trace(shape, weight, k, units="lattice", method="exact").exact == total
        assert ts.ehrhart(shape, case["weight"])(int(k)) == total
    if "period" in case:
        found = ts.ehrhart(shape)
        assert found.period == case["period"]
        for residue, coefficients in case["constituents"].items():
            assert found.constituent(int(residue)).coefficients == tuple(
                map(Fraction, coefficients)
            )


@given(rational_polytopes(), st.integers(1, 5), st.data())
def test_the_three_routes_agree_with_brute_force_on_polynomials(shape, k, data):
    f = data.draw(polynomials(shape.ambient_dim, 2))
    value = as_python(f)
    truth = sum(value(*(Fraction(a, k) for a in m)) for m in integer_points(shape, k))
    assert ts.trace(shape, f, k, units="lattice", method="exact").exact == truth
    for method in "direct", "expansion":
        found = ts.trace(shape, f, k, units="lattice", method=method)
        assert abs(found.value - truth) <= found.value_error < 1e-6 * (1 + abs(truth))


@given(rational_polytopes(), st.integers(1, 4), st.data())
def test_ehrhart_macdonald_reciprocity(shape, k, data):
    weight = data.draw(polynomials(shape.ambient_dim, 2))
    value, sums = as_python(weight), ts.ehrhart(shape, weight)
    inside = sum(value(*(-a for a in m)) for m in integer_points(shape, k, interior=True))
    assert sums(-k) == (-1) ** shape.dim * inside
    assert sums(k) == sum(value(*m) for m in integer_points(shape, k))


@given(rational_polytopes(dims=(1, 2, 3)), st.integers(1, 6), st.sampled_from([0, 1, 2]))
def test_polynomials_times_exponentials(shape, k, turns):
    """With whole turns, some edges are resonant."""
    last = shape.ambient_dim
    found = ts.trace(
        shape, f"(1 + x1)*exp(x{last}/2 + {turns}*pi*i*k*x1)", k, units="lattice", method="exact"
    )
    truth = sum(
        (1 + m[0] / k) * cmath.exp(m[-1] / k / 2 + turns * cmath.pi * 1j * m[0])
        for m in integer_points(shape, k)
    )
    assert found.value == pytest.approx(truth, abs=1e-10)


@given(rational_polytopes(dims=(1, 2, 3)), st.integers(1, 7))
def test_the_spectrum_is_the_integer_points_in_order(shape, k):
    spectrum = ts.joint_spectrum(shape, k, units="lattice")
    assert spectrum.shape[1] == shape.ambient_dim
    assert list(map(tuple, (k * spectrum).round().tolist())) == integer_points(shape, k)


@given(rational_polytopes(dims=(1, 2, 3)))
def test_the_hilbert_series_generates_the_counts(shape):
    t = sympy.Symbol("t")
    above, below = (sympy.Poly(part, t) for part in sympy.fraction(ts.hilbert_series(shape)))
    counts = [1] + [len(integer_points(shape, k)) for k in range(1, 7)]
    assert (sympy.Poly(counts[::-1], t) * below - above).rem(sympy.Poly(t**7)).is_zero


def test_hilbert_series_in_closed_form():
    t = sympy.Symbol("t")
    assert ts.hilbert_series("P(2,3,5)") == 1 / ((1 - t**2) * (1 - t**3) * (1 - t**5))
    assert ts.hilbert_series("CP1xCP1") == (1 + t) / (1 - t) ** 3
    assert ts.hilbert_series("CP1", half_form=True) == t / (1 - t) ** 2


def test_the_period_is_the_least():
    """McAllister and Woods's triangles have a vertex with any denominator, and the period 1."""
    triangle = ts.RationalPolytope.from_vertices([(0, 0), (1, "4/5"), (5, 0)])
    assert ts.ehrhart(triangle).coefficients == (1, 3, 2)
    assert ts.expansion(triangle).period == 1
    assert ts.ehrhart("P(1,2,3)", "x*y").period == 6


def test_a_quasi_polynomial_reads_well_and_travels():
    counts = ts.ehrhart("P(1,1,2)")
    assert str(counts) == "1/4*k^2 + k + [1, 3/4]"
    assert pickle.loads(pickle.dumps(counts)) == counts
    assert [counts.to_sympy().subs("k", k) for k in range(1, 5)] == [2, 4, 6, 9]
    with pytest.raises(ts.ToricspecError, match="only at integers"):
        counts(2.5)


def test_one_level_needs_no_period_but_all_levels_do():
    assert ts.dimension(HUGE, 1223 + 3671) == 7
    assert ts.dimension(HUGE, 10**12 + 1) == COUNTS[-1]["counts"][str(10**12 + 1)]
    with pytest.raises(ts.LimitError, match="One level needs no period"):
        ts.ehrhart(HUGE)
    with pytest.raises(ts.LimitError, match="single levels"):
        ts.hilbert_series(HUGE)


def test_too_many_cones_leave_the_direct_sum():
    weights = sorted(random.Random(0).sample(range(10**9, 2 * 10**9), 8))
    shape = ts.polytope(f"P(1,{','.join(map(str, weights))})")
    with pytest.raises(ts.LimitError, match=r"unimodular cones.*direct sum"):
        ts.dimension(shape, 10**30)
    k = weights[1]
    assert ts.direct_sum(shape, "k*x2", k, units="lattice") == pytest.approx(1)


def test_a_level_may_have_no_state():
    assert ts.joint_spectrum("P(2,3)", 1).shape == (0, 2)
    assert ts.direct_sum("P(2,3)", "exp(x*y)", 1) == 0
    assert ts.trace("P(2,3)", "exp(x)", 1).exact == 0


def test_a_polytope_far_from_the_origin():
    far = ts.polytope("P(1,2,3)").transform(shift=[10**30, 0])
    assert ts.direct_sum(far, "y", 50) == pytest.approx(ts.direct_sum("P(1,2,3)", "y", 50))


def test_the_kernel_sums_a_flat_polytope():
    from toricspec.sums.direct.summation import Resources, Strategy, direct_sum
    from toricspec.traces.problem import Problem

    problem = Problem.read("P(2,3,5)", "x*exp(y - z)", None, "lattice", False, None)
    count, strategy = ts.dimension("P(2,3,5)", 301), Strategy("kernel", slab_size=200)
    found = direct_sum(problem.states, problem.summand, 301, count, None, Resources(), strategy)
    exact = ts.trace("P(2,3,5)", "x*exp(y - z)", 301, units="lattice", method="exact")
    assert float(found.value.real) == pytest.approx(exact.value, rel=1e-14)
