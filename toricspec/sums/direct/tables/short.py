"""One short sum. Its table is kept, so that the next call has little more to do than add."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from flint import acb

from toricspec import costs
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import EPSILON
from toricspec.arithmetic.rounding import Rounded
from toricspec.errors import FunctionError, LimitError, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.geometry.states import StateLattice
from toricspec.memory import Memory, Same
from toricspec.sums.direct import scheduling, workload
from toricspec.sums.direct.compensated import split_sum
from toricspec.sums.direct.records import DirectSum, Resources
from toricspec.sums.direct.tables.table import PointTable, lattice_tables
from toricspec.sums.direct.tables.terms import Summands

_MOST_POINTS = 2**16  # beyond, bounding the error of every term takes longer than planning anew


class _Tabulated(NamedTuple):
    terms: Summands
    table: PointTable


_plans: Memory[_Tabulated | None] = Memory(lambda plan: plan.table.nbytes if plan else 0)


class OpenSum(NamedTuple):
    """F(g) in x and k, and the values of the parameters that it leaves open."""

    states: StateLattice
    function: Expr
    parameters: Mapping[Expr, Rounded]
    is_complex: bool = False  # as it is written

    def if_short(self, k: int, count: int, resources: Resources) -> DirectSum | None:
        """The sum over the `count` points of level k, if they are few and it keeps its digits."""
        if not 0 < count <= min(_MOST_POINTS, resources.max_points or _MOST_POINTS):
            return None
        states, function = self.states, traced(self.function, strict=False)
        if function.uses(ex.CALL):
            return None
        key = Same(states.polytope), states.shift, function, k
        plan = _plans.recall(key, lambda: _planned(states, function, k, count))
        if plan is None:
            return None
        job = _ShortJob(plan.terms, self.parameters, resources.second_try_error)
        (found,) = scheduling.results(job, [plan.table], 1, resources.executor)
        if found is not None and resources.progress:
            resources.progress(count, count)
        return found


def _planned(states: StateLattice, function: Expr, k: int, count: int) -> _Tabulated | None:
    if count * workload.work(ex.nodes([function])) * costs.ARRAY_OPERATION > costs.SLAB:
        return None
    try:
        terms = Summands.of(ex.at_level(function, k), trusts_columns=True)
        table, *others = lattice_tables(terms, states, k, count)
    except (FunctionError, LimitError, RouteError):
        return None
    return None if others else _Tabulated(terms, table)


@dataclass(frozen=True)
class _ShortJob:
    terms: Summands
    parameters: Mapping[Expr, Rounded]
    bearable_error: float

    def __call__(self, tables: Sequence[PointTable]) -> list[DirectSum | None]:
        return [self._sum(table) for table in tables]

    def _sum(self, table: PointTable) -> DirectSum | None:
        try:
            found = self.terms.rounded({**table.columns, **self.terms.constants(self.parameters)})
        except FunctionError:
            return None
        with np.errstate(all="ignore"):
            values, errors = (_at_each(own, len(table)) for own in (found.value, found.error))
            magnitude, error = float(abs(values).sum()), float(errors.sum())
        if not math.isfinite(2 * magnitude + error):
            return None
        re = math.fsum(split_sum(values.real))
        im = math.fsum(split_sum(values.imag)) if np.iscomplexobj(values) else 0.0
        error += EPSILON * math.hypot(re, im)
        if error > self.bearable_error * math.hypot(re, im):
            return None
        with balls.precision(balls.ERROR_BITS):
            return DirectSum(balls.widened(acb(re, im), error), magnitude, visited=len(table))


def _at_each(found: Any, count: int) -> np.ndarray:
    """A constant F has only one value."""
    return np.asarray(found) if np.ndim(found) else np.full(count, found)
