"""When the kernel cannot be had, and when the user will not wait for it."""

import os
import signal
import subprocess
import sys

import pytest

from toricspec.cautions import collected
from toricspec.expressions import graph as ex
from toricspec.sums.direct import kernel
from toricspec.sums.direct.program import Program

SUM = """
import math, os, signal, sys
import toricspec as ts
from toricspec.sums.direct import workload
workload.is_worth_compiling = lambda *_: True

def check(k=70_000, **options):  # too long a sum to be done from a table
    found = ts.trace("CP1", "1/(1+x)", k, units="lattice", method="direct", **options)
    assert abs(found.value - math.fsum(k / (k + m) for m in range(k + 1))) < 1e-10
    print(*found.warnings)
"""


def printed(script, **environment):
    command = [sys.executable, "-c", SUM + script]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def test_a_failure_to_compile_is_told():
    with collected() as cautions:
        assert not kernel.is_ready(Program(1, (ex.node("no such operation"),), ()))
    assert "so NumPy did it" in cautions[0]


@pytest.mark.slow
def test_numba_switched_off():
    assert printed("check()", NUMBA_DISABLE_JIT="1") == ""


@pytest.mark.slow
@pytest.mark.parametrize("module", ["numba", "llvmlite"])
def test_a_broken_installation(module):
    assert module in printed(f"sys.modules['{module}'] = None; check()").partition("(")[2]


@pytest.mark.slow
def test_the_workers_of_an_executor_fall_back_by_themselves():
    script = """
from concurrent.futures import ThreadPoolExecutor
sys.modules["numba"] = None
check(executor=ThreadPoolExecutor(2))
"""
    assert printed(script) == ""


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_inside_a_callback_of_llvm():
    script = f"""
import time
from numba.core.codegen import JITCodeLibrary as Library
hook, sent = Library._object_compiled_hook, []

def interrupt(*arguments):
    if not sent:
        sent.append(os.kill(os.getpid(), {signal.SIGINT:d}))
        time.sleep(0.3)
    return hook(*arguments)

Library._object_compiled_hook = staticmethod(interrupt)
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    check(threads=1)
except KeyboardInterrupt:
    print("interrupted")
check()
"""
    assert printed(script) == "interrupted"
