"""The terms of a sum with their errors, from the columns of a table and the parameters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from toricspec.arithmetic.doubles import FLOATS
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import PRIMITIVES, hazards
from toricspec.expressions.records import Fault
from toricspec.expressions.separation import Separation, is_of_point, separate
from toricspec.sums.direct import workload

# A bound to first order holds if each pole, jump and cut is this many errors away.
_CLEARANCE = 64


@dataclass(frozen=True)
class Summands:
    """F, followed by a pair for each operation that can fail: its value, and its gap."""

    separated: Separation

    @classmethod
    def of(cls, function: Expr, trusts_columns: bool) -> "Summands":
        """With `trusts_columns`, whoever computes the columns has seen to their poles and jumps."""
        watched = []
        for item in ex.nodes([function]):
            if item.args and not (trusts_columns and is_of_point(item)):
                for hazard in hazards(item, real=ex.is_real(item.args[0])):
                    if hazard.kind != Fault.KINK:
                        watched += [item, hazard.gap]
        return cls(separate([function, *watched]))

    @property
    def columns(self) -> tuple[Expr, ...]:
        """The functions of the point that a table must hold."""
        return self.separated.of_point

    @cached_property
    def work(self) -> int:
        """What is left of one term, in additions."""
        parts = {*self.columns, *self.separated.of_parameters}
        items = ex.nodes(self.separated.expressions[:1], parts)
        return workload.work(item for item in items if item not in parts)

    @property
    def has_steps(self) -> bool:
        """Whether any column, or a parameter, passes through a function that jumps."""
        items = set(ex.nodes(self.separated.expressions, self.columns)) - set(self.columns)
        return any(item.op in PRIMITIVES and PRIMITIVES[item.op].is_stepped for item in items)

    def constants(self, parameters: Mapping[Expr, Rounded]) -> dict[Expr, Rounded]:
        """The parts that are free of the point."""
        parts = self.separated.of_parameters
        return dict(zip(parts, ROUNDING.evaluate_all(parts, known=parameters), strict=True))

    def values(self, known: Mapping[Expr, Any]) -> Any:
        """The terms alone, from the values of the columns and the constants."""
        return FLOATS.evaluate(self.separated.expressions[0], known=known)

    def rounded(self, known: Mapping[Expr, Rounded]) -> Rounded:
        """The terms and their errors, which are infinite next to a pole, a jump or a cut."""
        terms, *watched = ROUNDING.evaluate_all(self.separated.expressions, known=known)
        error = terms.error
        for operation, gap in _pairs(watched):
            is_near = abs(gap.value) / _CLEARANCE < gap.error
            error = np.where(is_near | ~np.isfinite(operation.value), math.inf, error)
        return Rounded(terms.value, error)

    def bounds(self, known: Mapping[Expr, Any]) -> tuple[Any, Any]:
        """The largest term and the largest error, where all that is known has a range."""
        from toricspec.arithmetic.rounding_bounds import ROUNDING_BOUNDS, sizes

        terms, *watched = ROUNDING_BOUNDS.evaluate_all(self.separated.expressions, known=known)
        error = terms.error
        for operation, gap in _pairs(watched):
            is_clear = sizes(gap.value).low / _CLEARANCE > gap.error
            error = np.where(is_clear & np.isfinite(sizes(operation.value).high), error, math.inf)
        return sizes(terms.value).high, error


def _pairs(items: Sequence[Any]) -> "zip[tuple[Any, Any]]":
    return zip(items[::2], items[1::2], strict=True)
