"""The models of spins.py in QuTiP and QuSpin. It runs in the peers' own environment.

It reads a model and its arguments as JSON, and writes the times of the first and the quickest call,
and figures of the result that do not depend on the basis. Imports are not timed.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

FIELD, HOPPING, REPULSION = 0.5, 1.0, 2.0
CALLS, PATIENCE = 20, 0.5  # calls are repeated so often, or until they have taken so many seconds

Run = tuple[float, float, list[float]]


def quickest(function: Callable[[], Any]) -> tuple[float, float, Any]:
    """The time of the first call and of the quickest, and the result."""
    times: list[float] = []
    while len(times) < CALLS and sum(times) < PATIENCE:
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return times[0], min(times), result


def invariants(matrix: Any) -> list[float]:
    """The traces of the first three powers of a real symmetric matrix."""
    square = matrix @ matrix
    return [float(m.real) for m in (matrix.trace(), square.trace(), square.multiply(matrix).sum())]


def lipkin(k: int, solve: bool) -> Run:
    import qutip

    def build() -> Any:
        jx, jz = qutip.jmat(k / 2, "x"), qutip.jmat(k / 2, "z")
        return -2 / k * jx * jx - 2 * FIELD * jz + 0.5

    if solve:
        first, least, levels = quickest(lambda: build().eigenenergies())
        return first, least, levels.tolist()
    first, least, operator = quickest(build)
    return first, least, invariants(operator.to("csr").data.as_scipy())


def ring(k: int, sites: int) -> Run:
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

    first, least, operator = quickest(build)
    return first, least, invariants(operator.tocsr())


if __name__ == "__main__":
    request = json.load(sys.stdin)
    model = {"lipkin": lipkin, "ring": ring}[request.pop("model")]
    print("\n" + json.dumps(model(**request)))
