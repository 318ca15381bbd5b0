"""What a callable asks for by name, beyond the coordinates: k, hbar and parameters."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.reading.tokens import normalise
from toricspec.text import notation

_LEVELS = {"k": ex.K, "hbar": ex.HBAR}
_Parameter = inspect.Parameter


def keywords_of(
    function: Callable[..., Any], arity: int, name: str, params: Mapping[str, Any]
) -> dict[str, Any]:
    """The keyword arguments of a callable. Raises if it cannot take `arity` coordinates and them.

    `params` holds the parameters under the names that the user gave them.
    """
    signature = _signature(function)
    if signature is None:
        return {}
    offered = {normalise(key).strip(): value for key, value in params.items()}
    fixed = function.keywords if isinstance(function, partial) else {}
    offered |= {key: level for key, level in _LEVELS.items() if key not in fixed}

    keywords = {}
    for place, p in enumerate(signature.parameters.values()):
        is_further = p.kind is p.POSITIONAL_OR_KEYWORD and place >= arity
        plain = normalise(p.name).strip()
        if (is_further or p.kind is p.KEYWORD_ONLY) and plain in offered:
            keywords[p.name] = offered[plain]
    kinds = {p.kind for p in signature.parameters.values()}
    # With *args too it is most likely a wrapper, and says nothing of the function inside.
    if _Parameter.VAR_KEYWORD in kinds and _Parameter.VAR_POSITIONAL not in kinds:
        keywords |= {key: value for key, value in params.items() if key not in signature.parameters}
    try:
        signature.bind(*range(arity), **keywords)
    except TypeError:
        raise FunctionError(
            f"the callable {name}{signature} must take {notation.plural(arity, 'argument')}, one "
            "for each coordinate, and may take k or hbar after them.",
            "Give any other argument a default, or a value with params=.",
            reason=Reason.BAD_ARGUMENT,
        ) from None
    return keywords


def _signature(function: Callable[..., Any]) -> inspect.Signature | None:
    if isinstance(function, np.vectorize):
        return _signature(function.pyfunc)
    if isinstance(function, np.ufunc):
        inputs = [_Parameter(f"x{i + 1}", _Parameter.POSITIONAL_ONLY) for i in range(function.nin)]
        return inspect.Signature(inputs)
    try:
        return inspect.signature(function)
    except (TypeError, ValueError):
        return None
