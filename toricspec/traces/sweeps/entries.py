"""What a sweep has found, entry by entry."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from toricspec.errors import ToricspecError
from toricspec.text import notation
from toricspec.traces.sweeps.grid import Grid
from toricspec.traces.trace import Trace
from toricspec.typing import Value

FAILED = "failed"

_NAMED_ENTRIES = 8  # in one warning


class Found(NamedTuple):
    """The part of a `Trace` that a sweep keeps."""

    value: Value
    error: Value
    method: str
    error_kind: str
    log_value: float
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, trace: Trace) -> "Found":
        """Leave out the routes, which are large."""
        assert trace.log_value is not None
        kind = trace.error_kind
        return cls(
            trace.value, trace.value_error, trace.method, kind, trace.log_value, trace.warnings
        )


class Entries:
    """Flat arrays. An entry counts as failed until something is put in its place."""

    def __init__(self, grid: Grid, has_digits: bool) -> None:
        self._grid, self._has_digits = grid, has_digits
        self.values = np.full(grid.size, math.nan, dtype=object if has_digits else complex)
        self.errors = np.full(grid.size, math.nan, dtype=object if has_digits else float)
        self.log_values = np.full(grid.size, math.nan)
        self.methods = np.full(grid.size, FAILED, dtype="U9")
        self.error_kinds = np.full(grid.size, FAILED, dtype="U8")
        self.is_complex = False
        self.beyond_doubles: dict[int, Found] = {}
        self.failures: dict[int, ToricspecError] = {}
        self._remarks: dict[str, list[int]] = defaultdict(list)

    def missing(self) -> np.ndarray:
        """The entries that have no value yet."""
        return np.flatnonzero(self.methods == FAILED)

    def put_sums(self, entries: np.ndarray, values: np.ndarray, errors: np.ndarray) -> None:
        """Direct sums in doubles."""
        self.values[entries], self.errors[entries] = values, errors
        self.methods[entries], self.error_kinds[entries] = "direct", "estimate"
        with np.errstate(divide="ignore"):
            self.log_values[entries] = np.log(abs(values))
        self.is_complex |= bool(values.imag.any())

    def put(self, entry: int, found: Found | ToricspecError) -> None:
        """One trace, or why there is none."""
        if isinstance(found, ToricspecError):
            self.failures[entry] = found
            return
        self.methods[entry], self.error_kinds[entry] = found.method, found.error_kind
        self.log_values[entry] = found.log_value
        for text in found.warnings:
            self.remark([entry], text)
        if self._has_digits:
            self.values[entry], self.errors[entry] = found.value, found.error
            return
        value = complex(found.value)
        self.values[entry], self.errors[entry] = value, float(found.error)
        self.is_complex |= isinstance(found.value, complex) or bool(value.imag)
        if found.error:  # it may be below the smallest double
            self.errors[entry] = max(self.errors[entry], 2 * math.ulp(0))
        if not isinstance(found.value, float | complex):
            self._note_beyond_doubles(entry, found)

    def _note_beyond_doubles(self, entry: int, found: Found) -> None:
        self.beyond_doubles[entry] = found
        if np.isinf(self.values[entry]):
            self.errors[entry] = math.inf
        self.remark(
            [entry],
            "the trace is beyond the range of doubles, so an array of them holds it as infinite or "
            "as nearly 0. Take its logarithm from log_values, which is log_trace in CSV.",
        )

    def remark(self, entries: list[int], text: str) -> None:
        """A warning about some entries."""
        self._remarks[text] += entries

    def warnings(self) -> list[str]:
        """Each failure with the entries that it struck. Then the remarks, with like ones as one."""
        failures: dict[str, list[int]] = defaultdict(list)
        for entry in sorted(self.failures):
            failures[str(self.failures[entry])].append(entry)
        lines = [f"NaN at {self._named(entries)}: {text}" for text, entries in failures.items()]
        kinds: dict[str, list[str]] = defaultdict(list)
        for text in sorted(self._remarks, key=lambda text: min(self._remarks[text])):
            kinds[notation.without_numbers(text)].append(text)
        for first, *others in kinds.values():
            line = f"at {self._named(sorted(set(self._remarks[first])))}: {first}"
            if alike := sorted({entry for text in others for entry in self._remarks[text]}):
                line += f" There is a like warning at {self._named(alike)}."
            lines.append(line)
        return lines

    def _named(self, entries: list[int]) -> str:
        names = [self._grid.describe(entry) for entry in entries[:_NAMED_ENTRIES]]
        if len(entries) > len(names):
            names.append(f"and {notation.count(len(entries) - len(names))} more")
        return "; ".join(names)
