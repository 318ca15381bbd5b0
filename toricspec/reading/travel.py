"""A user's callable on its way to another process or to a file, which it may not survive."""

import pickle
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

# Executors such as Dask's and joblib's send lambdas with these. They are used if they are loaded.
_OTHER_PICKLERS = ("cloudpickle", "joblib.externals.cloudpickle", "dill")


class Lost(NamedTuple):
    """Stands for a callable that did not arrive."""

    why: str


def packed(function: Callable[..., Any] | Lost) -> bytes | Lost:
    """The callable as bytes, if any pickler at hand can write it."""
    others = [sys.modules[name] for name in _OTHER_PICKLERS if name in sys.modules]
    why = ""
    for pickler in [*others, pickle]:
        try:
            return bytes(pickler.dumps(function))
        except Exception as error:  # an object's own hooks may fail in any way
            why = f"it cannot be pickled ({error})"
    return Lost(why)


def unpacked(parcel: bytes | Lost) -> Callable[..., Any] | Lost:
    """The callable again, if this process can find it."""
    if isinstance(parcel, Lost):
        return parcel
    try:
        function: Callable[..., Any] | Lost = pickle.loads(parcel)
    except Exception as error:  # so may the import of its module
        return Lost(f"it cannot be unpickled there ({error})")
    return function
