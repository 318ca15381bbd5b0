"""Timing and tables. Every timed run has a process of its own, so that no cache outlives it."""

import multiprocessing
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

REPEATS = 3


def timed(function: Callable[..., Any], *args: Any, **options: Any) -> tuple[float, Any]:
    """The wall time of a call, and its result."""
    start = time.perf_counter()
    result = function(*args, **options)
    return time.perf_counter() - start, result


def in_fresh_process(function: Callable[..., Any], *args: Any) -> Any:
    """The result of a call in a new interpreter."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, args)


def best(function: Callable[..., Any], *args: Any) -> Any:
    """The quickest of several fresh runs of a function whose result starts with its own time."""
    return min(
        (in_fresh_process(function, *args) for _ in range(REPEATS)), key=lambda result: result[0]
    )


def peak_megabytes() -> int:
    """The most memory that this process has held."""
    status = Path("/proc/self/status").read_text()
    return round(int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, printed as its rows arrive."""
    print(f"| {' | '.join(header)} |\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def figure(x: float) -> str:
    """A time or a ratio, to the digits that a measurement deserves."""
    return f"{x:,.0f}" if x >= 10 else f"{x:.2g}"


def require_agreement(agree: bool, case: str) -> None:
    """Stop at a wrong answer, since its time would mean nothing."""
    if not agree:
        sys.exit(f"the answers differ: {case}")


def hardware() -> str:
    """The machine, in one line."""
    details = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", details)
    cores = len(os.sched_getaffinity(0))
    vectors = ", AVX-512" * ("avx512f" in details)
    name = model[1] if model else platform.machine()
    return f"{name}, {cores} cores{vectors}, Python {platform.python_version()}"


def startup() -> None:
    """The first command of the README beside the import of three libraries, interleaved."""
    command = [
        str(Path(sys.executable).with_name("toricspec")),
        "trace",
        "--polytope",
        "CP2",
        "--k",
        "50",
    ]
    imports = [sys.executable, "-c", "import numpy, sympy, typer"]
    with tempfile.TemporaryDirectory() as cache:
        # Both sides have their bytecode, as after `pip install`. The first run writes it.
        environment = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        options = {"capture_output": True, "check": True, "env": environment}
        _, *runs = (
            [timed(subprocess.run, own, **options)[0] for own in (command, imports)]
            for _ in range(22)
        )
    ours, theirs = map(statistics.median, zip(*runs, strict=True))
    header = [
        "`toricspec trace --polytope CP2 --k 50` (s)",
        "`import numpy, sympy, typer` (s)",
        "Ratio",
    ]
    table(header, [map(figure, [ours, theirs, ours / theirs])])
