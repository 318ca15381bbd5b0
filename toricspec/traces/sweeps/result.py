"""The result of a sweep, and its report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from flint import acb, arb

from toricspec.arithmetic import balls, values
from toricspec.text import notation
from toricspec.text.layout import Block, Fields, Reported, Table
from toricspec.traces.problem import Problem
from toricspec.traces.sweeps.entries import FAILED, Found
from toricspec.traces.sweeps.grid import Grid, level_text, value_text

# A report of more entries than this shows only the first and the last few.
_MOST_ROWS, _FIRST_ROWS, _LAST_ROWS = 60, 8, 4
_PARAMETER_DIGITS = 10
_WIDE = 1e-4  # a value with a larger relative error is shown as it is, since few digits are certain


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Reported):
    """Traces on a grid of levels and parameters. `sweep` makes one.

    All arrays have the shape of the grid. `np.asarray` of a sweep gives its values.

    Attributes
    ----------
    values : numpy.ndarray
        The traces: floats, complex numbers, or with `digits` SymPy numbers. An entry that failed
        is NaN.
    errors : numpy.ndarray
        How far each value may be from the true trace.
    methods : numpy.ndarray of str
        The route of each entry: "exact", "direct", "expansion", or "failed".
    error_kinds : numpy.ndarray of str
        What each error is, as in `Trace.error_kind`: "exact", "bound", "estimate", or "failed".
    log_values : numpy.ndarray
        log |Tr F|, which is right even where the trace is beyond the range of doubles.
    warnings : tuple of str
        What to know before trusting the numbers. Each names the entries that it is about.
    """

    values: np.ndarray
    errors: np.ndarray
    methods: np.ndarray
    error_kinds: np.ndarray
    log_values: np.ndarray
    warnings: tuple[str, ...]
    _grid: Grid = field(repr=False)
    _heading: Problem | None = field(repr=False)
    _beyond_doubles: Mapping[int, Found] = field(repr=False)
    _digits: int | None = field(repr=False)
    _order: int | None = field(repr=False)
    _problems: Mapping[int, Problem] = field(repr=False)  # by entry, for drawing their series

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def _entry(self, entry: int) -> tuple[Any, Any]:
        """The value and the error as `trace` gives them, or None for both."""
        if self.methods.flat[entry] == FAILED:
            return None, None
        if entry in self._beyond_doubles:
            return self._beyond_doubles[entry][:2]
        return self.values.item(entry), self.errors.item(entry)

    def _blocks(self) -> list[Block]:
        grid = self._grid
        lines = [] if self._heading is None else self._heading.heading()
        has_one_level = len(grid.levels) == 1
        if has_one_level:
            lines.append(("Level", f"k = {level_text(grid.levels[0])}"))
        lines.append(("Entries", _summary(self.methods)))

        header = ["k", *(str(axis.key) for axis in grid.axes), "trace", "error", "route"]
        if grid.size <= _MOST_ROWS:
            rows, note = list(self._rows(range(grid.size))), []
        else:
            last = range(grid.size - _LAST_ROWS, grid.size)
            rows = [*self._rows(range(_FIRST_ROWS)), [":"] * len(header), *self._rows(last)]
            note = [("All rows", "--csv or --json prints them; in Python they are in `values`.")]
        start = 1 if has_one_level else 0
        return [Fields(lines), Table(header[start:], [row[start:] for row in rows]), Fields(note)]

    def _rows(self, entries: Sequence[int]) -> Iterator[list[str]]:
        for entry in entries:
            place = [value_text(axis.shown(entry), _PARAMETER_DIGITS) for axis in self._grid.axes]
            level = level_text(self._grid.level(entry))
            yield [level, *place, *self._shown(entry), str(self.methods.flat[entry])]

    def _shown(self, entry: int) -> tuple[str, str]:
        """A value as text, and how far that may be from the trace."""
        value, error = self._entry(entry)
        if value is None:
            return "nan", "nan"
        with balls.precision(balls.bits_for(self._digits)):
            is_double = isinstance(value, float | complex)
            parts = (value.real, value.imag) if is_double else value.as_real_imag()
            centre = acb(*(arb(part if is_double else str(part)) for part in parts))
            ball = balls.widened(centre, arb(str(error)))
        if self._digits:  # the value has no digits but certain ones
            return str(value).replace("*I", "i"), values.show_size(arb(str(error)))
        if error > _WIDE * abs(value):
            return values.show_centre(ball)
        return values.show(ball), values.show_size(values.error_as_shown(ball, None))


def _summary(methods: np.ndarray) -> str:
    """As in "1,000: 998 direct, 2 failed"."""
    names, counts = np.unique(methods, return_counts=True)
    shares = [f"{notation.count(n)} {name}" for name, n in zip(names, counts, strict=True)]
    total = notation.count(methods.size)
    return f"{total}: {', '.join(shares)}" if len(shares) > 1 else ", all ".join([total, *names])
