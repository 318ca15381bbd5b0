"""Points or inequalities as some text gave them, before anything is known of their polytope."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from toricspec.errors import PolytopeError, Reason, ToricspecError
from toricspec.geometry.integers import Rational, unit_vector

Row = Sequence[Rational]
Kind = Literal["points", "inequalities"]


@dataclass(frozen=True)
class Description:
    """The convex hull of points, or the set where b + <a, x> >= 0 for each row (b, a)."""

    kind: Kind
    rows: Sequence[Row]  # all equally long
    lines: Sequence[int] = ()  # where the first rows stand in their file, if that is known
    notes: tuple[str, ...] = ()
    advice: str = ""  # sentences to add if this is no Delzant polytope

    # The rest bears only on the reading as a rational polytope.
    is_rational: bool = False  # the source itself asks for that reading
    refusal: ToricspecError | None = None  # what to raise if nothing asks for it
    doubt: ToricspecError | None = None  # why the rows may mean something else, if not Delzant
    remarks: tuple[str, ...] = ()  # further notes
    points: Sequence[Row] = ()  # given beside inequalities, so their hull must be the same set
    written: Sequence[object] = ()  # texts, or values that print as the numbers were given

    def noting(self, note: str) -> "Description":
        """The same with a further remark."""
        return replace(self, notes=(*self.notes, note))

    def advising(self, advice: str) -> "Description":
        """The same with further advice."""
        return replace(self, advice=f"{self.advice} {advice}".strip())

    def doubting(self, cause: str, remedy: str) -> "Description":
        """The same, as a reading that holds only if it gives a Delzant polytope."""
        doubt = PolytopeError(cause, remedy, reason=Reason.AMBIGUOUS)
        return replace(self, doubt=self.doubt or doubt)


def with_equations(inequalities: Sequence[Row], equations: Sequence[Row]) -> list[Row]:
    """The inequalities, followed by two for each equation."""
    return [*inequalities, *equations, *([-a for a in row] for row in equations)]


def axis(i: int, length: int) -> list[Rational]:
    """The row with a single 1, at place i."""
    return list(unit_vector(i, length))
