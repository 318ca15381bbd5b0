"""The one adaptive quadrature: raise the order until two rules agree, and halve if they never do.

What is integrated, and over what, is left to a subclass: the face operators over many cells at
once, or the states of a tile over one box.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

import numpy as np

Piece = TypeVar("Piece")
Result = TypeVar("Result")


class AdaptiveQuadrature(ABC, Generic[Piece, Result]):
    """A `Piece` is one or more boxes, with what is known so far of their integrals."""

    def run(self, pieces: Iterable[Piece]) -> Iterator[Result]:
        """The results for parts that together cover the pieces."""
        pending = list(pieces)
        while pending:
            piece = pending.pop()
            for sizes in self.ladder(piece):
                settled, rest = self.compare(piece, sizes)
                if settled is not None:
                    yield settled
                if rest is None:
                    break
                piece = rest
            else:
                if self.may_halve(piece):
                    pending += self.halves(piece, np.argmax(self.harm(piece), axis=0))
                else:
                    yield self.give_up(piece)

    @abstractmethod
    def ladder(self, piece: Piece) -> Iterable[np.ndarray]:
        """The rules to try, as numbers of nodes along each axis. It ends with the budget."""

    @abstractmethod
    def compare(self, piece: Piece, sizes: np.ndarray) -> tuple[Result | None, Piece | None]:
        """The result for the part on which this rule agrees with another, and the other part."""

    @abstractmethod
    def may_halve(self, piece: Piece) -> bool:
        """Whether the budget allows for its halves."""

    @abstractmethod
    def harm(self, piece: Piece) -> np.ndarray:
        """For each axis, how much the integrals change with fewer nodes along it."""

    @abstractmethod
    def halves(self, piece: Piece, axes: np.ndarray) -> list[Piece]:
        """The piece with each box cut across its axis."""

    @abstractmethod
    def give_up(self, piece: Piece) -> Result:
        """The best result there is, with an error that allows for it. Raises if that is no use."""
