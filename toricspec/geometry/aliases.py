"""The types of what the methods of polytopes and wedges take, for editors and type checkers."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Protocol, SupportsFloat, TypeAlias

# A rational number. Text may be "1/2" or "0.5". `SupportsFloat` admits the numbers of NumPy, SymPy
# and `decimal`.
CoordinateLike: TypeAlias = int | Fraction | float | str | SupportsFloat
RowLike: TypeAlias = Iterable[CoordinateLike]
# In dimension 1 a point may be a bare number.
PointLike: TypeAlias = RowLike | CoordinateLike


class ArrayOfRows(Protocol):
    """A NumPy array or a SymPy matrix, described so that SymPy need not be imported."""

    def tolist(self) -> Iterable[PointLike]:
        """The rows."""


RowsLike: TypeAlias = Iterable[RowLike] | ArrayOfRows
PointsLike: TypeAlias = Iterable[PointLike] | ArrayOfRows
