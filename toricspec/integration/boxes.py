"""Many boxes at once, and the one loop that halves them until each has been decided."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np


@dataclass(frozen=True, eq=False)
class Boxes:
    """Box b is low[b] <= u <= high[b]. Every array of a subclass also has one entry a box."""

    low: np.ndarray
    high: np.ndarray

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, which: Any) -> Self:
        return replace(self, **{name: array[which] for name, array in self._arrays().items()})

    @property
    def dim(self) -> int:
        """The dimension of the boxes."""
        return int(self.low.shape[1])

    def halved(self, axis: np.ndarray) -> Self:
        """Each box b cut in two across axis[b]: all the lower halves, then all the upper."""
        cut = np.arange(self.dim) == axis[:, None]
        middle = (self.low + self.high) / 2
        lower = replace(self, high=np.where(cut, middle, self.high))
        upper = replace(self, low=np.where(cut, middle, self.low))
        return join([lower, upper])

    def _arrays(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}


@dataclass(frozen=True, eq=False)
class Patches(Boxes, ABC):
    """Boxes that stand for parts of a polytope. Box b belongs to the face or side owner[b]."""

    owner: np.ndarray

    @abstractmethod
    def corners(self) -> np.ndarray:
        """Points whose hull holds each part, shaped (boxes, 2, ..., 2, coordinates)."""


B = TypeVar("B", bound=Boxes)
P = TypeVar("P", bound=Patches)


def join(parts: Sequence[B]) -> B:
    """Several sets of boxes as one."""
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in parts[0]._arrays()
    }
    return replace(parts[0], **arrays)


def bisect(
    boxes: B,
    judge: Callable[[B], tuple[B, np.ndarray] | None],
    rounds: int,
    batch: int | None = None,
) -> B:
    """Halve boxes until the judge has decided them all. Returns those that are still undecided.

    The judge is given boxes, and keeps what it learns from them. It returns those that it cannot
    decide, with the axis across which to halve each, or None to end the search. It sees all boxes
    of one size together, unless there is a `batch`. Then it sees that many at a time, and the
    halves of the boxes that it lists first come back first, so the search goes deep before it goes
    wide.
    """
    pending = boxes
    for _ in range(rounds):
        size = batch or len(pending)
        verdict = judge(pending[:size])
        if verdict is None:
            break
        undecided, axes = verdict
        halves = undecided.halved(axes)
        if batch:
            halves = halves[np.arange(len(halves)).reshape(2, -1).T.ravel()]
        pending = join([halves, pending[size:]])
        if not len(pending):
            break
    return pending
