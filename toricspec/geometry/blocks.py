"""The points of a level in high dimension, as products: each head followed by each tail.

Where k is small beside n, a row holds only a point or two, and listing rows is slow. But the last
coordinates depend on the first only through the room that these leave at each facet. Heads that
leave the same room share their tails, which are then listed once.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from toricspec.geometry.integers import dot
from toricspec.geometry.levels import BLOCK, Level

_LEAST_DIMENSION = 4
_HEADS_AT_ONCE = 2**17  # that are sorted by their room
_FEW_ROOMS = 128  # among the first heads; with more, too few heads share their tails
_KEPT_ANSWERS = 4  # one sum asks the same of its level more than once
_KEPT_COORDINATES = 2**22  # of all the tails that are kept for later heads


class Pairs(NamedTuple):
    """The points whose coordinates m are a row of `heads` followed by a row of `tails`."""

    heads: np.ndarray
    tails: np.ndarray

    def cut(self, size: int) -> Iterator["Pairs"]:
        """Pieces of at most `size` points."""
        for start in range(0, len(self.tails), size):
            tails = self.tails[start : start + size]
            step = size // len(tails)
            for first in range(0, len(self.heads), step):
                yield Pairs(self.heads[first : first + step], tails)

    def coordinates(self, dtype: type[Any]) -> list[np.ndarray]:
        """Arrays that broadcast to each coordinate of all points. The longer side runs fastest."""
        heads, tails = (own.T.astype(dtype, order="C") for own in self)
        if len(self.heads) > len(self.tails):
            return [*heads[:, None, :], *tails[:, :, None]]
        return [*heads[:, :, None], *tails[:, None, :]]

    def points(self) -> np.ndarray:
        """One row for each point, in the same order."""
        columns = np.broadcast_arrays(*self.coordinates(np.int64))
        return np.stack(columns).reshape(len(columns), -1).T


@lru_cache(maxsize=_KEPT_ANSWERS)
def has_few_rooms(lattice: Level) -> bool:
    """Whether `pairs` is the quicker way to the points."""
    if lattice.dim < _LEAST_DIMENSION:
        return False
    heads = next(_heads(lattice).prefixes(_depth(lattice)), None)
    return heads is not None and len(_by_room(heads, _forms(lattice))) <= _FEW_ROOMS


def pairs(lattice: Level) -> Iterator[Pairs]:
    """Products that hold every point once."""
    forms, kept_size = _forms(lattice), 0
    kept: dict[tuple[int, ...], np.ndarray] = {}
    for heads in _gathered(listed(_heads(lattice)), _HEADS_AT_ONCE):
        for room, group in _by_room(heads, forms).items():
            if room in kept:
                yield Pairs(group, kept[room])
                continue
            blocks = _gathered(listed(_tails(lattice, group[0].tolist())), _HEADS_AT_ONCE)
            for number, tails in enumerate(blocks):
                is_whole = number == 0 and len(tails) < _HEADS_AT_ONCE
                if is_whole and kept_size + tails.size <= _KEPT_COORDINATES:
                    kept[room], kept_size = tails, kept_size + tails.size
                yield Pairs(group, tails)


def listed(lattice: Level) -> Iterator[np.ndarray]:
    """Blocks of all the points, in no particular order."""
    if lattice.dim < 2 * _LEAST_DIMENSION or not has_few_rooms(lattice):
        return lattice.prefixes(lattice.dim)
    return (piece.points() for own in pairs(lattice) for piece in own.cut(BLOCK))


def _depth(lattice: Level) -> int:
    return lattice.dim // 2


def _heads(lattice: Level) -> Level:
    """The projection to the first coordinates."""
    depth = _depth(lattice)
    return replace(
        lattice, basis=lattice.basis[:depth], bounds=lattice.bounds[:depth], box=lattice.box[:depth]
    )


def _tails(lattice: Level, head: list[int]) -> Level:
    """The section through the points that start with one head."""
    depth = len(head)
    steps = zip(*lattice.basis[:depth], strict=True)
    base = tuple(a + dot(head, step) for a, step in zip(lattice.base, steps, strict=True))
    bounds = tuple(
        np.column_stack([rows[:, : depth + 1] @ [1, *head], rows[:, depth + 1 :]])
        for rows in lattice.bounds[depth:]
    )
    return Level(lattice.k, base, lattice.basis[depth:], bounds, lattice.box[depth:])


def _forms(lattice: Level) -> np.ndarray:
    """The linear forms in a head on which the bounds of its tails depend."""
    depth = _depth(lattice)
    rows = [row for own in lattice.bounds[depth:] for row in own[:, 1 : depth + 1].tolist()]
    forms = sorted({tuple(row) for row in rows if any(row)})
    return np.array(forms or [(0,) * depth], dtype=np.int64)


def _by_room(heads: np.ndarray, forms: np.ndarray) -> dict[tuple[int, ...], np.ndarray]:
    rooms = forms @ heads.T
    order = np.lexsort(rooms)
    starts = np.flatnonzero(np.diff(rooms[:, order]).any(axis=0)) + 1
    return {tuple(rooms[:, own[0]].tolist()): heads.T[:, own].T for own in np.split(order, starts)}


def _gathered(blocks: Iterable[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """The same rows in blocks of at least `size`, but for the last."""
    waiting: list[np.ndarray] = []
    for block in blocks:
        waiting.append(block.T)
        if sum(own.shape[1] for own in waiting) >= size:
            yield np.concatenate(waiting, axis=1).T
            waiting = []
    if waiting:
        yield np.concatenate(waiting, axis=1).T
