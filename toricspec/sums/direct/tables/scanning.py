"""The sums over tables for many values of the parameters, which are called entries here.

A table is cut into pieces. Each is summed in its condensed form for the entries that allow that,
and row by row for the others.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from toricspec import costs
from toricspec.arithmetic.doubles import EPSILON
from toricspec.arithmetic.rounding import Rounded
from toricspec.errors import FunctionError
from toricspec.expressions.graph import Expr
from toricspec.sums.direct import scheduling
from toricspec.sums.direct.records import Resources
from toricspec.sums.direct.tables import condensing
from toricspec.sums.direct.tables.condensing import Condensed
from toricspec.sums.direct.tables.runs import (
    Constants,
    Runs,
    of_entries,
    single_errors,
)
from toricspec.sums.direct.tables.table import PointTable
from toricspec.sums.direct.tables.terms import Summands

_PIECE = (
    8 * condensing.RUN
)  # rows that are added plainly; the sums of pieces are added without loss
_AT_ONCE = 2**16  # terms that are computed together, so that their arrays stay in the cache
_CONDENSED_AT_ONCE = 2**14  # pairs of a run and an entry
_FEW_TERMS = 2**13  # so few are bounded singly sooner than by intervals
# For its error a piece is cut into about this many runs, none shorter than the second number.
_RUNS, _SHORTEST_RUN = 32, 64


class _Totals:
    """For each entry, a sum in two doubles and its error."""

    def __init__(self, size: int) -> None:
        self._high, self._low = np.zeros((2, size), dtype=complex)
        self._error = np.zeros(size)

    def add(self, entries: np.ndarray, found: Rounded) -> None:
        """Knuth's two-sum."""
        with np.errstate(all="ignore"):
            before = self._high[entries]
            total = before + found.value
            taken = total - before
            self._low[entries] += (before - (total - taken)) + (found.value - taken)
            self._high[entries] = total
            self._error[entries] += found.error

    def rounded(self) -> Rounded:
        with np.errstate(all="ignore"):
            return Rounded(self._high + self._low, self._error + EPSILON * abs(self._high))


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
    terms, factor = terms.without_factor()
    constants = {
        part: Rounded(*(np.broadcast_to(own, size)[:, None] for own in (found.value, found.error)))
        for part, found in terms.constants(parameters).items()
    }
    totals = _Totals(size)
    for whole in tables:
        table = (whole if factor is None else whole.weighted_by(factor)).merged()
        points_a_row = len(whole) / len(table)
        is_brief = len(table) * size * terms.work * costs.TABLE_OPERATION < costs.SLAB
        threads = 1 if is_brief else resources.threads or scheduling.available_cores()
        starts = np.arange(0, len(table), _PIECE)
        lengths = np.diff(starts, append=len(table))
        is_left = np.ones((len(starts), size), dtype=bool)

        if condensing.is_worth_condensing(terms, table, size):
            job = _CondensedJob(terms, Condensed(table))
            step = max(1, _CONDENSED_AT_ONCE // len(job.condensed))
            batches = _batches(np.arange(size), step, constants)
            for entries, found, is_done in _results(job, batches, threads, resources):
                totals.add(entries, found)
                is_left[:, entries] = ~is_done.T
                advance(points_a_row * float((is_done * lengths).sum()))

        tasks = _pieces(table, is_left, constants, terms.work)
        for entries, found, added in _results(_PlainJob(terms), tasks, threads, resources):
            totals.add(entries, found)
            advance(points_a_row * added)
    return totals.rounded()


def _results(job: Any, tasks: Iterable[Any], threads: int, resources: Resources) -> Iterator[Any]:
    return scheduling.results(job, tasks, threads, resources.executor, are_bulky=True)


class _Batch(NamedTuple):
    entries: np.ndarray
    constants: Constants


def _batches(entries: np.ndarray, step: int, constants: Constants) -> Iterator[_Batch]:
    for first in range(0, len(entries), step):
        chosen = entries[first : first + step]
        yield _Batch(chosen, of_entries(constants, chosen))


def _pieces(
    table: PointTable, is_left: np.ndarray, constants: Constants, work: int
) -> Iterator[tuple[PointTable, _Batch]]:
    for start, is_wanted in zip(range(0, len(table), _PIECE), is_left, strict=True):
        rows = table[start : start + _PIECE]
        seconds = max(len(rows), _SHORTEST_RUN) * work * costs.TABLE_OPERATION
        step = max(1, int(costs.SLAB / seconds))
        for batch in _batches(np.flatnonzero(is_wanted), step, constants):
            yield rows, batch


@dataclass(frozen=True)
class _CondensedJob:
    """Gives the sum over the pieces that could be condensed, and says which they are."""

    terms: Summands
    condensed: Condensed

    def __call__(self, batches: Sequence[_Batch]) -> list[tuple[np.ndarray, Rounded, np.ndarray]]:
        results, runs = [], np.arange(len(self.condensed))
        per_piece = _PIECE // condensing.RUN
        for entries, constants in batches:
            with np.errstate(all="ignore"):
                found, is_tight = self.condensed.sums(self.terms, constants)
                is_done = np.logical_and.reduceat(is_tight, runs[::per_piece], axis=1)
                is_taken = is_done[:, runs // per_piece]
                value, error = (np.where(is_taken, own, 0) for own in (found.value, found.error))
                results.append((entries, Rounded(value.sum(axis=1), error.sum(axis=1)), is_done))
        return results


@dataclass(frozen=True)
class _PlainJob:
    """Gives the sum over one piece, and the number of its rows times that of the entries."""

    terms: Summands

    def __call__(
        self, tasks: Sequence[tuple[PointTable, _Batch]]
    ) -> list[tuple[np.ndarray, Rounded, int]]:
        results = []
        for rows, (entries, constants) in tasks:
            size = len(entries)
            try:
                with np.errstate(all="ignore"):
                    sums = self._sums(rows, constants, size)
                    found = Rounded(sums, self._errors(rows, constants, size))
            except FunctionError:  # some entry compares complex numbers
                found = Rounded(np.nan, np.nan)
            results.append((entries, found, size * len(rows)))
        return results

    def _sums(self, rows: PointTable, constants: Constants, size: int) -> np.ndarray:
        known = {part: column.value for part, column in rows.columns.items()}
        sums, step = [], max(1, _AT_ONCE // len(rows))
        for first in range(0, size, step):
            known |= {part: own.value[first : first + step] for part, own in constants.items()}
            values = self.terms.values(known) * rows.weights
            sums.append(np.broadcast_to(values.sum(axis=-1), min(step, size - first)))
        return np.concatenate(sums)

    def _errors(self, rows: PointTable, constants: Constants, size: int) -> np.ndarray:
        """By intervals on each run, and term by term only where those are loose."""
        if len(rows) * size <= _FEW_TERMS or len(rows) <= _SHORTEST_RUN:
            return np.asarray(single_errors(self.terms, rows, constants).sum(axis=-1))
        length = max(_SHORTEST_RUN, len(rows) // _RUNS)
        runs = Runs(rows, length)
        largest, error = runs.bounds(self.terms, constants)
        errors = np.empty((size, len(runs.starts)))
        errors[:] = runs.rows.errors(largest, error)
        is_loose = ~runs.are_tight(errors, self.terms, constants)
        for run in np.flatnonzero(is_loose.any(axis=0)):
            own = rows[run * length : (run + 1) * length]
            loose = np.flatnonzero(is_loose[:, run])
            for entries, chosen in _batches(loose, _AT_ONCE // length, constants):
                errors[entries, run] = single_errors(self.terms, own, chosen).sum(axis=-1)
        return np.asarray(errors.sum(axis=1))
