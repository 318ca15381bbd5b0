"""Counts, quasi-polynomials and weighted sums on polytopes that are not Delzant."""

import json
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any

from exact_sums import HERE, fastest_peer, versus
from measure import best, table, timed

import toricspec as ts

Rows = list[list[int]]

LEVEL = 10**30 + 1
WEIGHT, WEIGHT_OF_POINTS = "x1^2*x2", "k^3*x1^2*x2"
PATIENCE = 10  # seconds for each peer
LONGEST_PERIOD = 10_000


def cross_polytope(n: int) -> Rows:
    return [[1, *signs] for signs in product([1, -1], repeat=n)]


def simplex(*weights: int) -> Rows:
    n = len(weights)
    axes = [[0, *(int(i == j) for j in range(n))] for i in range(n)]
    return [*axes, [1, *(-a for a in weights)]]


def hypersimplex(ones: int, size: int) -> Rows:
    n = size - 1
    lower = simplex(*[1] * n)[:-1]
    upper = [[1, *(-a for a in row[1:])] for row in lower]
    return [*lower, *upper, [ones, *[-1] * n], [1 - ones, *[1] * n]]


def cases() -> dict[str, Rows]:
    """Those of the tests, then some with many facets at a vertex, and some with large weights."""
    reference = json.loads((HERE.parent / "tests" / "data" / "rational.json").read_text())
    return {case["name"]: case["inequalities"] for case in reference["counts"]} | {
        "cross6": cross_polytope(6),
        "cross7": cross_polytope(7),
        "hypersimplex(4,9)": hypersimplex(4, 9),
        "hypersimplex(5,11)": hypersimplex(5, 11),
        "partitions into parts up to 11": simplex(*range(2, 12)),
        "six large weights": simplex(1223, 3671, 6113, 8563, 9973, 12227),
        "seven large weights": simplex(127, 331, 557, 719, 883, 997, 1103),
        "four huge weights": simplex(10**12 + 39, 2 * 10**12 + 3, 3141592653601, 5772156649021),
    }


def count(rows: Rows) -> tuple[float, Any]:
    return timed(lambda: [ts.dimension(ts.RationalPolytope.from_inequalities(rows), LEVEL)])


def weighted_sum(rows: Rows) -> tuple[float, Any]:
    options = {"units": "lattice", "method": "exact"}
    seconds, result = timed(
        lambda: ts.trace(
            ts.RationalPolytope.from_inequalities(rows), WEIGHT_OF_POINTS, LEVEL, **options
        )
    )
    return seconds, [Fraction(str(result.exact))]


def quasi_polynomial(rows: Rows, levels: list[int]) -> tuple[float, Any]:
    """It is timed with its least period. None stands for a period that is too long to list."""

    def find() -> Any:
        try:
            found = ts.ehrhart(ts.RationalPolytope.from_inequalities(rows))
        except ts.LimitError:
            return None
        return found if found.period <= LONGEST_PERIOD else None

    seconds, found = timed(find)
    return seconds, None if found is None else list(map(found, levels))


def compared(seconds: float, *request: Any) -> list[str]:
    return versus(seconds, fastest_peer(*request, PATIENCE), PATIENCE)


def row(rows: Rows) -> Iterator[str]:
    levels = [*range(1, 14), LEVEL]
    seconds, values = best(count, rows)
    peers = ["Normaliz", "barvinok, one level", "barvinok", "barvinok, Bernoulli"]
    yield from compared(seconds, peers, rows, "1", [LEVEL], values)
    seconds, values = best(quasi_polynomial, rows, levels)
    if values is None:
        yield from ["-"] * 3
    else:
        yield from compared(seconds, [peers[0], *peers[2:]], rows, "1", levels, values)
    if len(rows[0]) == 2:
        yield from ["-"] * 3
    else:
        seconds, values = best(weighted_sum, rows)
        yield from compared(seconds, peers[1:], rows, WEIGHT, [LEVEL], values)


def against_peers() -> None:
    """Times in milliseconds, and the fastest peer's time over ours."""
    jobs = ["One count", "Quasi-polynomial", "x1²x2"]
    table(
        ["Polytope", *(name for job in jobs for name in (job, "peer", "speed-up"))],
        ([name, *row(rows)] for name, rows in cases().items()),
    )
