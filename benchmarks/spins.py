"""The Lipkin model against QuTiP, and the Bose-Hubbard ring against QuSpin."""

import json
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from exact_sums import HERE, peers_python
from measure import figure, in_fresh_process, require_agreement, table
from spin_peers import FIELD, HOPPING, REPULSION, invariants, quickest

import toricspec as ts

SITES = 10


def lipkin(k: int, solve: bool) -> tuple[float, list[float]]:
    def build() -> Any:
        return ts.toeplitz("CP1", "-(k-1)/2*X^2 - h*k*Z", k, params={"h": FIELD}, ordering="normal")

    if solve:
        seconds, levels = quickest(lambda: ts.eigenvalues(build()))
        return seconds, levels.tolist()
    seconds, matrix = quickest(build)
    return seconds, invariants(matrix)


def ring_matrix(k: int, sites: int) -> Any:
    hops = " + ".join(f"z{i}*conj(z{(i + 1) % sites})" for i in range(sites))
    pairs = " + ".join(f"abs(z{i})^4" for i in range(sites))
    symbol = f"-2*J*k*re({hops}) + U/2*k*(k-1)*({pairs})"
    params = {"J": HOPPING, "U": REPULSION}
    return ts.toeplitz(f"CP{sites - 1}", symbol, k, params=params, ordering="normal")


def ring(k: int, sites: int) -> tuple[float, list[float]]:
    seconds, matrix = quickest(lambda: ring_matrix(k, sites))
    return seconds, invariants(matrix)


def ring_size(k: int) -> tuple[float, int, int]:
    ring_matrix(2, SITES)  # for the imports
    seconds, matrix = quickest(lambda: ring_matrix(k, SITES))
    return seconds, matrix.shape[0], matrix.nnz


def theirs(request: dict[str, Any]) -> tuple[float, list[float]]:
    command = [peers_python(), HERE / "spin_peers.py"]
    run = subprocess.run(command, input=json.dumps(request), text=True, capture_output=True)
    if run.returncode:
        sys.exit(f"the peer failed on {request['model']}:\n{run.stderr}")
    return json.loads(run.stdout.splitlines()[-1])


def _rows() -> Iterator[list[str]]:
    cases = [
        ("Lipkin matrix, k = 2000", "QuTiP", "1/3", lipkin, {"k": 2000, "solve": False}),
        ("The same with its eigenvalues", "QuTiP", "10", lipkin, {"k": 2000, "solve": True}),
        ("Ring of 10 sites, 8 bosons", "QuSpin", "1", ring, {"k": 8, "sites": SITES}),
    ]
    for name, peer, target, model, arguments in cases:
        seconds, found = in_fresh_process(model, *arguments.values())
        other, expected = theirs({"model": model.__name__, **arguments})
        require_agreement(np.allclose(found, expected, rtol=1e-10, atol=1e-9), name)
        times = figure(1e3 * seconds), f"{figure(1e3 * other)} {peer}"
        yield [name, *times, figure(other / seconds), target]


def _growth() -> Iterator[list[str]]:
    for k in 8, 11, 15:
        seconds, states, entries = in_fresh_process(ring_size, k)
        yield [str(k), *map(figure, [states, entries, seconds, 1e9 * seconds / entries])]


def main() -> None:
    """The best of repeated calls on either side, from the name of the model to the result."""
    table(["Job", "toricspec (ms)", "Peer (ms)", "Speed-up", "Target"], _rows())
    print()
    table(["Bosons on 10 sites", "States", "Entries", "Time (s)", "ns an entry"], _growth())
