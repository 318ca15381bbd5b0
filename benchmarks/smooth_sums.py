"""Direct sums and the expansion, against simplex.c, a C loop that reads the same functions."""

import math
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measure import (
    REPEATS,
    best,
    figure,
    in_fresh_process,
    peak_megabytes,
    require_agreement,
    table,
    timed,
)

import toricspec as ts

FLAGS = "-O3 -march=native -mprefer-vector-width=512 -ffast-math -fopenmp"
PLANE_FUNCTIONS = {"rational": "1/(1+x*x+x*y+2*y)", "exp·cos": "exp(-x*y-y*y)*cos(3*x+y*y)"}
BILLION_POINTS = {2: 44_720, 3: 1_815, 4: 391}


def oscillating(n: int) -> str:
    return f"exp(-x1*x2-x2*x2)*cos(3*x1+x{n}*x{n})"


def c_loop(n: int, f: str, k: int, row_axis: int, repeats: int = REPEATS) -> tuple[float, float]:
    """The best time and the sum, with rows along x_row_axis."""
    order = [row_axis, *(i for i in range(1, n + 1) if i != row_axis)]
    names = ",".join(f"x{axis}=t{place}" for place, axis in enumerate(order, 1))
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "simplex")
        definitions = [f"-DN={n}", f"-DF={f}", f"-DCOORDINATES={names}"]
        source = Path(__file__).with_name("simplex.c")
        subprocess.run(
            ["gcc", *FLAGS.split(), *definitions, source, "-o", program, "-lmvec", "-lm"],
            check=True,
        )
        outputs = [
            subprocess.run([program, str(k)], capture_output=True, check=True).stdout
            for _ in range(repeats)
        ]
    return min((float(output.split()[0]), float(output.split()[1])) for output in outputs)


def our_sum(n: int, f: str, k: int) -> tuple[float, float, float]:
    """The time once compiled, the sum, and what importing numba and compiling add at first."""
    first, _ = timed(ts.direct_sum, f"CP{n}", f, k, units="lattice")
    second, value = timed(ts.direct_sum, f"CP{n}", f, k, units="lattice")
    return second, value, first - second


def _direct_rows() -> Iterator[list[Any]]:
    for n, k in BILLION_POINTS.items():
        for name, text in PLANE_FUNCTIONS.items():
            # With y the sum of all the other coordinates, no direction makes a row cheaper than in
            # the plane.
            y = "+".join(f"x{i}" for i in range(2, n + 1))
            f = (
                text.replace("exp", "EXP")
                .replace("x", "x1")
                .replace("y", f"({y})")
                .replace("EXP", "exp")
            )
            theirs, expected = min(c_loop(n, f, k, axis) for axis in (1, 2))
            seconds, value, compiling = best(our_sum, n, f, k)
            require_agreement(math.isclose(value, expected, rel_tol=1e-12), f"CP{n}, {name}")
            yield [
                f"CP{n}",
                f"{k:,}",
                name,
                *map(figure, [theirs, seconds, seconds / theirs, compiling]),
            ]


def direct() -> None:
    """10^9 points on all cores. The C loop gets the better direction for its rows."""
    table(
        ["", "k", "F", "C (s)", "toricspec (s)", "toricspec / C", "Compiling (s)"], _direct_rows()
    )


def peak_of_sum(n: int, k: int) -> int:
    ts.direct_sum(f"CP{n}", oscillating(n), k, units="lattice")
    return peak_megabytes()


def memory() -> None:
    """Peak memory of the whole process, compiler included."""
    sizes = [10**8, 10**9, 10**10]
    rows = (
        [
            f"CP{n}",
            *(
                in_fresh_process(peak_of_sum, n, round((size * math.factorial(n)) ** (1 / n)))
                for size in sizes
            ),
        ]
        for n in (2, 4)
    )
    table(["Peak memory (MB)", "10⁸ points", "10⁹", "10¹⁰"], rows)


def our_trace(n: int, k: int, method: str) -> tuple[float, float, float]:
    seconds, result = timed(ts.trace, f"CP{n}", oscillating(n), k, units="lattice", method=method)
    return seconds, result.value, result.value_error


def _expansion_rows() -> Iterator[list[Any]]:
    for n, k in {2: 10**5, 3: 3000, 4: 600}.items():
        loops = [c_loop(n, oscillating(n), k, axis, repeats=2) for axis in range(1, n + 1)]
        seconds, value, error = best(our_trace, n, k, "expansion")
        require_agreement(
            math.isclose(value, loops[0][1], rel_tol=1e-12) and error < 1e-12 * value, f"CP{n}"
        )
        plain, tuned = loops[0][0], min(loops)[0]
        times = map(figure, [seconds, plain, plain / seconds, tuned, tuned / seconds])
        yield [f"CP{n}", f"{k:,}", f"{error / value:.0e}", *times]


def expansion() -> None:
    """The trace to 1e-12. C gains by running its rows along a coordinate that F hardly uses."""
    header = [
        "",
        "k",
        "Stated error",
        "Expansion (s)",
        "C, rows along x1 (s)",
        "Speed-up",
        "C, best rows (s)",
        "Speed-up",
    ]
    table(header, _expansion_rows())
    print(f"\n`--method auto` on CP2 at k = 10⁹: {figure(best(our_trace, 2, 10**9, 'auto')[0])} s")


def our_expansion(n: int, order: int) -> tuple[float, None]:
    return timed(ts.expansion, f"CP{n}", oscillating(n), order, units="lattice")[0], None


def growth() -> None:
    """The cost of the coefficients, by order and by dimension."""
    orders, dimensions = [2, 4, 8, 12, 16, 20], [2, 3, 4, 5, 6]
    table(
        ["Order, on CP2", *map(str, orders)],
        [["Seconds", *(figure(best(our_expansion, 2, q)[0]) for q in orders)]],
    )
    print()
    times = (figure(best(our_expansion, n, n + 2)[0]) for n in dimensions)
    table(["n, on CPn to order n + 2", *map(str, dimensions)], [["Seconds", *times]])
