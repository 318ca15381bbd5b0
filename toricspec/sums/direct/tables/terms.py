"""The terms of a sum with their errors, from the columns of a table and the parameters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from toricspec.arithmetic.doubles import FLOATS
from toricspec.arithmetic.enclosures import INTERVALS
from toricspec.arithmetic.intervals import Rectangle
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.dissection.removable import with_softplus
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Schedule, schedule
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import PRIMITIVES, hazards
from toricspec.expressions.records import Fault
from toricspec.expressions.separation import Separation, is_of_point, separate
from toricspec.sums.direct import workload

# A bound to first order holds if each pole, jump and cut is this many errors away.
_CLEARANCE = 64


class _Schedules(NamedTuple):
    constants: Schedule
    values: Schedule
    watched: Schedule


@dataclass(frozen=True)
class Summands:
    """F, followed by a pair for each operation that can fail: its value, and its gap."""

    separated: Separation
    _schedules: _Schedules

    @classmethod
    def of(cls, function: Expr, trusts_columns: bool) -> "Summands":
        """With `trusts_columns`, whoever computes the columns has seen to their poles and jumps."""
        function, watched = with_softplus(function), []
        for item in ex.nodes([function]):
            if item.args and not (trusts_columns and is_of_point(item)):
                for hazard in hazards(item, real=ex.is_real(item.args[0])):
                    if hazard.kind != Fault.KINK:
                        watched += [item, hazard.gap]
        return cls._scheduled(separate([function, *watched]))

    @classmethod
    def _scheduled(cls, separated: Separation) -> "Summands":
        expressions, constants = separated.expressions, separated.of_parameters
        leaves = {item for item in ex.nodes(constants) if item.op == "scanned"}
        parts = {*separated.of_point, *constants}
        values = schedule(expressions[:1], parts)
        return cls(
            separated, _Schedules(schedule(constants, leaves), values, schedule(expressions, parts))
        )

    def without_factor(self) -> tuple["Summands", Expr | None]:
        """F without a column that is only a factor of it, as in x exp(-beta E), and that column."""
        function, *watched = self.separated.expressions
        factor = next(filter(is_of_point, function.args), None)
        if function.op != "mul" or not function.uses(ex.SCANNED) or factor is None:
            return self, None
        rest = separate([ex.mul(*(arg for arg in function.args if arg is not factor)), *watched])
        if set(rest.of_point) != set(self.columns) - {factor}:
            return self, None
        return self._scheduled(rest), factor

    @property
    def columns(self) -> tuple[Expr, ...]:
        """The functions of the point that a table must hold."""
        return self.separated.of_point

    @property
    def work(self) -> int:
        """What is left of one term, in additions."""
        return workload.work(item for item, _ in self._schedules.values.steps)

    @property
    def has_steps(self) -> bool:
        """Whether any column, or a parameter, passes through a function that jumps."""
        items = set(ex.nodes(self.separated.expressions, self.columns)) - set(self.columns)
        return any(item.op in PRIMITIVES and PRIMITIVES[item.op].is_stepped for item in items)

    @property
    def is_meromorphic(self) -> bool:
        """Whether the columns and the parameters meet, and only in rational steps and exp."""
        operations = {item.op for item, _ in self._schedules.values.steps}
        return bool(operations) and operations <= {"add", "mul", "ipow", "exp"}

    def constants(self, parameters: Mapping[Expr, Rounded]) -> dict[Expr, Rounded]:
        """The parts that are free of the point."""
        found = ROUNDING.follow(self._schedules.constants, parameters)
        return dict(zip(self.separated.of_parameters, found, strict=True))

    def values(self, known: Mapping[Expr, Any]) -> Any:
        """The terms alone, from the values of the columns and the constants."""
        return FLOATS.follow(self._schedules.values, known)[0]

    def rounded(self, known: Mapping[Expr, Rounded]) -> Rounded:
        """The terms and their errors, which are infinite next to a pole, a jump or a cut."""
        terms, *watched = ROUNDING.follow(self._schedules.watched, known)
        error = terms.error
        for operation, gap in _pairs(watched):
            is_near = abs(gap.value) / _CLEARANCE < gap.error
            error = np.where(is_near | ~np.isfinite(operation.value), math.inf, error)
        return Rounded(terms.value, error)

    def largest(self, known: Mapping[Expr, Rectangle]) -> Any:
        """A bound on the size of the terms, where all that is known has a complex range."""
        with np.errstate(all="ignore"):
            return abs(INTERVALS.follow(self._schedules.values, known)[0]).high

    def bounds(self, known: Mapping[Expr, Any]) -> tuple[Any, Any]:
        """The largest term and the largest error, where all that is known has a range."""
        from toricspec.arithmetic.rounding_bounds import ROUNDING_BOUNDS, sizes

        terms, *watched = ROUNDING_BOUNDS.follow(self._schedules.watched, known)
        error = terms.error
        for operation, gap in _pairs(watched):
            is_clear = sizes(gap.value).low / _CLEARANCE > gap.error
            error = np.where(is_clear & np.isfinite(sizes(operation.value).high), error, math.inf)
        return sizes(terms.value).high, error


def _pairs(items: Sequence[Any]) -> "zip[tuple[Any, Any]]":
    return zip(items[::2], items[1::2], strict=True)
