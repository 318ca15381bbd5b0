"""The entries of a sweep: the levels and the values of the parameters, broadcast together."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from toricspec import limits
from toricspec.arithmetic.rounding import Rounded
from toricspec.errors import Reason, ToricspecError
from toricspec.expressions.graph import Expr
from toricspec.expressions.printing import to_text
from toricspec.reading.arguments import check_level
from toricspec.reading.ranges import is_several, read_levels, read_values
from toricspec.reading.reader import plain_name
from toricspec.reading.scanned import as_doubles, open_parameter, settings
from toricspec.text import notation

_SHOWN_VALUE = 40  # characters


@dataclass(frozen=True, eq=False)
class Axis:
    """A parameter that was given as an array. Entry i has the value `given[places[i]]`."""

    key: Any
    given: np.ndarray
    doubles: np.ndarray  # NaN where no double can stand for the value
    places: np.ndarray

    @property
    def name(self) -> str:
        """The name under which F knows it."""
        return plain_name(self.key)

    @property
    def opened(self) -> Expr:
        """What F is read with, in place of the values."""
        return open_parameter(self.name, np.iscomplexobj(self.doubles))

    def shown(self, entry: int) -> float | complex | str:
        """The value as a number, or else as text."""
        place = self.places[entry]
        number, value = self.doubles[place].item(), self.given[place]
        if number == number:
            return number if number.imag else number.real
        return to_text(value) if isinstance(value, Expr) else str(value)


@dataclass(frozen=True, eq=False)
class Grid:
    """The entries, numbered in NumPy's order. Entry i has the level `levels[level_places[i]]`."""

    shape: tuple[int, ...]
    levels: list[int]  # all different
    level_places: np.ndarray
    axes: tuple[Axis, ...]
    params: Mapping[Any, Any]  # as they were given, in order, those of the axes too

    @classmethod
    def read(cls, k: Any, params: Any) -> "Grid":
        """Broadcast the levels and the parameters. Every level is checked now."""
        if params is not None and not isinstance(params, Mapping):
            cause = "params must map names to values, as in {'beta': [0.5, 1, 2]}."
            raise ToricspecError(cause, reason=Reason.BAD_ARGUMENT)
        params = dict(params or {})
        given = as_array(read_levels(k, limits.SWEEP_ENTRIES) if _is_list(k) else k, "k")
        arrays = {key: as_array(value, f"the parameter {key}") for key, value in params.items()}
        shape = _common_shape({"k": given} | {str(key): own for key, own in arrays.items()})

        def places(own: np.ndarray) -> np.ndarray:
            return np.broadcast_to(np.arange(own.size).reshape(own.shape), shape).ravel()

        checked = list(map(lru_cache(None, typed=True)(check_level), given.ravel().tolist()))
        numbers = {k: number for number, k in enumerate(dict.fromkeys(checked))}
        level_places = np.array([numbers[k] for k in checked], dtype=int)[places(given)]
        names = [plain_name(key) for key in params]
        axes = tuple(
            Axis(key, own.ravel(), as_doubles(own.ravel(), names), places(own))
            for key, own in arrays.items()
            if own.ndim
        )
        params |= {key: own[()] for key, own in arrays.items() if not own.ndim}
        return cls(shape, list(numbers), level_places, axes, params)

    @property
    def size(self) -> int:
        """The number of entries."""
        return len(self.level_places)

    def level(self, entry: int) -> int:
        """Its k."""
        return int(self.levels[self.level_places[entry]])

    def params_at(self, entry: int) -> dict[Any, Any]:
        """The parameters as `trace` would be given them."""
        own = {axis.key: axis.given.item(axis.places[entry]) for axis in self.axes}
        return {**self.params, **own}

    def open_params(self) -> dict[Any, Any]:
        """The parameters, with those of the axes left open."""
        return {**self.params, **{axis.key: axis.opened for axis in self.axes}}

    def settings(self, entries: np.ndarray) -> dict[Expr, Rounded]:
        """The values of the open parameters at some entries."""
        found: dict[Expr, Rounded] = {}
        for axis in self.axes:
            found |= settings(axis.name, axis.doubles[axis.places[entries]])
        return found

    def with_doubles(self) -> np.ndarray:
        """The entries at which a double can stand for each value."""
        has_doubles = np.ones(self.size, dtype=bool)
        for axis in self.axes:
            has_doubles &= np.isfinite(axis.doubles)[axis.places]
        return np.flatnonzero(has_doubles)

    def groups(
        self, entries: np.ndarray, axes: Sequence[Axis], by_level: bool
    ) -> Iterator[np.ndarray]:
        """Those entries, in groups that agree on these axes, and perhaps on the level."""
        keys = [_classes(axis)[axis.places[entries]] for axis in axes]
        keys.append(self.level_places[entries] if by_level else np.zeros(len(entries), dtype=int))
        order = np.lexsort(keys)
        is_new = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
        return filter(len, np.split(entries[order], np.flatnonzero(is_new) + 1))

    def describe(self, entry: int) -> str:
        """The entry in a message, as in "k = 10, beta = 0.5"."""
        parts = [f"k = {level_text(self.level(entry))}"]
        parts += [f"{axis.key} = {value_text(axis.shown(entry))}" for axis in self.axes]
        return ", ".join(parts)


def level_text(k: int) -> str:
    """A level in full, while that is short."""
    return str(k) if k < 10**_SHOWN_VALUE else notation.count(k)


def value_text(value: float | complex | str, digits: int = 15) -> str:
    """The value of a parameter in a message or a report."""
    if isinstance(value, str):
        return notation.excerpt(value, _SHOWN_VALUE)
    return f"{value:.{digits}g}".replace("j", "i")


def as_array(value: Any, what: str) -> np.ndarray:
    """One value or an array of them, none of which is converted."""
    if _is_list(value):
        value = read_values(value, limits.SWEEP_ENTRIES, f"the number of values of {what}")
    if isinstance(value, Set | Mapping):
        cause = f"{what} is given as a {type(value).__name__}, which is no array of values."
        raise ToricspecError(cause, "Give a list.", reason=Reason.BAD_ARGUMENT)
    if _is_masked(value):
        cause = f"{what} has masked values."
        raise ToricspecError(cause, "Leave them out, or fill them.", reason=Reason.BAD_ARGUMENT)
    if isinstance(value, range):
        _require_few(max(0, (value.stop - value.start) // value.step))
    if hasattr(value, "dtype") and np.asarray(value).dtype.kind in "biufc":
        return np.array(value)
    try:
        array = np.array(list(value) if isinstance(value, Iterator) else value, dtype=object)
        kinds = set(map(type, array.flat))
    except ValueError:
        kinds = {list}
    if any(issubclass(kind, Iterable) and not issubclass(kind, str) for kind in kinds):
        cause = f"{what} is no array of values: its rows differ in length, or hold further lists."
        raise ToricspecError(cause, "Give a rectangular array.", reason=Reason.BAD_ARGUMENT)
    return array.astype(float) if array.ndim and kinds <= {float, np.float64} else array


def _is_list(value: Any) -> bool:
    return isinstance(value, str) and is_several(value)


def _is_masked(value: Any) -> bool:
    return isinstance(value, np.ndarray) and bool(np.any(getattr(value, "mask", False)))


def _common_shape(arrays: Mapping[str, np.ndarray]) -> tuple[int, ...]:
    try:
        shape = np.broadcast_shapes(*(own.shape for own in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {own.shape}" for name, own in arrays.items() if own.ndim)
        raise ToricspecError(
            f"the shapes do not broadcast together: {notation.excerpt(shapes, 200)}.",
            "For every combination, give each array an axis of its own, as k=[[10], [20]] has.",
            reason=Reason.BAD_ARGUMENT,
        ) from None
    _require_few(math.prod(shape))
    return shape


def _require_few(entries: int) -> None:
    limits.require(entries, limits.SWEEP_ENTRIES, "the number of entries", "Sweep in parts.")


def _classes(axis: Axis) -> np.ndarray:
    """A number for each value, the same for equal ones, as a grid from `meshgrid` has many."""
    if axis.given.dtype == object:  # different values may share a double
        return np.arange(len(axis.given))
    return np.unique(axis.given, return_inverse=True)[1]
