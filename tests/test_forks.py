"""A fork while other threads are at work. Each case runs apart, so that a hang cannot spread."""

import os
import signal
import subprocess
import sys

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")]

PRELUDE = """
import logging, os, sys, threading, time
import toricspec as ts
from concurrent.futures import ThreadPoolExecutor
from toricspec.arithmetic.balls import _precision_lock as precision
from toricspec.expressions.graph import _interning as interning
from toricspec.locks import fork_safe_lock
from toricspec.sums.direct.kernel.calling import _compiling as compiling

def work():
    assert float(ts.direct_sum("CP1", "x", 4, units="lattice", digits=20)) == 2.5

def compile_and_sum():
    assert abs(ts.direct_sum("CP2", "exp(-x*y)", 30000, units="lattice") - 4.1e8) < 1e7

def fork_and(work):
    if (child := os.fork()) == 0:
        with ThreadPoolExecutor(1) as pool:
            pool.submit(work).result()
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
    with ThreadPoolExecutor(1) as pool:
        pool.submit(work).result()

def holding(lock, then):
    held = threading.Event()
    def hold():
        with lock:
            held.set()
            time.sleep(0.2)
            then()
    threading.Thread(target=hold).start()
    held.wait()

def take_each():
    for lock in precision, interning, compiling:
        with lock:
            work()
"""


def passes(script):
    command = [sys.executable, "-W", "ignore::DeprecationWarning", "-c", PRELUDE + script]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process:
        try:
            _, errors = process.communicate(timeout=120)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert (process.returncode, errors.decode()) == (0, "")


def test_each_lock_is_held_by_a_thread_that_goes_on_to_take_the_others():
    passes("""
for lock in precision, interning, compiling:
    holding(lock, take_each)
    fork_and(take_each)
""")


def test_the_holder_makes_a_lock_logs_or_uses_a_pool():
    passes("""
for then in fork_safe_lock, lambda: logging.getLogger("a"), lambda: ThreadPoolExecutor().submit(id):
    holding(precision, then)
    fork_and(work)
""")


@pytest.mark.parametrize(
    "moment", ["'numba' in sys.modules", "'toricspec.sums.direct.kernel.rows' in sys.modules"]
)
def test_while_numba_loads_and_while_it_compiles(moment):
    passes(f"""
threading.Thread(target=compile_and_sum).start()
while not {moment}:
    time.sleep(0.001)
time.sleep(0.05)
fork_and(lambda: ts.direct_sum("CP2", "cos(x*y)", 30000))
""")


def test_a_kernel_compiles_while_its_caller_holds_the_precision():
    passes("with precision: compile_and_sum()")
