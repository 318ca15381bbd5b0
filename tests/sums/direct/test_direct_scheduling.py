"""Direct sums on threads and executors, with progress and interruption."""

import math
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from multiprocessing import get_context

import pytest
from chosen_engine import on_both_engines, sum_by

import toricspec as ts

# The kernel is compiled once for all the tests that sum this function over CP3.
WAVE = "cos(x1/3)*exp(-x1/7) + 2"
LEVELS = [("CP1", 20_000), ("F3", 100), ("CP3", 30), ("associahedron(3)", 9), ("CP2xCP2", 12)]


@pytest.mark.parametrize(("engine", "name", "k"), on_both_engines(LEVELS, ["CP3"]))
def test_the_same_bits_for_any_number_of_threads(engine, name, k):
    sums = {
        complex(sum_by(engine, name, WAVE, k, units="symplectic", threads=threads))
        for threads in (1, 2, 7)
    }
    assert len(sums) == 1
    assert sums.pop() == pytest.approx(ts.trace(name, WAVE, k, method="exact").value, rel=1e-14)


class Recording(Executor):
    """Runs each task from its pickle, and keeps the sizes and the jobs."""

    def __init__(self):
        self.sizes, self.jobs = [], []

    def submit(self, function, *args):
        task = pickle.dumps((function, args))
        self.sizes.append(len(task))
        function, args = pickle.loads(task)
        self.jobs.append(function)
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(function(*args))))
        return future


@pytest.mark.parametrize("engine", ["numpy", "kernel"])
def test_an_executor_gets_small_pickles_for_the_chosen_engine(engine):
    executor = Recording()
    there = sum_by(engine, "CP3", WAVE, 60, units="symplectic", executor=executor)
    assert complex(there) == complex(sum_by(engine, "CP3", WAVE, 60, units="symplectic"))
    assert len(executor.sizes) > 3
    assert max(executor.sizes) < 10_000
    assert {job.program is not None for job in executor.jobs} == {engine == "kernel"}


@pytest.mark.parametrize(("k", "is_compiled"), [(30, False), (800, True)])
def test_only_a_long_sum_is_compiled(k, is_compiled):
    executor = Recording()
    value = ts.direct_sum("CP3", WAVE, k, executor=executor)
    assert value == pytest.approx(ts.trace("CP3", WAVE, k, method="exact").value, rel=1e-14)
    assert {getattr(job, "program", None) is not None for job in executor.jobs} == {is_compiled}


def test_digits_survive_the_pickles_of_an_executor():
    there = ts.direct_sum("F1", "1/(1+x*y)", 10, digits=30, executor=Recording())
    assert there == ts.direct_sum("F1", "1/(1+x*y)", 10, digits=30)


@pytest.mark.slow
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


@pytest.mark.parametrize("engine", ["numpy", "kernel"])
def test_progress_counts_every_point(engine):
    calls = []
    sum_by(engine, "CP3", WAVE, 30, units="symplectic", progress=lambda *call: calls.append(call))
    assert len(calls) > 2
    assert calls == sorted(calls)
    assert calls[-1] == (math.comb(33, 3), math.comb(33, 3))


def test_the_public_sum_reports_its_progress():
    calls = []
    ts.direct_sum("CP2", "x", 200, progress=lambda *call: calls.append(call))
    assert calls[-1] == (20301, 20301)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_a_sum_that_would_take_hours():
    command = "trace --polytope CP2 --k 1e7 --f cos(x*y) --method direct --max-points 1e15"
    arguments = command.split()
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
