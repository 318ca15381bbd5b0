"""The lines of a file that hold something, with their numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple, overload


class Line(NamedTuple):
    """A line that is not blank, without its comment, and its number in the file."""

    number: int
    text: str


@dataclass(frozen=True)
class Lines(Sequence[Line]):
    """Lines as two lists, since an object for each of a million would take a second to make."""

    numbers: list[int]
    texts: list[str]

    def __len__(self) -> int:
        return len(self.texts)

    def __iter__(self) -> Iterator[Line]:
        return map(Line, self.numbers, self.texts)

    @overload
    def __getitem__(self, at: int) -> Line: ...

    @overload
    def __getitem__(self, at: slice) -> "Lines": ...

    def __getitem__(self, at: int | slice) -> "Line | Lines":
        if isinstance(at, slice):
            return Lines(self.numbers[at], self.texts[at])
        return Line(self.numbers[at], self.texts[at])

    def where(self, keep: Sequence[object]) -> "Lines":
        """The lines for which the entry of `keep` is true."""
        return Lines(list(compress(self.numbers, keep)), list(compress(self.texts, keep)))
