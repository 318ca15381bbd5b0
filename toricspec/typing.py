"""The types of what the public functions take and return, for editors and type checkers."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np

from toricspec.geometry.base import Polytope


class SymPyExpression(Protocol):
    """A SymPy expression or matrix, described so that SymPy need not be imported."""

    @property
    def free_symbols(self) -> Any:
        """The symbols in it."""


Units: TypeAlias = Literal["symplectic", "lattice"]
Ordering: TypeAlias = Literal["toeplitz", "normal"]
ErrorKind: TypeAlias = Literal["exact", "bound", "estimate"]
Method: TypeAlias = Literal["auto", "direct", "exact", "expansion"]

# A whole number. It may be written as 1e6, or as text such as "10^30".
IntegerLike: TypeAlias = int | np.integer | float | str | SymPyExpression
LevelsLike: TypeAlias = IntegerLike | Fraction | Sequence[Any] | np.ndarray
NumberLike: TypeAlias = int | float | complex | Fraction | np.number
PathLike: TypeAlias = str | os.PathLike[str]

# A name, vertices or inequalities as text, a path, or a table of vertices.
PolytopeLike: TypeAlias = Polytope | PathLike | Iterable[Any] | SymPyExpression
FunctionLike: TypeAlias = str | NumberLike | SymPyExpression | Callable[..., Any]
# "toeplitz", the term g_1, or the terms g_1, g_2, ... Each term has n components.
CorrectionLike: TypeAlias = FunctionLike | Sequence[FunctionLike | Sequence[FunctionLike]] | None
# The keys are names or SymPy symbols.
Params: TypeAlias = Mapping[Any, str | NumberLike | SymPyExpression] | None
# True for a bar, or a function of (done, total).
ProgressLike: TypeAlias = bool | Callable[[int, int], object] | None

# A float as a rule. It is a complex number for a complex F, and a SymPy number with `digits` or
# beyond the range of doubles; `Any` stands for those, so that callers need not rule them out.
Value: TypeAlias = float | Any
