"""The Lipkin model against QuTiP, and the Bose-Hubbard ring against QuSpin."""

import importlib
import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from exact_sums import HERE, peers_python
from measure import REPEATS, figure, in_fresh_process, require_agreement, table
from spin_peers import FIELD, HOPPING, REPULSION, Run, invariants, quickest

import toricspec as ts

SITES = 10
SLOW = 1.0  # a peer that takes this many seconds is run only once
ON_FIRST_USE = [
    "scipy.linalg",
    "scipy.sparse.csgraph",
    "toricspec.operators.eigenvalues",
    "toricspec.operators.matrix",
]


def after_imports(model: Callable[..., Any], *args: Any) -> Any:
    for name in ON_FIRST_USE:
        importlib.import_module(name)
    return model(*args)


def lipkin(k: int, solve: bool) -> Run:
    def build() -> Any:
        return ts.toeplitz("CP1", "-(k-1)/2*X^2 - h*k*Z", k, params={"h": FIELD}, ordering="normal")

    if solve:
        first, least, levels = quickest(lambda: ts.eigenvalues(build()))
        return first, least, levels.tolist()
    first, least, matrix = quickest(build)
    return first, least, invariants(matrix)


def ring_matrix(k: int, sites: int) -> Any:
    hops = " + ".join(f"z{i}*conj(z{(i + 1) % sites})" for i in range(sites))
    pairs = " + ".join(f"abs(z{i})^4" for i in range(sites))
    symbol = f"-2*J*k*re({hops}) + U/2*k*(k-1)*({pairs})"
    params = {"J": HOPPING, "U": REPULSION}
    return ts.toeplitz(f"CP{sites - 1}", symbol, k, params=params, ordering="normal")


def ring(k: int, sites: int) -> Run:
    first, least, matrix = quickest(lambda: ring_matrix(k, sites))
    return first, least, invariants(matrix)


def ring_size(k: int) -> tuple[float, int, int]:
    _, seconds, matrix = quickest(lambda: ring_matrix(k, SITES))
    return seconds, matrix.shape[0], matrix.nnz


def theirs(request: dict[str, Any]) -> Run:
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
        own = [in_fresh_process(after_imports, model, *arguments.values()) for _ in range(REPEATS)]
        request = {"model": model.__name__, **arguments}
        other = [theirs(request)]
        if other[0][0] < SLOW:
            other += [theirs(request) for _ in range(REPEATS - 1)]
        require_agreement(np.allclose(own[0][2], other[0][2], rtol=1e-10, atol=1e-9), name)
        cells = [name, peer]
        for column in 0, 1:
            seconds, rival = (min(run[column] for run in runs) for runs in (own, other))
            cells += map(figure, [1e3 * seconds, 1e3 * rival, rival / seconds])
        yield [*cells, target]


def _growth() -> Iterator[list[str]]:
    for k in 8, 11, 15:
        seconds, states, entries = in_fresh_process(after_imports, ring_size, k)
        yield [str(k), *map(figure, [states, entries, seconds, 1e9 * seconds / entries])]


def main() -> None:
    """Milliseconds for the first call in a process, and for the quickest of repeated calls."""
    times = ["First call", "peer", "speed-up", "Repeated", "peer", "speed-up"]
    table(["Job", "Peer", *times, "Target"], _rows())
    print()
    table(["Bosons on 10 sites", "States", "Entries", "Time (s)", "ns an entry"], _growth())
