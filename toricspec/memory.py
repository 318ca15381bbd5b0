"""Work that is kept from one call for the next, in a bounded space and safely among threads.

What is kept must follow from its key alone, and must never be changed. A call then gives the same
result, and the same cautions, whether it finds the work done or does it.
"""

import numbers
import sys
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, NamedTuple, TypeVar

from toricspec.cautions import caution, collected
from toricspec.locks import fork_safe_lock

T = TypeVar("T")

_MOST_ITEMS = 64
_MOST_BYTES = 32 * 2**20


class Same:
    """A part of a key that matches only this very object, and keeps it alive.

    Polytopes are equal when they are the same set, though their names and their order of facets,
    and so the last bits of a result, may differ.
    """

    __slots__ = ("held",)

    def __init__(self, held: object) -> None:
        self.held = held

    def __hash__(self) -> int:
        return id(self.held)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and other.held is self.held


class ChangeableError(Exception):
    """An argument, such as a callable, may mean something else the next time that it is given."""


def frozen(value: Any, *immutable: type) -> Hashable:
    """Text, numbers, SymPy expressions, values of these types, or lists of them, as a key.

    It holds their types too, since values that are equal in Python may be read differently.
    """
    if type(value) in (list, tuple):
        return tuple([frozen(item, *immutable) for item in value])
    if value is None or isinstance(value, (str, int, *immutable, numbers.Number)):
        return type(value).__name__, value
    if "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Expr):
        return type(value).__name__, value
    raise ChangeableError


class _Item(NamedTuple):
    value: Any
    cautions: tuple[str, ...]
    size: int


class Memory(Generic[T]):
    """The values that were last asked for. `size_of` gives the bytes of one, if they matter."""

    def __init__(self, size_of: Callable[[T], int] = lambda value: 0) -> None:
        self._size_of = size_of
        self._items: OrderedDict[Hashable, _Item] = OrderedDict()
        self._lock = fork_safe_lock()

    def recall(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The value for a key. Threads never wait for each other's work, and no error is kept."""
        with self._lock:
            item = self._items.get(key)
            if item is not None:
                self._items.move_to_end(key)
        if item is None:
            with collected() as cautions:
                computed = compute()
            item = _Item(computed, tuple(cautions), self._size_of(computed))
            self._keep(key, item)
        for text in item.cautions:
            caution(text)
        value: T = item.value
        return value

    def _keep(self, key: Hashable, item: _Item) -> None:
        if item.size > _MOST_BYTES:
            return
        with self._lock:
            self._items[key] = item
            size = sum(kept.size for kept in self._items.values())
            while len(self._items) > _MOST_ITEMS or size > _MOST_BYTES:
                size -= self._items.popitem(last=False)[1].size
