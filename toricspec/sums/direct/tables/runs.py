"""A table in runs of neighbouring rows, on each of which intervals bound the error of the terms.

Bounding every term by itself takes ten times as long as adding them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from toricspec.arithmetic.rounding import Rounded
from toricspec.arithmetic.rounding_bounds import Bounded
from toricspec.expressions.graph import Expr
from toricspec.sums.direct.tables.table import PointTable
from toricspec.sums.direct.tables.terms import Summands

# The parts of F that are free of the point, each with one row for each entry.
Constants = Mapping[Expr, Rounded]

_LOOSE = 8  # a bound on a run is loose if it is this many times what single terms suggest
_NEGLIGIBLE = 1e-290  # the error of a term that has underflowed is not worth a second look


def of_entries(constants: Constants, entries: Any) -> Constants:
    """The constants of some of the entries."""
    return {
        part: Rounded(own.value[entries], own.error[entries]) for part, own in constants.items()
    }


def single_errors(terms: Summands, rows: PointTable, constants: Constants) -> np.ndarray:
    """The error that each row adds to each entry."""
    found = terms.rounded({**rows.columns, **constants})
    return rows.errors(abs(found.value), found.error)


class Runs:
    """The runs of `length` rows, of which the last may be shorter."""

    def __init__(self, table: PointTable, length: int) -> None:
        self.starts = np.arange(0, len(table), length)
        self.ranges = {part: Bounded.of(own, self.starts) for part, own in table.columns.items()}
        middles = table[(self.starts + np.append(self.starts[1:], len(table))) // 2]
        self.rows = table.added(middles.columns, self.starts)  # each run, by its middle row

    def bounds(self, terms: Summands, constants: Constants) -> tuple[Any, Any]:
        """The largest term and the largest error of one, by entry and run."""
        exact = {part: Bounded.of(own) for part, own in constants.items()}
        return terms.bounds({**self.ranges, **exact})

    def are_tight(self, errors: np.ndarray, terms: Summands, constants: Constants) -> np.ndarray:
        """Whether each bound on the error of a whole run is of use, beside the likely errors."""
        likely = np.broadcast_to(single_errors(terms, self.rows, constants), errors.shape)
        return np.asarray(errors < _LOOSE * (likely + likely.mean(1, keepdims=True)) + _NEGLIGIBLE)
