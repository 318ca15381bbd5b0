"""The parts of F that no parameter touches, at every eigenvalue."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from toricspec.arithmetic.doubles import EPSILON
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.cautions import collected
from toricspec.dissection.removable import for_summing
from toricspec.errors import FunctionError, Reason, RouteError
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import Summand
from toricspec.geometry import blocks
from toricspec.geometry.levels import level
from toricspec.geometry.states import StateLattice
from toricspec.sums.direct.engines import Job
from toricspec.sums.direct.lowering import lower
from toricspec.sums.direct.tables.terms import Summands

PLAIN_ROUNDINGS = 12  # allowed for adding many doubles in pairs, as NumPy does
_MOST_CELLS = 2**20  # of one table; a larger level gives several


@dataclass(frozen=True, eq=False)
class PointTable:
    """Columns of equal length. The sum is that of the term of each row times its weight.

    A row may stand for several eigenvalues. `sizes` add up the absolute values of their weights,
    and `doubts` the errors.
    """

    columns: Mapping[Expr, Rounded]
    weights: np.ndarray
    sizes: np.ndarray
    doubts: np.ndarray

    @classmethod
    def of(cls, columns: Mapping[Expr, Rounded], count: int) -> "PointTable":
        """One row for each of `count` eigenvalues."""
        ones = np.broadcast_to(1.0, count)
        return cls(columns, ones, ones, np.broadcast_to(0.0, count))

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, rows: Any) -> "PointTable":
        columns = self.columns.items()
        chosen = {part: Rounded(own.value[rows], own.error[rows]) for part, own in columns}
        return PointTable(chosen, self.weights[rows], self.sizes[rows], self.doubts[rows])

    @property
    def nbytes(self) -> int:
        """The memory that its columns take."""
        return sum(column.value.nbytes + column.error.nbytes for column in self.columns.values())

    def errors(self, sizes: Any, errors: Any, roundings: int = PLAIN_ROUNDINGS) -> np.ndarray:
        """What each row adds to the error of the sum, from the size and the error of its term."""
        return np.asarray(
            errors * self.sizes + sizes * (self.doubts + roundings * EPSILON * self.sizes)
        )

    def weighted_by(self, factor: Expr) -> "PointTable":
        """A table of single eigenvalues, with one of its columns as the weights."""
        columns, own = dict(self.columns), self.columns[factor]
        del columns[factor]
        # The allowance is for adding these weights when rows are merged.
        doubts = own.error + PLAIN_ROUNDINGS * EPSILON * abs(own.value)
        return PointTable(columns, own.value, abs(own.value), doubts)

    def added(self, columns: Mapping[Expr, Rounded], starts: np.ndarray) -> "PointTable":
        """A table with these columns, and a row for each run of rows that begins at `starts`."""
        with np.errstate(all="ignore"):
            sums = [np.add.reduceat(own, starts) for own in (self.weights, self.sizes, self.doubts)]
        return PointTable(columns, *sums)

    def merged(self) -> "PointTable":
        """The rows in order, with equal ones made one: a degenerate energy is listed once."""
        keys = [column.value for column in self.columns.values()]
        if not keys:
            return self.added({}, np.array([0]))
        ordered = self[np.argsort(keys[0]) if len(keys) == 1 else np.lexsort(keys[::-1])]
        is_first = np.arange(len(self)) == 0
        for column in ordered.columns.values():
            is_first[1:] |= column.value[1:] != column.value[:-1]
        starts = np.flatnonzero(is_first)
        columns = {
            part: Rounded(own.value[starts], np.maximum.reduceat(own.error, starts))
            for part, own in ordered.columns.items()
        }
        return ordered.added(columns, starts)


def lattice_tables(
    terms: Summands, states: StateLattice, k: int, count: int
) -> Iterator[PointTable]:
    """Tables that hold each of the `count` points of a level once.

    Raises `RouteError` if a column has no value somewhere, or one that rests on an assumption.
    """
    lattice, jobs = level(states, k), []
    for part in terms.columns:
        formula, at_limits = for_summing(part, states.polytope)
        if at_limits is not None and terms.has_steps:  # the step of a limit may not be its limit
            raise _no_table()
        summand = Summand(states.polytope.ambient_dim, part)
        jobs.append(Job(summand, lattice, lower(formula, lattice), limits=at_limits))

    found: list[list[Rounded]] = []
    listed = start = 0
    for points in blocks.listed(lattice):
        found.append([_column(job, points) for job in jobs])
        listed += len(points)
        if listed == count or (listed - start) * max(1, len(jobs)) >= _MOST_CELLS:
            columns = map(_joined, zip(*found, strict=True))
            yield PointTable.of(dict(zip(terms.columns, columns, strict=True)), listed - start)
            found, start = [], listed
    if listed != count:
        raise RuntimeError(
            f"{listed} points were listed, but dim H_k is {count}. This is a bug in toricspec."
        )


def spectrum_table(terms: Summands, spectrum: Rounded) -> PointTable:
    """The table of eigenvalues that are known only with an error, one in each row."""
    point = list(map(Rounded, spectrum.value.T, spectrum.error.T))
    count = len(spectrum.value)
    columns = [_full(own, count) for own in ROUNDING.evaluate_all(terms.columns, point)]
    return PointTable.of(dict(zip(terms.columns, columns, strict=True)), count)


def _column(job: Job, points: np.ndarray) -> Rounded:
    try:
        with collected() as assumptions:
            column = job.rounded(points)
    except FunctionError:
        raise _no_table() from None
    if assumptions:
        raise _no_table()
    return column


def _full(column: Rounded, count: int) -> Rounded:
    return Rounded(np.broadcast_to(column.value, count), np.broadcast_to(column.error, count))


def _joined(parts: tuple[Rounded, ...]) -> Rounded:
    values, errors = [own.value for own in parts], [own.error for own in parts]
    return Rounded(np.concatenate(values), np.concatenate(errors))


def _no_table() -> RouteError:
    cause = "a part of F has no certain value at some eigenvalue, so F must be summed as a whole."
    return RouteError(cause, reason=Reason.NOT_FINITE)
