"""Tables with named columns: data frames and NumPy's record arrays. No library is imported."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from toricspec.errors import PolytopeError, Reason
from toricspec.geometry.cells import is_number, is_text
from toricspec.geometry.columns import (
    LABEL,
    Rows,
    coordinate_columns,
    inequality_columns,
    is_numbered,
    may_be_numbered,
    numbering_doubt,
)
from toricspec.geometry.integers import Rational, rational_rows
from toricspec.text import notation


class NamedColumns(NamedTuple):
    """The names of the columns in lower case, and their entries."""

    header: list[str]
    columns: list[Sequence[Any]]

    def rows(self, kept: Sequence[int], noun: str) -> list[list[Rational]]:
        """The exact numbers in some of the columns. `noun` names a row."""
        return rational_rows(zip(*(self.columns[j] for j in kept), strict=True), noun)

    def doubt(self) -> PolytopeError | None:
        """The `numbering_doubt` of the points, if their first column may count the rows."""
        kept = coordinate_columns(*self)
        return numbering_doubt(self.rows(kept, "vertex")) if may_be_numbered(*self, kept) else None


def as_frame(source: Any) -> NamedColumns | None:
    """The columns that the source would write to a CSV file, or None if it is no frame."""
    if names := getattr(getattr(source, "dtype", None), "names", None):
        named = [(name, source[name].reshape(-1)) for name in names]
    elif hasattr(source, "columns") and hasattr(source, "iloc"):
        named = _pandas_columns(source)
    elif hasattr(source, "columns") and hasattr(source, "to_numpy"):
        named = [(name, source[name].to_numpy()) for name in source.columns]
    else:
        return None
    if not named or not len(named[0][1]):
        remedy = "Check the step that was to fill it."
        raise PolytopeError("the table is empty.", remedy, reason=Reason.EMPTY)
    frame = NamedColumns([str(name).strip().lower() for name, _ in named], [c for _, c in named])
    if all(isinstance(name, str) for name, _ in named):
        _refuse_a_row_as_header(frame)
    return frame


def point_rows(source: Any, count_vertices: Callable[[Rows], int]) -> list[list[Rational]]:
    """The points in any table. `count_vertices` is as in `is_numbered`."""
    frame = as_frame(source)
    if frame is None:
        return rational_rows(source, "vertex")
    kept = coordinate_columns(*frame)
    rows = frame.rows(kept, "vertex")
    if may_be_numbered(*frame, kept) and is_numbered(rows, count_vertices):
        return [row[1:] for row in rows]
    return rows


def inequality_rows(source: Any) -> list[list[Rational]]:
    """The rows (b, a) in any table."""
    frame = as_frame(source)
    if frame is None:
        return rational_rows(source, "inequality")
    return frame.rows(inequality_columns(*frame), "inequality")


def _pandas_columns(frame: Any) -> list[tuple[Any, Any]]:
    """The levels of the index that have a name, and then the columns."""
    index = frame.index
    parts = [
        (name, index.get_level_values(i))
        for i, name in enumerate(index.names)
        if name is not None and name not in frame.columns
    ]
    named = []
    for name, part in [*parts, *frame.items()]:
        column = part.to_numpy()
        if column.dtype.kind == "O":
            column = part.to_numpy(dtype=object, na_value="")
        named.append((name, column))
    return named


def _refuse_a_row_as_header(frame: NamedColumns) -> None:
    """A file with no header loses its first row to the names of the columns, if read carelessly."""
    names = [name for name, column in zip(*frame, strict=True) if name and not is_text(column[0])]
    # pandas tells equal names apart as 0.5 and 0.5.1.
    if not names or not all(
        is_number(name) or is_number(name.rpartition(".")[0]) for name in names
    ):
        return
    if names == [str(j) for j in range(len(names))]:
        has_index = LABEL.fullmatch(frame.header[0])
        if has_index or all("." in str(cell) for column in frame.columns for cell in column):
            return
    raise PolytopeError(
        f"the columns are named {notation.excerpt(', '.join(names))}, which may be a first row "
        "that was taken for the header.",
        "Read the file with header=None, or name the columns x1, x2, ...",
        reason=Reason.AMBIGUOUS,
    )
