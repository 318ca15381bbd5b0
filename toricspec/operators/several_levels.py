"""The same work at several levels, with early refusals and each warning given once."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import TypeVar

from toricspec.cautions import caution, collected
from toricspec.errors import ToricspecError
from toricspec.text import notation
from toricspec.text.progress import reporting
from toricspec.typing import ProgressLike

Result = TypeVar("Result")

_LONGEST_LIST = 60  # characters, of the levels that a warning names


def at_each_level(
    work: Callable[[int], Result], levels: Sequence[int], progress: ProgressLike = None
) -> dict[int, Result]:
    """work(k) for each of some rising levels.

    The highest goes first, since it may be too large. The lowest is next, since it may be too small
    for normal order, or meet a pole of g.
    """
    lowest_first = list(levels[:-1])
    order = [levels[-1], *lowest_first[:1], *reversed(lowest_first[1:])]
    results: dict[int, Result] = {}
    warnings: dict[int, list[str]] = {}
    with reporting(progress, "levels") as callback:
        for k in order:
            try:
                with collected() as warnings[k]:
                    results[k] = work(k)
            except ToricspecError as error:
                if not results:  # the fault need not lie with the level
                    raise
                remedy = str(error).removeprefix(error.cause).strip()
                raise type(error)(
                    f"at k = {k}, {error.cause}", remedy, reason=error.reason
                ) from None
            if callback is not None:
                callback(len(results), len(levels))
    _warn_once(warnings)
    return {k: results[k] for k in levels}


def levels_text(levels: Sequence[int]) -> str:
    """Rising levels, as --k takes them.

    >>> levels_text([1, 2, 3, 4, 10, 11, 20])
    '1..4, 10, 11, 20'
    """
    items = []
    for _, pairs in groupby(enumerate(levels), key=lambda pair: pair[1] - pair[0]):
        run = [str(k) for _, k in pairs]
        items += [f"{run[0]}..{run[-1]}"] if len(run) > 2 else run
    return ", ".join(items)


def _warn_once(warnings: dict[int, list[str]]) -> None:
    """Of warnings that differ only in their numbers, give that of the highest level."""
    kinds: dict[str, dict[int, list[str]]] = {}
    for k in sorted(warnings):
        for text in warnings[k]:
            kinds.setdefault(notation.without_numbers(text), {}).setdefault(k, []).append(text)
    for texts in kinds.values():
        *lower, highest = texts
        for text in texts[highest]:
            if all(text in own for own in warnings.values()):
                caution(text)
            elif lower:
                caution(f"at k = {highest}, {text} There is a like warning at {_named(lower)}.")
            else:
                caution(f"at k = {highest}, {text}")


def _named(levels: Sequence[int]) -> str:
    text = levels_text(levels)
    if len(text) <= _LONGEST_LIST:
        return f"k = {text}"
    return f"{len(levels)} levels from k = {levels[0]} to {levels[-1]}"
