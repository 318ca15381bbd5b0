"""How a command declares its options: in the annotations of its function, as typer's do.

These records stand for typer's own, so that a command can run without loading it.
"""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple, get_args


class Option(NamedTuple):
    """A flag, which takes a value unless its type is bool."""

    flag: str
    metavar: str | None = None
    help: str | None = None
    hidden: bool = False


class Argument(NamedTuple):
    """A value that is given without a flag."""

    metavar: str
    help: str


class Declared(NamedTuple):
    """One parameter of a command's function."""

    parameter: inspect.Parameter
    type: Any
    use: Option | Argument


def declarations(command: Callable[..., None]) -> list[Declared]:
    """Those of all its parameters, in order."""
    parameters = inspect.signature(command).parameters.values()
    return [Declared(parameter, *get_args(parameter.annotation)) for parameter in parameters]
