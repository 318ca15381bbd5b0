"""Sets of vertices or of facets, kept as the bits of an integer.

Bit i of a mask is set if number i is a member. As with Python's sets, `a & b` is the intersection,
and the empty mask is false. All else that knows about the bits is in this module.

>>> odd = from_flags(np.array([False, True, False, True]))
>>> list(members(odd)), list(members(odd & everything(3)))
([1, 3], [1])
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from operator import and_
from typing import TypeAlias

import numpy as np

Mask: TypeAlias = int

EMPTY: Mask = 0

size = int.bit_count  # the number of members


def everything(count: int) -> Mask:
    """The set of the numbers 0, ..., count - 1."""
    return (1 << count) - 1


def from_members(numbers: Iterable[int]) -> Mask:
    """The set of these distinct numbers."""
    return sum(1 << i for i in numbers)


def from_flags(flags: np.ndarray) -> Mask:
    """The set of the positions at which a Boolean array is true."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def members(mask: Mask) -> Iterator[int]:
    """The members, in increasing order."""
    while mask:
        lowest = mask & -mask  # negation flips every bit above the lowest that is set
        yield lowest.bit_length() - 1
        mask ^= lowest


def first(mask: Mask) -> int:
    """The least member of a set that is not empty."""
    return (mask & -mask).bit_length() - 1


def last(mask: Mask) -> int:
    """The greatest member of a set that is not empty."""
    return mask.bit_length() - 1


def is_inside_any(mask: Mask, others: Iterable[Mask]) -> bool:
    """Whether the set is a subset of one of the others."""
    return any(mask & other == mask for other in others)


def maximal(sets: Iterable[Mask]) -> list[Mask]:
    """The distinct sets that lie inside no other, the largest first."""
    kept: list[Mask] = []
    for mask in sorted(sets, key=size, reverse=True):
        if not is_inside_any(mask, kept):
            kept.append(mask)
    return kept


def intersections_without_one(sets: Sequence[Mask], universe: Mask) -> Iterator[Mask]:
    """For each i, the members of `universe` that lie in all the sets apart from sets[i]."""
    before = accumulate(sets[:-1], and_, initial=universe)
    after = list(accumulate(reversed(sets[1:]), and_, initial=universe))
    return map(and_, before, reversed(after))


def with_one_exchanged(rows: np.ndarray, newcomers: np.ndarray, count: int) -> np.ndarray:
    """At [v, i], the set rows[v] with newcomers[v, i] in place of rows[v, i].

    All numbers are below `count`. An entry has no meaning if its newcomer is in the row already.
    """
    singletons = _singletons(count)
    own = singletons[rows]
    return np.asarray(own.sum(axis=1)[:, None] - own + singletons[newcomers])


@lru_cache(maxsize=1)
def _singletons(count: int) -> np.ndarray:
    return np.array([1 << i for i in range(count)], dtype=object)
