"""How the entries of a sweep are found.

Entries of one level are summed together over a table, where that is the quickest way. All others,
and any whose sum has lost its digits there, take the routes of `trace` one by one.
"""

import math
import numbers
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from flint import acb

from toricspec import costs
from toricspec.arithmetic import balls
from toricspec.arithmetic.rounding import Rounded
from toricspec.arithmetic.values import TRUSTED_DIGITS
from toricspec.cautions import collected
from toricspec.errors import Reason, ToricspecError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.sums.direct import scheduling
from toricspec.sums.direct.records import DirectSum, Resources
from toricspec.sums.direct.tables.scanning import scan
from toricspec.sums.direct.tables.terms import Summands
from toricspec.sums.exact.terms import decompose
from toricspec.traces.branches import doubts_about_branch
from toricspec.traces.direct_sum import doubts_about_sum
from toricspec.traces.problem import Problem, count_states
from toricspec.traces.routes import Routes
from toricspec.traces.sweeps.entries import Entries, Found
from toricspec.traces.sweeps.grid import Grid
from toricspec.traces.trace import assemble

_ENTRIES_TO_SPREAD = 16  # an executor gets so many entries whole; of fewer, it gets the direct sums
_LEVELS_A_TASK = 16  # they share their coefficients
# Faults of the request as a whole, if no entry is free of them.
_OF_REQUEST = (Reason.NO_CLOSED_FORM, Reason.UNSUPPORTED, Reason.UNTRACEABLE, Reason.BAD_ARGUMENT)
_OF_A_VALUE = (
    Reason.UNREADABLE,
    Reason.UNKNOWN_NAME,
    Reason.AMBIGUOUS,
    Reason.BAD_ARGUMENT,
)
# Where no second try could do better, a sum is kept with this share of error, and with a warning.
# Not so one below the second number, which has lost its digits to underflow and needs scaling.
_FEW_DIGITS, _UNDERFLOWING = 1e-3, 1e-250


class _EntryProblem(NamedTuple):
    problem: Problem
    cautions: list[str]


@dataclass(frozen=True)
class EntryJob:
    """The options of `trace`. As a job for `scheduling`, it finds entries one by one."""

    method: str
    order: int | None
    digits: int | None
    resources: Resources

    def __call__(
        self, tasks: Sequence[tuple[_EntryProblem, dict[int, int]]]
    ) -> list[dict[int, Any]]:
        return [
            {entry: self._found(reading, k) for entry, k in levels.items()}
            for reading, levels in tasks
        ]

    def _found(self, reading: _EntryProblem, k: int) -> Found | ToricspecError:
        problem = reading.problem
        try:
            with collected() as cautions:
                problem.correction.require_level(k)
                count = count_states(problem.states, k)
                routes = Routes(problem, k, count, self.order, self.digits, self.resources)
                routes.run(self.method, compares=False)
            return Found.of(assemble(routes, [*reading.cautions, *cautions]))
        except ToricspecError as failure:
            return failure.with_traceback(None)


class Work:
    """One sweep under way. `read` gives the problem for any parameters."""

    def __init__(self, read: Callable[[Any], Problem], grid: Grid, request: EntryJob) -> None:
        self._read, self._grid, self._request = read, grid, request
        self._done = self._reported = 0
        self.entries = Entries(grid, has_digits=bool(request.digits))
        self.cautions: list[str] = []
        self.opened = self._read_open()

    def run(self) -> None:
        """Fill in the entries. Raises if they all fail for a fault of the request."""
        self._check_values()
        if self.opened is not None and self._may_tabulate(self.opened):
            shaping = self.opened.correction.shaping_parameters
            axes = [axis for axis in self._grid.axes if shaping & set(ex.nodes([axis.opened]))]
            for group in self._grid.groups(self._grid.with_doubles(), axes, by_level=True):
                with suppress(ToricspecError):  # then each entry has its turn, and its own error
                    self._tabulate(self.opened, group, is_shaped=bool(axes))
        self._one_by_one(self.entries.missing())
        failures = list(self.entries.failures.values())
        have_all_failed = 0 < len(failures) == self._grid.size
        if have_all_failed and all(failure.reason in _OF_REQUEST for failure in failures):
            raise failures[0]

    def problem_at(self, entry: int) -> Problem:
        """The problem with the values of one entry."""
        reading = self._reading(entry)
        if isinstance(reading, ToricspecError):
            raise reading
        return reading.problem

    def _check_values(self) -> None:
        """Refuse a value that cannot be read. One that is only not finite fails by itself."""
        for axis in self._grid.axes:
            places, entries = np.unique(axis.places, return_index=True)
            for entry in entries[np.isnan(axis.doubles[places])]:
                if isinstance(axis.given[axis.places[entry]], numbers.Number):
                    continue
                found = self._reading(entry)
                if isinstance(found, ToricspecError) and found.reason in _OF_A_VALUE:
                    raise found

    def _read_open(self) -> Problem | None:
        """The problem with open parameters. Some F need values, as polygamma(p, x) does."""
        try:
            with collected() as cautions:
                problem = self._read(self._grid.open_params())
        except ToricspecError as refusal:
            needs_values = refusal.reason in (Reason.UNSUPPORTED, Reason.BAD_ARGUMENT)
            if not (self._grid.axes and needs_values):
                raise
            return None
        problem.require_numbers()
        self.cautions = cautions
        return problem

    def _reading(self, entry: int) -> _EntryProblem | ToricspecError:
        if self.opened is not None and not self._grid.axes:
            return _EntryProblem(self.opened, [])
        try:
            with collected() as cautions:
                problem = self._read(self._grid.params_at(entry))
                problem.require_numbers()
        except ToricspecError as refusal:
            return refusal.with_traceback(None)
        return _EntryProblem(problem, [text for text in cautions if text not in self.cautions])

    def _may_tabulate(self, problem: Problem) -> bool:
        if self._request.digits or self._request.method not in ("auto", "direct"):
            return False
        is_small = self._grid.size * costs.EXACT_ENTRY <= costs.UNNOTICED
        return not (is_small and self._has_exact_sum(problem))

    def _has_exact_sum(self, problem: Problem) -> bool:
        if self._request.method != "auto" or problem.correction.shaping_parameters:
            return False
        try:
            decompose(traced(problem.correction.formula()), problem.states.polytope.ambient_dim)
        except ToricspecError:
            return False
        return True

    def _tabulate(self, opened: Problem, group: np.ndarray, is_shaped: bool) -> None:
        """Sum the entries of one level together, and keep those whose digits can be trusted."""
        k, size, resources = self._grid.level(group[0]), len(group), self._request.resources
        problem = self.problem_at(group[0]) if is_shaped else opened
        count, terms = count_states(problem.states, k), opened.correction.terms(k)
        if not count or not self._is_table_quicker(problem, terms, k, count, size):
            return
        problem.correction.require_level(k)
        added = 0.0

        def advance(more: float) -> None:
            nonlocal added
            added += more
            # The last word is left until it is known which entries are kept.
            self._report(self._done + min(int(added / count), size - 1))

        with collected() as cautions:
            tables = problem.correction.tables(terms, k, count)
            sums = scan(terms, tables, self._grid.settings(group), size, resources, advance)
        kept = self._keep(problem, group, sums, count)
        for text in cautions if len(kept) else []:
            self.entries.remark(kept.tolist(), text)
        self._done += len(kept)
        self._report(self._done)

    def _is_table_quicker(
        self, problem: Problem, terms: Summands, k: int, count: int, size: int
    ) -> bool:
        correction = problem.correction
        setting_up = correction.table_seconds(k, count, self._request.resources)
        if setting_up == math.inf:
            return False
        together = costs.TABLE + setting_up + size * count * terms.work * costs.TABLE_OPERATION
        singly = size * costs.DIRECT_ENTRY + correction.repeated_seconds(k, count, size)
        if self._has_exact_sum(problem):
            singly = size * costs.EXACT_ENTRY
        elif self._request.method == "auto":
            singly = min(singly, size * costs.EXPANDED_ENTRY)
        return together <= singly

    def _keep(self, problem: Problem, group: np.ndarray, sums: Rounded, count: int) -> np.ndarray:
        """Store the good sums, and return their entries. A part that may be zero is made so."""
        k = self._grid.level(group[0])
        with np.errstate(all="ignore"):
            parts = sums.value.real, sums.value.imag
            re, im = (np.where(abs(part) <= sums.error, 0.0, part) for part in parts)
            values = re + 1j * im
            errors, sizes = sums.error + abs(sums.value - values), abs(values)
            is_kept = is_precise = np.isfinite(sizes) & (errors <= 10.0**-TRUSTED_DIGITS * sizes)
            imprecise = int((~is_precise).sum())
            if imprecise and not self._has_second_try(problem, k, count, imprecise):
                is_usable = (errors < _FEW_DIGITS * sizes) & (sizes > _UNDERFLOWING)
                is_kept = is_precise | (is_usable & np.isfinite(sizes))
        self.entries.put_sums(group[is_kept], values[is_kept], errors[is_kept])
        self.entries.is_complex |= problem.is_complex
        takes_digits = problem.correction.takes_digits
        for i in np.flatnonzero(is_kept & ~is_precise):
            with balls.precision(balls.ERROR_BITS):
                ball = balls.widened(acb(complex(values[i])), float(errors[i]))
            for text in doubts_about_sum(DirectSum(ball, takes_digits=takes_digits), None):
                self.entries.remark([int(group[i])], text)
        turned = group[is_kept & (im != 0)]
        if len(turned) and not problem.is_complex:
            for text in doubts_about_branch(self.problem_at(turned[0]), [acb(0, 1)], k):
                self.entries.remark(turned.tolist(), text)
        return group[is_kept]

    def _has_second_try(self, problem: Problem, k: int, count: int, entries: int) -> bool:
        """Whether `trace` may find digits that doubles have lost, and soon for so many entries."""
        in_balls = problem.correction.direct_seconds(k, count, balls.DOUBLE_DIGITS)
        is_quick = in_balls < costs.INSTANT and entries * in_balls < costs.SECOND_TRIES
        return is_quick or self._has_exact_sum(problem)

    def _one_by_one(self, entries: np.ndarray) -> None:
        request, resources = self._request, self._request.resources
        executor = resources.executor if len(entries) >= _ENTRIES_TO_SPREAD else None
        own = replace(resources, progress=None)
        if len(entries) * costs.INSTANT > costs.SECOND_TRIES:
            own = replace(own, is_one_of_many=True)
        if executor is not None:
            own = replace(own, executor=None, threads=resources.threads or 1)
        job = replace(request, resources=own)
        tasks = self._tasks(entries, _LEVELS_A_TASK if executor else 1)
        for found in scheduling.results(job, tasks, 1, executor):
            for entry, outcome in found.items():
                self._put(entry, outcome)

    def _tasks(
        self, entries: np.ndarray, most: int
    ) -> Iterator[tuple[_EntryProblem, dict[int, int]]]:
        for group in self._grid.groups(entries, self._grid.axes, by_level=False):
            reading, members = self._reading(group[0]), group.tolist()
            if isinstance(reading, ToricspecError):
                for entry in members:
                    self._put(entry, reading)
                continue
            for start in range(0, len(members), most):
                chosen = members[start : start + most]
                yield reading, {entry: self._grid.level(entry) for entry in chosen}

    def _put(self, entry: int, outcome: Found | ToricspecError) -> None:
        self.entries.put(entry, outcome)
        self._done += 1
        self._report(self._done)

    def _report(self, done: int) -> None:
        """Progress never goes back, though a table may hand some of its entries on."""
        self._reported = max(self._reported, done)
        if self._request.resources.progress:
            self._request.resources.progress(self._reported, self._grid.size)
