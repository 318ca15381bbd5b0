"""Time and memory of the Toeplitz operators at scale."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from measure import figure, in_fresh_process, peak_megabytes, table, timed

import toricspec as ts

BLOWN_UP = "2*CP3 blown up at a point"
SPECTRA = [
    *(("Hirzebruch(1)", k) for k in (25, 100, 400, 1600)),
    *((BLOWN_UP, k) for k in (15, 30, 60)),
]
MATRICES = [
    ("CP1", 5000, "2*sqrt(x*(1-x))*cos(theta1)"),
    ("CP2", 200, "2*sqrt(x*y)*cos(theta1-theta2)"),
    ("Hirzebruch(1)", 50, "x + cos(theta1) + cos(theta2)"),
    ("Hirzebruch(1)", 20, "exp(x*cos(theta1) + sin(theta2))"),
    (BLOWN_UP, 15, "z + x*cos(theta1)"),
]


def load(name: str) -> ts.DelzantPolytope:
    """The polytope, once SciPy has been imported."""
    ts.eigenvalues(ts.toeplitz("CP1", "cos(theta1)", 2))
    return ts.polytope("2*CP3").blow_up((0, 0, 0), 1) if name == BLOWN_UP else ts.polytope(name)


def spectrum_row(name: str, k: int) -> list[Any]:
    seconds, points = timed(ts.joint_spectrum, load(name), k, g="toeplitz")
    return [
        name,
        k,
        f"{len(points):,}",
        figure(seconds),
        figure(1e6 * seconds / len(points)),
        peak_megabytes(),
    ]


def matrix_row(name: str, k: int, symbol: str) -> list[Any]:
    building, matrix = timed(ts.toeplitz, load(name), symbol, k, units="lattice")
    solving, _ = timed(ts.eigenvalues, matrix)
    return [
        name,
        k,
        f"`{symbol}`",
        f"{matrix.shape[0]:,}",
        figure(building),
        figure(solving),
        peak_megabytes(),
    ]


def _rows(row: Callable[..., list[Any]], cases: Sequence[tuple[Any, ...]]) -> Iterator[list[Any]]:
    return (in_fresh_process(row, *case) for case in cases)


def main() -> None:
    memory = "Peak memory (MB)"
    table(
        ["Joint spectrum of", "k", "States", "Time (s)", "Per state (µs)", memory],
        _rows(spectrum_row, SPECTRA),
    )
    print()
    table(
        ["Operator on", "k", "Symbol", "States", "Matrix (s)", "Eigenvalues (s)", memory],
        _rows(matrix_row, MATRICES),
    )
