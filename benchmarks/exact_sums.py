"""Plain and weighted Ehrhart polynomials, against barvinok, LattE and Normaliz."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from measure import REPEATS, best, figure, require_agreement, table, timed

import toricspec as ts

HERE = Path(__file__).parent
CASES = json.loads((HERE.parent / "tests" / "data" / "ehrhart.json").read_text())["polytopes"]
PACKAGES = ["islpy-barvinok", "passagemath-latte-4ti2", "pynormaliz", "qutip", "quspin"]
TIME_LIMIT = 60
MARKS = {
    "barvinok": "b",
    "barvinok, Bernoulli": "B",
    "barvinok, one level": "k",
    "LattE": "L",
    "Normaliz": "N",
}


@cache
def peers_python() -> str:
    """The interpreter that has the peers."""
    if "TORICSPEC_PEERS" in os.environ:
        return os.environ["TORICSPEC_PEERS"]
    python = HERE / ".peers" / "bin" / "python"
    subprocess.run([sys.executable, "-m", "venv", HERE / ".peers"], check=True)
    subprocess.run(
        [python, "-m", "pip", "install", "--quiet", *PACKAGES], check=True, stdout=sys.stderr
    )
    return str(python)


def ours(rows: list[list[int]], weight: str) -> tuple[float, ts.EhrhartPolynomial]:
    return timed(lambda: ts.ehrhart(ts.DelzantPolytope.from_inequalities(rows), weight))


def theirs(request: dict[str, Any], limit: float) -> tuple[float, list[str]] | None:
    """One run of a peer, or None if it gives up or takes longer than `limit`."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [peers_python(), HERE / "peers.py"], text=True, start_new_session=True, **pipes
    ) as process:
        try:
            output, errors = process.communicate(json.dumps(request), timeout=limit)
        except subprocess.TimeoutExpired:
            return None
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    if process.returncode:
        sys.exit(f"{request['peer']} failed:\n{errors}")
    return json.loads(output.splitlines()[-1])


def fastest_peer(
    peers: Sequence[str],
    rows: list[list[int]],
    weight: str,
    levels: list[int],
    values: list[Any],
    patience: int = TIME_LIMIT,
) -> tuple[float, str] | None:
    """The best time of any peer, and its name. One that is clearly beaten is stopped."""
    times: list[tuple[float, str]] = []
    for peer in peers:
        for _ in range(REPEATS):
            limit = min([patience, *(1 + 1.5 * seconds for seconds, _ in times)])
            found = theirs({"peer": peer, "rows": rows, "weight": weight, "levels": levels}, limit)
            if found is None:
                break
            require_agreement(list(map(Fraction, found[1])) == values, f"{peer}, {weight}")
            times.append((found[0], peer))
            if found[0] > min(3, 2 * min(times)[0]):
                break
    return min(times, default=None)


def versus(seconds: float, peer: tuple[float, str] | None, patience: int = TIME_LIMIT) -> list[str]:
    """Three cells of a table: our time, the peer's, and their ratio."""
    if peer is None:
        return [figure(1e3 * seconds), f"over {patience} s", "-"]
    theirs = f"{figure(1e3 * peer[0])} {MARKS[peer[1]]}"
    return [figure(1e3 * seconds), theirs, figure(peer[0] / seconds)]


def _rows() -> Iterator[list[str]]:
    for case in CASES:
        rows = case["inequalities"]
        form = "+".join(f"{i}*x{i}" for i in range(1, len(rows[0])))
        cells = [case["name"]]
        for weight in "1", "x1^2*x2", f"({form})^6":
            seconds, polynomial = best(ours, rows, weight)
            peers = ["barvinok, Bernoulli", "barvinok"]
            if weight == "1":
                peers += ["LattE", "Normaliz"]
            # There are more levels than the degree, so equal values mean equal polynomials.
            levels = list(range(1, len(rows[0]) + 8))
            values = list(map(polynomial, levels))
            cells += versus(seconds, fastest_peer(peers, rows, weight, levels, values))
        yield cells


def against_peers() -> None:
    """Times in milliseconds, and the fastest peer's time over ours."""
    weights = ["Ehrhart", "x1²x2", "(Σ i·xi)⁶"]
    table(
        ["Polytope", *(name for weight in weights for name in (weight, "peer", "speed-up"))],
        _rows(),
    )


def build(constructor: str, rows: list[list[int]]) -> tuple[float, Any]:
    """The time to a polytope with its list of vertices, which a product would otherwise put off."""
    return timed(lambda: getattr(ts.DelzantPolytope, constructor)(rows).vertices)


def from_vertices() -> None:
    """Building a polytope from either description."""
    rows = []
    for case in CASES:
        if case["name"] in ("perm6", "cube10", "perm7", "assoc6"):
            first, vertices = best(build, "from_inequalities", case["inequalities"])
            second, again = best(
                build, "from_vertices", [list(map(int, vertex)) for vertex in vertices]
            )
            require_agreement(again == vertices, case["name"])
            rows.append(
                [case["name"], figure(1e3 * first), figure(1e3 * second), figure(second / first)]
            )
    table(["Polytope", "From inequalities (ms)", "From vertices (ms)", "Ratio"], rows)
