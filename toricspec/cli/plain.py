"""A command line that is plainly right, read without typer.

Setting typer up takes longer than a small trace. So it gets only the lines that need it: those that
ask for help, have a mistake, or leave any doubt. It would read the others as they are read here.
"""

from collections.abc import Sequence
from typing import Any

from toricspec.cli.commands import MODULES, command
from toricspec.cli.declarations import Argument, Option, declarations


def read_plainly(words: Sequence[str]) -> dict[str, Any] | None:
    """The options of the command that the first word names, or None to leave the line to typer."""
    if not words or words[0] not in MODULES:
        return None
    declared = declarations(command(words[0]))
    flags = {own.use.flag: own for own in declared if isinstance(own.use, Option)}
    argument = next((own for own in declared if isinstance(own.use, Argument)), None)
    options: dict[str, Any] = {}
    rest = iter(words[1:])
    for word in rest:
        flag, equals, attached = word.partition("=")
        own = flags.get(flag) if word.startswith("-") else argument
        if own is None or own.type is float or (own.type is bool and equals):
            return None
        value: Any
        if own is argument:
            value = word
        elif own.type is bool:
            value = True
        elif (value := attached if equals else next(rest, "--")).startswith("--"):
            return None
        name = own.parameter.name
        if own.type == list[str] | None:
            options.setdefault(name, []).append(value)
        elif name in options:
            return None
        else:
            options[name] = value
    required = (own.parameter for own in declared if own.parameter.default is own.parameter.empty)
    return options if all(parameter.name in options for parameter in required) else None
