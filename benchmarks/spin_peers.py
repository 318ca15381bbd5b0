"""The models of spins.py in QuTiP and QuSpin. It runs in the peers' own environment.

It reads a model and its arguments as JSON, and writes the best time of several calls, and
figures of the result that do not depend on the basis. Imports are not timed.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

FIELD, HOPPING, REPULSION = 0.5, 1.0, 2.0
CALLS, PATIENCE = 20, 1.0  # calls are repeated so often, or until they have taken so many seconds


def quickest(function: Callable[[], Any]) -> tuple[float, Any]:
    """The least time of a call, and its result."""
    times: list[float] = []
    while len(times) < CALLS and sum(times) < PATIENCE:
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def invariants(matrix: Any) -> list[float]:
    """The traces of the first three powers of a real symmetric matrix."""
    square = matrix @ matrix
    return [float(m.real) for m in (matrix.trace(), square.trace(), square.multiply(matrix).sum())]


def lipkin(k: int, solve: bool) -> tuple[float, list[float]]:
    import qutip

    def build() -> Any:
        jx, jz = qutip.jmat(k / 2, "x"), qutip.jmat(k / 2, "z")
        return -2 / k * jx * jx - 2 * FIELD * jz + 0.5

    if solve:
        seconds, levels = quickest(lambda: build().eigenenergies())
        return seconds, levels.tolist()
    seconds, operator = quickest(build)
    return seconds, invariants(operator.to("csr").data.as_scipy())


def ring(k: int, sites: int) -> tuple[float, list[float]]:
    from quspin.basis import boson_basis_1d
    from quspin.operators import hamiltonian

    def build() -> Any:
        bonds = [[-HOPPING, i, (i + 1) % sites] for i in range(sites)]
        static = [
            ["+-", bonds],
            ["-+", bonds],
            ["nn", [[REPULSION / 2, i, i] for i in range(sites)]],
            ["n", [[-REPULSION / 2, i] for i in range(sites)]],
        ]
        unchecked = {"check_herm": False, "check_symm": False, "check_pcon": False}
        basis = boson_basis_1d(sites, Nb=k)
        return hamiltonian(static, [], basis=basis, dtype=np.float64, **unchecked)

    seconds, operator = quickest(build)
    return seconds, invariants(operator.tocsr())


if __name__ == "__main__":
    request = json.load(sys.stdin)
    model = {"lipkin": lipkin, "ring": ring}[request.pop("model")]
    print("\n" + json.dumps(model(**request)))
