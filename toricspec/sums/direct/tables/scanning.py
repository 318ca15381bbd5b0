"""The sums over tables for many values of the parameters, which are called entries here.

Bounding the error of every term would take ten times as long as adding them. So intervals bound it
over each run of neighbouring rows, and terms are looked at singly only where that bound is loose.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from toricspec import costs
from toricspec.arithmetic.doubles import EPSILON
from toricspec.arithmetic.rounding import Rounded
from toricspec.arithmetic.rounding_bounds import Bounded
from toricspec.errors import FunctionError
from toricspec.expressions.graph import Expr
from toricspec.sums.direct import scheduling
from toricspec.sums.direct.records import Resources
from toricspec.sums.direct.tables.table import PointTable
from toricspec.sums.direct.tables.terms import Summands

_PIECE = 2**14  # rows that are added plainly, in pairs; the sums of pieces are added without loss
_PLAIN_ROUNDINGS = 12  # allowed for that, and for the weights
_TILE = 2**16  # terms that are computed at once, so that their arrays stay in the cache
_FEW_TERMS = 2**13  # so few are bounded singly sooner than by intervals
# A piece is cut into about this many runs, none of them shorter than the second number.
_RUNS, _SHORTEST_RUN = 32, 64
_LOOSE = 8  # a bound on a run is loose if it is this many times what single terms suggest
_NEGLIGIBLE = 1e-290  # the error of a term that has underflowed is not worth a second look


class _Tile(NamedTuple):
    """Some rows, and the constants of some entries, each as an array of one column."""

    rows: PointTable
    entries: slice
    constants: Mapping[Expr, Rounded]


def scan(
    terms: Summands,
    tables: Iterable[PointTable],
    parameters: Mapping[Expr, Rounded],
    size: int,
    resources: Resources,
    advance: Callable[[float], None],
) -> Rounded:
    """The sum for each of `size` entries, the same to the bit on any threads or executor.

    `advance` is told how many terms each step has added. An error may be infinite or NaN.
    """
    constants = {
        part: Rounded(*(np.broadcast_to(own, size)[:, None] for own in (found.value, found.error)))
        for part, found in terms.constants(parameters).items()
    }
    high, low, error = np.zeros(size, dtype=complex), np.zeros(size, dtype=complex), np.zeros(size)
    for table in tables:
        merged = table.merged()
        is_brief = len(merged) * size * terms.work * costs.TABLE_OPERATION < costs.SLAB
        threads = 1 if is_brief else resources.threads or scheduling.available_cores()
        tasks = _tasks(merged, constants, size, terms.work)
        for entries, found, added in scheduling.results(
            _TileJob(terms), tasks, threads, resources.executor, are_bulky=True
        ):
            with np.errstate(all="ignore"):  # Knuth's two-sum
                total = high[entries] + found.value
                taken = total - high[entries]
                low[entries] += (high[entries] - (total - taken)) + (found.value - taken)
                high[entries] = total
                error[entries] += found.error
            advance(added)
    with np.errstate(all="ignore"):
        return Rounded(high + low, error + EPSILON * abs(high))


def _tasks(
    table: PointTable, constants: Mapping[Expr, Rounded], size: int, work: int
) -> Iterator[_Tile]:
    for start in range(0, len(table), _PIECE):
        rows = table[start : start + _PIECE]
        seconds = max(len(rows), _SHORTEST_RUN) * work * costs.TABLE_OPERATION
        step = max(1, int(costs.SLAB / seconds))
        for first in range(0, size, step):
            entries = slice(first, min(first + step, size))
            yield _Tile(rows, entries, _chosen(constants, entries))


def _chosen(arrays: Mapping[Expr, Rounded], index: Any) -> dict[Expr, Rounded]:
    return {part: Rounded(own.value[index], own.error[index]) for part, own in arrays.items()}


@dataclass(frozen=True)
class _TileJob:
    terms: Summands

    def __call__(self, tasks: Sequence[_Tile]) -> list[tuple[slice, Rounded, float]]:
        results = []
        for rows, entries, constants in tasks:
            size = entries.stop - entries.start
            try:
                with np.errstate(all="ignore"):
                    sums = self._sums(rows, constants, size)
                    found = Rounded(sums, self._errors(rows, constants, size))
            except FunctionError:  # some entry compares complex numbers
                found = Rounded(np.nan, np.nan)
            results.append((entries, found, size * float(rows.weights.sum())))
        return results

    def _sums(self, rows: PointTable, constants: Mapping[Expr, Rounded], size: int) -> np.ndarray:
        known = {part: column.value for part, column in rows.columns.items()}
        sums, step = [], max(1, _TILE // len(rows))
        for first in range(0, size, step):
            known |= {part: own.value[first : first + step] for part, own in constants.items()}
            values = self.terms.values(known) * rows.weights
            sums.append(np.broadcast_to(values.sum(axis=-1), min(step, size - first)))
        return np.concatenate(sums)

    def _errors(self, rows: PointTable, constants: Mapping[Expr, Rounded], size: int) -> np.ndarray:
        if len(rows) * size <= _FEW_TERMS or len(rows) <= _SHORTEST_RUN:
            return np.asarray(self._single_errors(rows, constants).sum(axis=-1))
        length = max(_SHORTEST_RUN, len(rows) // _RUNS)
        starts = np.arange(0, len(rows), length)
        weights = np.add.reduceat(rows.weights, starts)
        ranges = {part: Bounded.of(column, starts) for part, column in rows.columns.items()}
        ranges |= {part: Bounded.of(own) for part, own in constants.items()}
        largest, error = self.terms.bounds(ranges)
        shape = size, len(starts)
        bounds = np.broadcast_to((error + _PLAIN_ROUNDINGS * EPSILON * largest) * weights, shape)

        middles = PointTable(rows[np.minimum(starts + length // 2, len(rows) - 1)].columns, weights)
        likely = np.broadcast_to(self._single_errors(middles, constants), shape)
        allowed = _LOOSE * (likely + likely.mean(axis=1, keepdims=True)) + _NEGLIGIBLE
        is_loose, errors = ~(bounds < allowed), bounds.copy()
        for run in np.flatnonzero(is_loose.any(axis=0)):
            own, loose = rows[starts[run] : starts[run] + length], np.flatnonzero(is_loose[:, run])
            for entries in np.array_split(loose, 1 + len(loose) * length // _TILE):
                errors[entries, run] = self._single_errors(own, _chosen(constants, entries)).sum(-1)
        return np.asarray(errors.sum(axis=1))

    def _single_errors(self, rows: PointTable, constants: Mapping[Expr, Rounded]) -> np.ndarray:
        found = self.terms.rounded({**rows.columns, **constants})
        error = found.error + _PLAIN_ROUNDINGS * EPSILON * abs(found.value)
        return np.asarray(error * rows.weights)
