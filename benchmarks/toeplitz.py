"""Time and memory of the Toeplitz operators at scale. Run it on a quiet machine: python benchmarks/toeplitz.py

Each case runs in a process of its own, after a small warm-up, so that its peak memory is its own.
"""

import multiprocessing
import resource
import sys
import time

from toricspec.formats.source import polytope
from toricspec.quantum.operators.correction import correction_terms
from toricspec.quantum.operators.diagonalise import eigenvalues
from toricspec.quantum.operators.eigenvalues import joint_eigenvalues
from toricspec.quantum.operators.matrix import toeplitz

BLOWN_UP = "2*CP3 blown up at a point"
SPECTRA = [
    *(("Hirzebruch(1)", k) for k in (25, 100, 400, 1600)),
    *(("dP3", k) for k in (25, 100, 400)),
    *((BLOWN_UP, k) for k in (15, 30, 45, 60)),
]
MATRICES = [
    ("CP1", 5000, "2*sqrt(x*(1-x))*cos(theta1)"),
    ("CP2", 200, "2*sqrt(x*y)*cos(theta1-theta2)"),
    ("Hirzebruch(1)", 50, "x + cos(theta1) + cos(theta2)"),
    ("Hirzebruch(1)", 20, "exp(x*cos(theta1) + sin(theta2))"),
    (BLOWN_UP, 15, "z + x*cos(theta1)"),
]
CORRECTIONS = [("Hirzebruch(1)", 6), ("dP3", 6), (BLOWN_UP, 7), ("associahedron(3)", 7)]


def load(name):
    return polytope("2*CP3").blow_up((0, 0, 0), 1) if name == BLOWN_UP else polytope(name)


def timed(function, *args, **options):
    start = time.perf_counter()
    return function(*args, **options), time.perf_counter() - start


def spectrum_row(name, k):
    (values, error), seconds = timed(joint_eigenvalues, load(name), k)
    return [name, k, f"{len(values):,}", f"{seconds:.2f}", f"{1e6 * seconds / len(values):.0f}", f"{error:.0e}"]


def matrix_row(name, k, symbol):
    matrix, building = timed(toeplitz, load(name), symbol, k, units="lattice")
    _, solving = timed(eigenvalues, matrix)
    return [name, k, f"`{symbol}`", f"{matrix.shape[0]:,}", f"{building:.2f}", f"{solving:.2f}"]


def correction_row(name, order):
    return [name, order, f"{timed(correction_terms, load(name), order)[1]:.2f}"]


def measure(row, case):
    eigenvalues(toeplitz("CP1", "cos(theta1)", 2))
    cells = row(*case)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return [*cells, round(peak / 1e6)]


def table(header, row, cases):
    print(f"| {' | '.join(header)} | Peak memory (MB) |\n" + "|---" * (len(header) + 1) + "|")
    for case in cases:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(f"| {' | '.join(map(str, pool.apply(measure, (row, case))))} |", flush=True)


def main():
    table(["Joint spectrum of", "k", "States", "Time (s)", "Per state (µs)", "Error bound"], spectrum_row, SPECTRA)
    print()
    table(["Operator on", "k", "Symbol", "States", "Matrix (s)", "Eigenvalues (s)"], matrix_row, MATRICES)
    print()
    table(["g-correction of", "Order", "Time (s)"], correction_row, CORRECTIONS)


if __name__ == "__main__":
    main()
