import cmath
import math
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from fractions import Fraction
from multiprocessing import get_context

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import polytopes

import toricspec as ts
from toricspec import costs
from toricspec.geometry.levels import level
from toricspec.geometry.states import StateLattice
from toricspec.sums.direct import slabs


@pytest.fixture(params=["numpy", "kernel"])
def engine(request, monkeypatch):
    """Small sums through each engine, in many slabs, and with no second try in balls."""
    monkeypatch.setattr(costs, "COMPILING", 0.0 if request.param == "kernel" else math.inf)
    monkeypatch.setattr(costs, "SLAB", 2e-6 if request.param == "kernel" else 3e-5)
    monkeypatch.setattr(costs, "INSTANT", 0.0)


def on_triangle(function, k):
    return [
        function(Fraction(i, k), Fraction(j, k)) for i in range(k + 1) for j in range(k + 1 - i)
    ]


@given(polytopes(most_dim=4), st.integers(1, 6), st.sampled_from([8, 50, 1000]))
def test_slabs_hold_every_point_once(shape, k, size):
    lattice = level(StateLattice(shape), 1 if shape.dim == 4 else k)
    found = [
        tuple(m)
        for slab in slabs.slabs(lattice, size)
        for block in slabs.points(lattice, slab)
        for m in block.tolist()
    ]
    assert sorted(found) == sorted(map(tuple, lattice.sorted_points().tolist()))


@pytest.mark.parametrize(
    ("f", "function"),
    [
        ("sqrt(1 - x - y)", lambda x, y: math.sqrt(1 - x - y)),
        ("(1 - x - y)^1.5 + x^(1/3)", lambda x, y: float(1 - x - y) ** 1.5 + float(x) ** (1 / 3)),
        ("step(x + y - 3/10)", lambda x, y: x + y >= Fraction(3, 10)),
        ("step(1/4 - x^2 - y^2)", lambda x, y: x * x + y * y <= Fraction(1, 4)),
        (
            "floor(10x) + sign(x - y) + ceil(7y)",
            lambda x, y: 10 * x // 1 + (x > y) - (x < y) + math.ceil(7 * y),
        ),
        ("step(sin(5pi x))", lambda x, y: 5 * x % 2 <= 1),
        ("sqrt(sin(pi x))", lambda x, y: math.sqrt(math.sin(math.pi * min(x, 1 - x)))),
        ("acos(x + y)", lambda x, y: math.acos(x + y)),
        ("exp(800x)/(1 + exp(800x))", lambda x, y: 1 / (1 + math.exp(-800 * x))),
        (
            "(x + y)^300 + abs(x - y) + max(x, y) - min(x, 1/2)",
            lambda x, y: (x + y) ** 300 + abs(x - y) + max(x, y) - min(x, 0.5),
        ),
        (
            "erf(x)*gamma(1 + y) + tanh(x)*atan(y)",
            lambda x, y: math.erf(x) * math.gamma(1 + y) + math.tanh(x) * math.atan(y),
        ),
        (
            "tan(x)*log(1 + y) + bump(2x)",
            lambda x, y: (
                math.tan(x) * math.log1p(y) + (math.exp(-1 / (1 - 4 * x * x)) if 2 * x < 1 else 0)
            ),
        ),
        (
            "exp(i*x - y)/(1 + i*y)^2 + abs(x + i)",
            lambda x, y: cmath.exp(1j * x - y) / (1 + 1j * y) ** 2 + math.hypot(x, 1),
        ),
        ("sin(1 + i*x) + sqrt(i + y)", lambda x, y: cmath.sin(1 + 1j * x) + cmath.sqrt(1j + y)),
        ("log(exp(i*pi*(4x - 1)))*y", lambda x, y: 1j * math.pi * (1 - (2 - 4 * x) % 2) * y),
        (
            "log(1 + abs(x + i)) + sqrt(sqrt(x))",
            lambda x, y: math.log1p(math.hypot(x, 1)) + float(x) ** 0.25,
        ),
        ("k*x + hbar", lambda x, y: 70 * x + Fraction(1, 70)),
        ("3", lambda x, y: 3),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_sums_with_points_on_edges_and_jumps(engine, f, function):
    terms = np.array(on_triangle(function, 70), dtype=complex)
    expected = complex(math.fsum(terms.real), math.fsum(terms.imag))
    result = ts.trace("CP2", f, 70, units="lattice", method="direct")
    assert result.value == pytest.approx(expected, rel=1e-14)
    assert (
        abs(result.value - expected)
        <= result.error_estimate + 4e-16 * abs(expected)
        < 1e-12 * abs(expected)
    )


@pytest.mark.parametrize(
    ("f", "units", "place"),
    [
        ("1/(x + y - 3/10)", "lattice", r"\((0, 3/10|3/10, 0)\)"),
        ("1/(2pi - x - y + pi/5*0)", "symplectic", "6.28319"),
        ("tan(pi*x)", "lattice", r"\(1/2, 0\)"),
        ("1/sin(x/2 + pi/2)", "symplectic", r"\(3.14159, 0\), of the point \(1/2, 0\)"),
        ("log(1 - cos(x - pi)^2 + (y - pi/5)^2*0)", "symplectic", r"\(0, 0\)"),
        ("gamma(10x - 3)", "lattice", r"\(0, 0\)"),
        ("1/(exp(10x - 7) - 1)", "lattice", r"\(7/10, 0\)"),
        ("1/(exp(i*pi*x) + 1)", "lattice", r"\(1, 0\)"),
        ("atan(1/(x - 1/2))", "lattice", r"\(1/2, 0\)"),
        ("tanh(log(x + y)) + step(gamma(x)) + exp(-x^-0.5)", "lattice", r"\(0, 0\)"),
        ("x*log(x)", "lattice", r"\(0, 0\)"),
        ("step(1/x - 1/x^2)", "lattice", r"\(0, 0\)"),
    ],
)
def test_a_value_that_is_not_finite_names_its_eigenvalue(engine, f, units, place):
    with pytest.raises(ts.FunctionError, match=f"not finite at the eigenvalue.*{place}"):
        ts.direct_sum("CP2", f, 10, units=units)


def test_overflow_is_named_and_digits_get_round_it():
    with pytest.raises(ts.FunctionError, match="too large for double precision"):
        ts.direct_sum("CP1", "exp(1000x^2)", 2, units="lattice")
    assert (
        str(ts.direct_sum("CP1", "exp(1000x^2)", 2, units="lattice", digits=10))
        == "1.970071114e+434"
    )
    with pytest.raises(ts.FunctionError, match="too large for double precision"):
        ts.direct_sum("CP1", "1e307*cos(x/9)", 100, units="lattice")


def test_a_root_of_a_negative_number_is_complex_and_says_so():
    with pytest.warns(ts.AccuracyWarning, match="principal branch"):
        assert ts.direct_sum("CP1", "sqrt(2x - 1)", 2, units="lattice") == 1 + 1j


def test_summation_is_compensated(engine):
    k = 20_000
    with pytest.warns(ts.AccuracyWarning, match="cancellation"):
        assert ts.direct_sum(
            "CP1",
            "2^70*step(-x) - 2^70*step(x - 1) + step(x - 1/4)*step(3/4 - x)",
            k,
            units="lattice",
            threads=1,
        ) in (0, k / 2 + 1)
    assert ts.direct_sum("CP1", "1/10", k, units="lattice") == pytest.approx(
        (k + 1) / 10, rel=5e-16
    )


def test_a_short_sum_that_cancels_is_done_again_in_balls():
    with mpmath.workdps(50):
        expected = float(sum(1 - mpmath.cos(mpmath.mpf(j) / 10**8) for j in range(11)))
    assert ts.direct_sum("CP1", "1 - cos(x/10^7)", 10, units="lattice") == pytest.approx(
        expected, rel=1e-15
    )
    assert ts.direct_sum("[-1,1]", "sin(x)^3", 10) == 0


def test_a_long_sum_that_cancels_warns():
    with pytest.warns(ts.AccuracyWarning, match="--digits"):
        ts.direct_sum("CP2", "1 - cos(x*y/10^6)", 1000, units="lattice")


@pytest.mark.parametrize("name", ["CP1", "F3", "CP3", "associahedron(3)", "CP2xCP2"])
def test_the_same_bits_for_any_number_of_threads(engine, name):
    k = {1: 20_000, 2: 100, 3: 9, 4: 12}[ts.polytope(name).dim]
    sums = {
        ts.direct_sum(name, "cos(x1/3)*exp(-x1/7) + 2", k, threads=threads) for threads in (1, 2, 7)
    }
    assert len(sums) == 1
    assert sums.pop() == pytest.approx(
        ts.trace(name, "cos(x1/3)*exp(-x1/7) + 2", k, method="exact").value, rel=1e-14
    )


class Recording(Executor):
    """Runs each task from its pickle, and keeps the sizes."""

    def __init__(self):
        self.sizes = []

    def submit(self, function, *args):
        task = pickle.dumps((function, args))
        self.sizes.append(len(task))
        function, args = pickle.loads(task)
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(function(*args))))
        return future


def test_an_executor_gets_small_pickles(engine):
    executor = Recording()
    assert ts.direct_sum("CP3", "1/(1+x*y+z)", 60, executor=executor) == ts.direct_sum(
        "CP3", "1/(1+x*y+z)", 60
    )
    assert len(executor.sizes) > 3
    assert max(executor.sizes) < 10_000


@pytest.mark.parametrize("digits", [None, 30])
def test_a_process_pool(digits):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        there = ts.converge("F1", "1/(1+x*y)", [10, 40], order=1, executor=pool, digits=digits)
    assert there.direct == ts.converge("F1", "1/(1+x*y)", [10, 40], order=1, digits=digits).direct


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker():
    distributed = pytest.importorskip("distributed")
    f, k = "exp(-x*y)*cos(3x)", 40_000
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "n_workers": 2,
        "threads_per_worker": 1,
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        victim = next(iter(cluster.workers.values()))
        pid, killed_at = victim.pid, []

        def kill_a_worker(done, total):
            if not killed_at:
                killed_at.append(done / total)
                victim.process.process._process.kill()

        remote = ts.direct_sum(
            "CP2", f, k, units="lattice", executor=client.get_executor(), progress=kill_a_worker
        )
        assert killed_at[0] < 0.5
        assert victim.pid != pid
        with pytest.raises(ts.ToricspecError, match="get_executor"):
            ts.direct_sum("CP2", f, k, executor=client)
    assert remote == ts.direct_sum("CP2", f, k, units="lattice")


def test_progress_counts_every_point(engine):
    calls = []
    ts.direct_sum("CP2", "x", 200, progress=lambda *call: calls.append(call))
    assert len(calls) > 2
    assert calls == sorted(calls)
    assert calls[-1] == (20301, 20301)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_a_sum_that_would_take_hours():
    arguments = [
        "trace",
        "--polytope",
        "CP2",
        "--k",
        "1e7",
        "--f",
        "cos(x*y)",
        "--method",
        "direct",
        "--max-points",
        "1e15",
    ]
    default_handler = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(
        [sys.executable, "-m", "toricspec", *arguments], stderr=subprocess.PIPE, **default_handler
    ) as process:
        time.sleep(4)
        process.send_signal(signal.SIGINT)
        try:
            assert b"Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130


def exactly(function, points):
    with mpmath.workdps(60):
        return float(mpmath.fsum(function(mpmath.mpf(m)) for m in points))


@pytest.mark.parametrize(
    ("f", "k", "function", "points"),
    [
        (
            "exp(-k*x)*(1 - cos(x))",
            10**7,
            lambda m: mpmath.exp(-m) * (1 - mpmath.cos(m / 10**7)),
            range(90),
        ),
        (
            "exp(-(k*x - 370000)^2)*sin(k*x^2)",
            10**6,
            lambda m: mpmath.exp(-((m - 370000) ** 2)) * mpmath.sin(m * m / 10**6),
            range(369980, 370020),
        ),
    ],
)
def test_the_error_is_found_where_a_long_sum_is_concentrated(f, k, function, points):
    result, expected = (
        ts.trace("CP1", f, k, units="lattice", method="direct"),
        exactly(function, points),
    )
    assert 1e-14 * abs(expected) < abs(result.value - expected) <= result.value_error


def test_the_error_is_found_beside_a_cancellation_inside():
    f, k = "(x - 0.3 - sin(x - 0.3))/(x - 0.3)^3", 10**6
    result = ts.trace("CP1", f, k, units="lattice", half_form=True, method="direct")
    series = ts.trace(
        "CP1",
        " + ".join(f"(-1)^{j}*(x - 0.3)^{2 * j}/{math.factorial(2 * j + 3)}" for j in range(9)),
        k,
        units="lattice",
        half_form=True,
        method="exact",
    )
    assert 1e-7 < abs(result.value - series.value) <= result.value_error < 0.1


def test_underflow_is_not_taken_for_zero():
    expected = exactly(lambda m: mpmath.exp(-((m / 10) ** 2) - 740) * 10**300, range(11))
    assert ts.direct_sum("CP1", "1e300*exp(-740 - x^2)", 10, units="lattice") == pytest.approx(
        expected, rel=1e-15
    )
    assert str(ts.direct_sum("CP1", "exp(-1000 - x^2)", 1, units="lattice")).endswith("e-435")
    assert ts.expansion("CP1", "exp(-800 - x^2)").errors[0] > 0


def test_traced_callables_and_sympy_keep_points_on_their_jumps():
    import sympy

    x = sympy.Symbol("x")
    assert ts.direct_sum("CP1", lambda x: np.floor(49 * x), 49, units="lattice") == 49 * 50 / 2
    assert ts.direct_sum("CP1", sympy.Mod(49 * x, 2), 49, units="lattice") == 25
    expected = complex(mpmath.loggamma(-0.5) + mpmath.loggamma(0.5))
    assert ts.direct_sum("CP1", sympy.loggamma(x - 0.5), 1, units="lattice") == pytest.approx(
        expected
    )


def test_rounding_does_not_choose_the_side_of_a_branch_cut(engine):
    expected = complex(
        sum(mpmath.asinh(mpmath.mpc(-mpmath.erfc(7 + j), mpmath.pi)) for j in (0, 1))
    )
    with pytest.warns(ts.AccuracyWarning, match="principal branch"):
        assert ts.direct_sum("CP1", "asinh(log(erf(-7 - x)))", 1, units="lattice") == pytest.approx(
            expected
        )
