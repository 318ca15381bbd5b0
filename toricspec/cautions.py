"""Things that a user must be told, raised from deep inside a computation.

A function that returns a result with `warnings` collects them there. Anywhere else they become an
`AccuracyWarning`, so none is lost. Unlike `warnings.catch_warnings`, collecting is safe in threads.
"""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from toricspec.errors import AccuracyWarning

_PACKAGE = Path(__file__).parent
_collecting: ContextVar[list[str] | None] = ContextVar("cautions", default=None)


def caution(text: str) -> None:
    """Tell the user something, once."""
    found = _collecting.get()
    if found is None:
        warnings.warn(text, AccuracyWarning, stacklevel=_depth_in_package())
    elif text not in found:
        found.append(text)


@contextmanager
def collected() -> Iterator[list[str]]:
    """A list that gathers the cautions of this block, in this thread."""
    found: list[str] = []
    token = _collecting.set(found)
    try:
        yield found
    finally:
        _collecting.reset(token)


def _depth_in_package() -> int:
    """The stack level at which a warning points at the user's own line."""
    frame, depth = inspect.currentframe(), 0
    while frame is not None and _PACKAGE in Path(frame.f_code.co_filename).parents:
        frame, depth = frame.f_back, depth + 1
    return depth
