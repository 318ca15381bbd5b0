"""Errors, warnings and notes, on standard error."""

import sys
from collections.abc import Iterable

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}


def remark(kind: str, text: str) -> None:
    """An error, a warning or a note. On a terminal it is folded to fit."""
    import typer

    from toricspec.text import layout

    sys.stdout.flush()
    if sys.stderr.isatty():
        indent = " " * len(f"{kind}: ")
        text = "\n".join(layout.fold(line.strip(), indent) for line in text.splitlines()).lstrip()
    typer.echo(f"{typer.style(kind + ':', fg=_COLOURS[kind], bold=True)} {text}", err=True)


def warn(warnings: Iterable[str]) -> None:
    """Each warning of a result."""
    for warning in warnings:
        remark("warning", warning)
