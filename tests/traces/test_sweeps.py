"""Sweeps against sums that NumPy or mpmath does on a grid of its own, and against `trace`."""

import math
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from sweep_cases import FUNCTIONS, misses

import toricspec as ts
from toricspec.asymptotics.euler_maclaurin import EulerMacLaurin
from toricspec.operators import matrix_traces
from toricspec.sums.direct import summation
from toricspec.sums.direct.tables import condensing, table

GIBBS = "exp(-beta*(x^2 + x*y))"


def triangle(k):
    i, j = np.indices((k + 1, k + 1))
    return i[i + j <= k] / k, j[i + j <= k] / k


def lattice_sweep(*arguments, **options):
    return ts.sweep(*arguments, units="lattice", **options)


def test_levels_and_parameters_broadcast():
    betas = np.linspace(-2, 30, 50)
    found = lattice_sweep("CP2", GIBBS, [[7], [60]], params={"beta": betas})
    expected = [
        [math.fsum(np.exp(-beta * (x * x + x * y))) for beta in betas]
        for x, y in map(triangle, (7, 60))
    ]
    assert np.asarray(found).dtype == float
    assert np.asarray(found) == pytest.approx(np.array(expected), rel=1e-14)
    assert found.log_values == pytest.approx(np.log(expected), abs=1e-14)
    assert found.errors.shape == (2, 50)
    assert (found.errors < 1e-13 * found.values).all()
    assert (found.methods == "direct").all()
    assert (found.error_kinds == "estimate").all()
    assert found.warnings == ()


def test_a_thermal_average_whose_weights_cancel_on_each_energy():
    betas = np.linspace(0, 5, 40)
    found = lattice_sweep("CP2", "(x^2 - y^2 + 1/9)*exp(-b*(x + y)^2)", 30, params={"b": betas})
    x, y = triangle(30)
    expected = np.array([math.fsum(np.exp(-beta * (x + y) ** 2)) / 9 for beta in betas])
    assert (abs(found.values - expected) <= found.errors).all()
    assert (found.errors < 1e-13 * expected).all()


def test_each_entry_has_its_own_route():
    found = lattice_sweep("CP1", "1/(a + x)", [[10], ["1e15"]], params={"a": [1, 2]})
    assert found.methods.tolist() == [["direct"] * 2, ["expansion"] * 2]
    with mpmath.workdps(40):
        for (k, a), value, error in zip(
            [(10, 1), (10, 2), (10**15, 1), (10**15, 2)],
            found.values.flat,
            found.errors.flat,
            strict=True,
        ):
            assert abs(k * (mpmath.psi(0, k * a + k + 1) - mpmath.psi(0, k * a)) - value) <= error
    exact = ts.sweep("P(1,1,2)", k="1..4")
    assert exact.values.tolist() == [2, 4, 6, 9]
    assert set(exact.methods) == set(exact.error_kinds) == {"exact"}


def test_an_entry_that_fails_is_named_and_the_others_are_kept():
    poles = [0.3, 0.5, math.nan, 0.6, 2]
    found = lattice_sweep("CP1", "1/(x - a)", 4, params={"a": poles})
    assert found.methods.tolist() == ["direct", "failed", "failed", "direct", "direct"]
    assert np.isnan([found.values[1:3], found.errors[1:3], found.log_values[1:3]]).all()
    assert found.values[3] == pytest.approx(sum(1 / (m / 4 - 0.6) for m in range(5)), rel=1e-14)
    pole, not_a_number = found.warnings
    assert pole.startswith("NaN at k = 4, a = 0.5: F is not finite at the eigenvalue (1/2)")
    assert not_a_number.startswith("NaN at k = 4, a = nan: ")


def test_a_wall_through_the_states_counts_them_exactly():
    heights = np.arange(101) / 100
    found = lattice_sweep("CP2", "step(h - x^2 - y^2)", 10, params={"h": heights[::4]})
    i, j = (np.rint(10 * own) for own in triangle(10))
    assert found.values.tolist() == [(i * i + j * j <= h).sum() for h in range(0, 101, 4)]


def test_a_jump_that_doubles_would_miss_is_not_hidden_by_what_follows():
    # 0.1 + 0.2 - 0.3 is positive in doubles, and the arc tangent forgets how large 1/it was.
    params = {"a": [0.1, 0.15], "b": [0.2, 0.2]}
    found = lattice_sweep("CP1", "atan(1/(a + b - x))", 10, params=params)
    single = ts.sweep("CP1", "atan(1/(3/10 - x))", 10, units="lattice")
    assert np.array_equal(found.values[0], single.values, equal_nan=True)
    assert found.values[1] == pytest.approx(sum(math.atan(10 / (3.5 - m)) for m in range(11)))


def test_a_steep_step_at_one_state_of_many_is_in_the_error():
    a = 0.7 + 1e-11 * np.arange(1, 41)
    found = lattice_sweep("CP1", "1/(1 + exp(1e10*(x - a)))", 70_000, params={"a": a})
    with mpmath.workdps(30):
        for own, value, error in zip(a.tolist(), found.values, found.errors, strict=True):
            gap = mpmath.mpf("0.7") - mpmath.mpf(repr(own))
            assert abs(49_000 + 1 / (1 + mpmath.exp(10**10 * gap)) - value) <= error < 1e-4


def test_the_error_of_a_tiny_reciprocal_is_not_lost_to_underflow():
    f, a = "1/(1 + exp(600*(x - a)))", -0.8373523123390063
    found = lattice_sweep("CP1", f, 700, params={"a": [a, a]})
    truth = ts.direct_sum("CP1", f, 700, units="lattice", params={"a": a}, digits=25)
    assert abs(truth - found.values[0]) <= found.errors[0]


def test_lost_digits_are_found_again_or_reported():
    small = lattice_sweep("CP1", "cos(t*x^2) - 1", 20, params={"t": [1e-7, 2e-7]})
    expected = [-2 * sum(math.sin(t * m * m / 800) ** 2 for m in range(21)) for t in (1e-7, 2e-7)]
    assert small.values == pytest.approx(expected, rel=1e-14, abs=0)
    assert small.warnings == ()
    large = lattice_sweep("CP1", "exp(i*t*x^2)", 200_000, params={"t": [1e7, 2e7, 3e7]})
    (warning,) = large.warnings
    assert "t = 10000000: rounding and cancellation" in warning
    assert "a like warning at k = 200000, t = 20000000; k = 200000, t = 30000000" in warning


def test_traces_beyond_doubles_keep_their_logarithm():
    found = lattice_sweep("CP1", "exp(a*k*(1 + x))", 1000, params={"a": [-1, 1e-3, 1]})
    assert found.values[[0, 2]].tolist() == [0, math.inf]
    assert found.errors[0] > 0
    tail = -math.log1p(-1 / math.e)
    assert found.log_values[[0, 2]] == pytest.approx([tail - 1000, tail + 2000], rel=1e-15)
    (warning,) = found.warnings
    assert warning.startswith("at k = 1000, a = -1; k = 1000, a = 1: the trace is beyond")
    assert "e868" in str(found)


@pytest.mark.parametrize("symbol", ["-X^2 - Z/2", "2 - X^2 - Z/2"])
def test_the_partition_function_of_a_symbol_may_overflow_or_underflow(symbol):
    betas = np.array([1, 780, 1000])
    found = ts.sweep("CP1", "exp(-b*x)", 20, symbol=symbol, params={"b": betas})
    energies = np.linalg.eigvalsh(ts.toeplitz("CP1", symbol, 20).toarray())
    expected = np.logaddexp.reduce(-betas[:, None] * energies, axis=1)
    assert abs(expected[-1]) > 800
    assert found.log_values == pytest.approx(expected, rel=1e-13)


def test_the_logarithm_of_a_fermi_factor_neither_cancels_nor_overflows(monkeypatch):
    singly = counting(monkeypatch, summation, "direct_sum")
    b, x = np.array([-900, 0.1, 50, 600]), np.arange(21) / 20
    found = lattice_sweep("CP1", "log(1 + exp(-b*(1 + x^2)))", 20, params={"b": b})
    expected = np.logaddexp(0, -b[:, None] * (1 + x * x)).sum(axis=1)
    assert found.values == pytest.approx(expected, rel=1e-12, abs=0)
    assert not singly


def test_a_value_without_a_certain_digit_is_not_shown_as_zero():
    options = {"symbol": "X", "ordering": "normal"}
    assert "no digit is certain: " in str(ts.trace("CP1", "step(1 - x)", 4, **options))
    found = ts.sweep("CP1", "step(b - x)", 4, params={"b": [0.7, 1]}, **options)
    *_, value, error, _ = str(found).split("\n\n")[1].split()
    assert abs(float(value) - 5) <= float(error) < 2
    assert "--digits" not in found.warnings[0]


def test_a_real_function_that_turns_complex_says_where():
    found = lattice_sweep("CP1", "sqrt(a - x)", 3, params={"a": [2, 0.5]})
    assert found.values[1] == pytest.approx(np.sqrt(0.5 - np.arange(4) / 3 + 0j).sum())
    (warning,) = found.warnings
    assert warning.startswith("at k = 3, a = 0.5: F is complex")


BETA, X = sympy.symbols("beta x1")
OPTIONS = {
    "g": ("CP2", "exp(-beta*x*y)", {"g": "beta*x, 1 - y"}),
    "toeplitz": ("CP2", "exp(-beta*x*y)", {"g": "toeplitz"}),
    "half-forms": ("CP1", "log(beta + x)", {"half_form": True}),
    "orbifold": ("P(2,3,5)", "1/(beta + x*z)", {}),
    "symbol": ("CP1", "exp(-beta*x)", {"symbol": "X^2 + Z"}),
    "scanned symbol": ("CP1", "exp(-x)", {"symbol": "X^2 + beta*Z", "ordering": "normal"}),
    "callable": ("CP1", lambda x, beta: np.exp(-beta * x * x), {}),
    "untraceable": ("CP1", lambda x, beta: math.exp(-x) if beta > 1 else 1.0, {}),
    "sympy": ("CP1", sympy.exp(-BETA * X**2), {}),
    "index": ("CP1", "polygamma(2*beta, 1 + x)", {}),
    "limit": ("CP1", "x/(exp(beta*x) - 1)", {"method": "direct"}),
    "expansion": ("CP1", "exp(-beta*x^2/40)", {"method": "expansion", "order": 2}),
    "exact": ("CP2", "x*exp(-beta*y)", {"method": "exact"}),
}


@pytest.mark.parametrize("case", OPTIONS)
def test_every_option_means_what_it_does_for_trace(case):
    shape, f, options = OPTIONS[case]
    betas = [Fraction(1, 2), 2]
    found = ts.sweep(shape, f, [[5], [6]], params={"beta": betas}, **options)
    for (i, j), value in np.ndenumerate(found.values):
        own = {"method": "direct", **options}
        single = ts.trace(shape, f, 5 + i, params={"beta": betas[j]}, **own)
        assert abs(value - single.value) <= found.errors[i, j] + single.value_error
        assert found.errors[i, j] <= max(1e-10 * abs(value), single.value_error)


def test_digits():
    found = lattice_sweep("CP1", "1/(a + x)", 2, params={"a": ["1/3", "pi"]}, digits=40)
    for a, value in zip([sympy.Rational(1, 3), sympy.pi], found.values, strict=True):
        assert abs(value - sum(1 / (a + sympy.Rational(m, 2)) for m in range(3))) < 1e-38
    assert set(found.error_kinds) == {"bound"}


def test_values_may_be_complex_or_use_k_and_each_other():
    params = {"T": [0.5, 2j, "1/k"], "beta": "1/T"}
    found = lattice_sweep("CP1", "exp(-beta*x^2)", 3, params=params)
    x = np.arange(4) / 3
    assert found.values == pytest.approx([np.exp(-beta * x * x).sum() for beta in (2, -0.5j, 3)])


def counting(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(1) or original(*a, **k))
    return calls


def test_what_no_parameter_touches_is_computed_once(monkeypatch):
    listings = counting(monkeypatch, table, "level")
    lattice_sweep("CP2", GIBBS, 20, params={"beta": np.linspace(0, 1, 100)})
    assert len(listings) == 1
    solved = counting(monkeypatch, matrix_traces, "eigenvalues")
    params = {"t": np.linspace(0, 1e6, 10)[:, None], "h": [0.123, 0.456]}
    ts.sweep("CP1", "cos(t*x)", 9, symbol="X^2 + h*Z", params=params)
    assert len(solved) == 2
    expanded = counting(monkeypatch, EulerMacLaurin, "series")
    ts.sweep("CP1", "1/(1.234 + x)", [10**j for j in range(12, 20)])
    assert len(expanded) == 1


def test_threads_and_executors_give_the_same_bits():
    arguments = "CP2", "exp(-beta*(x + y/1000))", [[200], [10**9]]
    options = {"params": {"beta": np.linspace(1, 2, 20)}}
    alone = lattice_sweep(*arguments, threads=1, **options)
    with ThreadPoolExecutor(2) as pool:
        submit, tasks = pool.submit, []
        pool.submit = lambda *task: tasks.append(task) or submit(*task)
        shared = lattice_sweep(*arguments, executor=pool, **options)
    assert len(tasks) > 2
    assert np.array_equal([alone.values, alone.errors], [shared.values, shared.errors])


@pytest.mark.slow
def test_other_processes():
    options = {"k": [[300], [10**9]], "params": {"beta": np.linspace(0.1, 2, 20)}}
    with ProcessPoolExecutor(2) as pool:
        found = ts.sweep("CP2", lambda x, y, beta: np.exp(-beta * x * y), executor=pool, **options)
    assert found.values == pytest.approx(ts.sweep("CP2", "exp(-beta*x*y)", **options).values)


@pytest.mark.parametrize(
    ("f", "values"),
    [
        ("exp(-a*x^2)", np.geomspace(1e-3, 1e5, 64)),
        ("cos(9*x)*exp(-a*x^2)", np.linspace(-20, 50, 64)),
        ("exp(i*a*x^2)", np.linspace(1, 900, 64)),
        ("1/(1 + exp(40*(x^2 - a)))", np.linspace(-1, 2, 64)),
        ("1 + 1e-9/((x^2 - a)^2 + 1e-9)", np.linspace(-1, 2, 64)),  # a peak between the points
    ],
)
def test_a_condensed_table_gives_the_plain_sum(f, values, monkeypatch):
    uses = counting(monkeypatch, condensing.Condensed, "sums")
    found = lattice_sweep("CP1", f, 20_000, params={"a": values})
    assert uses
    monkeypatch.setattr(condensing, "_FEWEST_ENTRIES", 100)
    plain = lattice_sweep("CP1", f, 20_000, params={"a": values})
    assert (abs(found.values - plain.values) <= found.errors).all()
    assert (found.errors <= 30 * plain.errors).all()
    assert (found.values != plain.values).any()


def test_several_tables_add_up(monkeypatch):
    monkeypatch.setattr(table, "_MOST_CELLS", 1000)
    x, y = triangle(400)
    found = lattice_sweep("CP2", GIBBS, 400, params={"beta": [1, 2, 3, 4]})
    expected = [math.fsum(np.exp(-beta * (x * x + x * y))) for beta in (1, 2, 3, 4)]
    assert found.values == pytest.approx(expected, rel=1e-14)


def test_progress_rises_to_the_number_of_entries_and_may_interrupt():
    arguments, options = ("CP1", "1/(x - a)", [4, 10]), {"params": {"a": [[0.3], [7], [8]]}}
    seen = []
    lattice_sweep(*arguments, progress=lambda *pair: seen.append(pair), **options)
    assert seen == sorted(seen)
    assert seen[-1] == (6, 6)

    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lattice_sweep(*arguments, progress=interrupt, **options)


def test_a_limit_strikes_only_its_own_entries():
    found = ts.sweep("CP2", "1/(1 + x)", [3, 100], method="direct", max_points=50)
    assert found.methods.tolist() == ["direct", "failed"]
    assert "NaN at k = 100: the number of eigenvalues to sum" in found.warnings[0]


def test_empty_and_single_sweeps_and_pickling():
    assert ts.sweep("CP1", "a*x", 3, params={"a": []}).values.shape == (0,)
    single = pickle.loads(pickle.dumps(ts.sweep("CP2", lambda x, y: 1 + 0 * x, 50)))
    assert (single.values.shape, single.values) == ((), 1326)
    assert "1326" in single._repr_html_()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": [1, 2], "params": {"a": [1, 2, 3]}}, r"do not broadcast.*k \(2,\), a \(3,\)"),
        ({"k": [1, 2.5]}, "positive integer, not '2.5'"),
        ({"k": [1, True]}, "positive integer"),
        ({"k": None}, "positive integer"),
        ({"k": "1:10:5"}, "not all integers"),
        ({"k": "5..1"}, "ends before it starts"),
        ({"k": range(1, 10**12)}, "number of entries"),
        ({"params": {"a": [[1, 2], [3]]}}, "rows differ"),
        ({"params": {"a": {1, 2}}}, "set"),
        ({"params": {"a": np.ma.array([1, 2], mask=[0, 1])}}, "masked"),
        ({"params": {"a": [1, "oops"]}}, "'oops' is unknown"),
        ({"params": {"a": [1, None]}}, "NoneType"),
        ({"params": {"a": "1,,2"}}, "empty"),
        ({"params": {"b": [1, 2]}}, "'a' is unknown"),
        ({"params": {"a": "1/T", "T": [1, 2]}}, "uses T, which gets its own value only later"),
        ({"params": [1, 2]}, "must map names"),
        ({"method": "exact"}, "not a polynomial"),
    ],
)
def test_a_faulty_request_is_refused_as_a_whole(options, message):
    with pytest.raises(ts.ToricspecError, match=message):
        ts.sweep("CP1", "1/(a + x)", **{"k": 3, "params": {"a": [1, 2]}, **options})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2 * len(FUNCTIONS)))
def test_no_entry_is_further_from_the_truth_than_it_says(seed):
    assert misses(seed) == []
