"""How fast the partial sums of the expansion close in on the direct sum."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

import numpy as np
from flint import acb

from toricspec import limits, notation
from toricspec.errors import ToricspecError
from toricspec.functions import balls
from toricspec.quantum import summation, values
from toricspec.quantum.arguments import check_digits, check_level, check_order
from toricspec.quantum.coefficients import find_coefficients
from toricspec.quantum.expansions import Expansion, not_decreasing, present
from toricspec.quantum.problem import Problem
from toricspec.quantum.progress import Progress, reporting
from toricspec.quantum.values import Value
from toricspec.report import Block, Fields, Reported, Table
from toricspec.sums.exact import count_points

_PAPER_LEVELS = (10, 25, 50, 75, 100, 250, 500, 750, 1000)
_FLOOR = 10  # a remainder enters the fit only if it is this many times its own error


@dataclass(frozen=True, repr=False, eq=False)
class Convergence(Reported):
    """Remainders by order and level.

    `partial_sums[q][i]` is the expansion to order q at `levels[i]`, and `remainders[q][i]` is its distance from
    `direct[i]`, divided by k^n. `slopes[q]` is the exponent of k fitted to that row, -(q + 1) unless a_(q+1) vanishes.
    The fit takes only the points where `fitted[q][i]` is true, those above the round-off floor; with fewer than two
    the slope is None.
    """

    levels: tuple[int, ...]
    direct: tuple[Value, ...]
    partial_sums: tuple[tuple[Value, ...], ...]
    remainders: tuple[tuple[Value, ...], ...]
    fitted: tuple[tuple[bool, ...], ...]
    slopes: tuple[float | None, ...]
    series: Expansion
    n: int
    warnings: tuple[str, ...]
    _heading: Sequence[tuple[str, str]] = field(repr=False)
    _sums: Sequence[acb] = field(repr=False)

    def _blocks(self) -> list[Block]:
        rows = [
            [notation.count(k), values.show(total, most=10)]
            + [
                f"{float(row[i]):.1e}" if kept[i] else "floor"
                for row, kept in zip(self.remainders, self.fitted, strict=True)
            ]
            for i, (k, total) in enumerate(zip(self.levels, self._sums, strict=True))
        ]
        rows.append(["", "slope", *("-" if slope is None else f"{slope:.2f}" for slope in self.slopes)])
        legend = (
            f"|direct - expansion to order q| / {'k' if self.n == 1 else f'k^{self.n}'}. "
            + "It falls as k^-(q+1), or faster where a_(q+1) = 0."
            + ' A "floor" is lost in round-off and left out of the fit.' * (not all(map(all, self.fitted)))
        )
        header = ["k", "direct sum", *(f"q = {q}" for q in range(len(self.slopes)))]
        return [Fields([*self._heading, ("Remainder", legend)]), Table(header, rows)]


def converge(
    polytope: Any,
    f: Any = 1,
    k: Iterable[int] | None = None,
    *,
    order: int | None = None,
    g: Any = None,
    units: str = "symplectic",
    half_form: bool = False,
    params: Mapping[Any, Any] | None = None,
    digits: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    max_points: int | None = None,
    progress: Progress | bool | None = None,
) -> Convergence:
    """The remainders of the expansion at the levels `k`, for every order up to `order`, with their fitted rates.

    The default levels are the paper's, 10 to 1000, as far as they are quick to sum.

    >>> round(converge("CP2", "1/(1+x+y)", order=2, units="lattice").slopes[2], 2)
    -3.0
    """
    order, digits = check_order(order), check_digits(digits)
    problem = Problem.read(polytope, f, g, units, half_form, params)
    problem.require_numbers()
    counts = _counts(problem, k, digits)
    with reporting(progress) as callback:
        resources = summation.read_resources(threads, executor, max_points, callback)
        summation.check_size(problem, max(counts.values()), digits, resources)
        found = find_coefficients(problem, order, digits, limits.SECONDS)
        sums = [
            summation.sum_directly(problem, level, count, digits, resources).value for level, count in counts.items()
        ]

    assert found.series is not None
    n, levels = problem.polytope.dim, list(counts)
    with balls.precision(found.series.bits):
        partial = list(zip(*(accumulate(found.series.terms(level)) for level in levels), strict=True))
        gaps = [[(total - p) / level**n for total, p, level in zip(sums, row, levels, strict=True)] for row in partial]
        sizes = [[abs(gap.mid()) for gap in row] for row in gaps]
        fitted = [[bool(abs(gap.mid()) > _FLOOR * balls.radius(gap)) for gap in row] for row in gaps]
        logs = [[float(size.log()) if size > 0 else -math.inf for size in row] for row in sizes]
        remainders = [[acb(abs(gap)) if digits else acb(abs(gap.mid()).mid()) for gap in row] for row in gaps]
    series = present(found)
    doubtful = [level for level in levels if not found.series.at(level).decreasing]
    return Convergence(
        levels=tuple(levels),
        direct=tuple(values.to_value(total, digits, problem.is_complex) for total in sums),
        partial_sums=tuple(tuple(values.to_value(p, digits, problem.is_complex) for p in row) for row in partial),
        remainders=tuple(tuple(values.to_value(size, digits) for size in row) for row in remainders),
        fitted=tuple(map(tuple, fitted)),
        slopes=tuple(_slope(levels, row, kept) for row, kept in zip(logs, fitted, strict=True)),
        series=series,
        n=n,
        warnings=series.warnings + tuple(map(not_decreasing, sorted(doubtful)[-1:])),
        _heading=[*problem.heading(), ("Tr F =", found.formula())],
        _sums=sums,
    )


def _counts(problem: Problem, k: Any, digits: int | None) -> dict[int, int]:
    """dim H_k for each level."""
    if isinstance(k, str):
        k = k.split(",")
    given = _PAPER_LEVELS if k is None else list(k) if isinstance(k, Iterable) else [k]
    limits.require(len(given), 1000, "the number of levels", "Spread fewer levels over the same range.")
    counts = {level: count_points(problem.polytope, level, problem.half_form) for level in map(check_level, given)}
    if k is None:
        quick = {
            level: count for level, count in counts.items() if summation.seconds(problem, level, count, digits) < 2
        }
        return quick if len(quick) > 2 else _counts(problem, [2, 3, 4, 6, 8], digits)
    if len(counts) < 2:
        raise ToricspecError("a rate needs at least two different levels. Give several, as in 10,25,50.")
    return counts


def _slope(levels: Sequence[int], logs: Sequence[float], kept: Sequence[bool]) -> float | None:
    if sum(kept) < 2:
        return None
    return float(np.polyfit(np.log(np.array(levels, dtype=float))[list(kept)], np.array(logs)[list(kept)], 1)[0])
