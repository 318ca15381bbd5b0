"""The command line: options and reports only."""

from toricspec.cli.application import app, main

__all__ = ["app", "main"]
