"""The command line: options and reports only."""

import atexit
import gc
import sys
from typing import TYPE_CHECKING

from toricspec.cli.commands import run
from toricspec.cli.plain import read_plainly
from toricspec.cli.streams import checked_output

if TYPE_CHECKING:
    from toricspec.cli.application import app

__all__ = ["app", "main"]

_INTERRUPTED = 130  # the exit code after Ctrl-C, which is typer's too


def main() -> None:
    """Run the command `toricspec`."""
    # dim H_k may have any length. The numbers that are read have their own limit.
    sys.set_int_max_str_digits(0)
    atexit.register(gc.freeze)  # a last search for garbage would only delay the exit
    with checked_output():
        try:
            _run_line(sys.argv[1:])
        except KeyboardInterrupt:
            sys.exit(_INTERRUPTED)


def _run_line(words: list[str]) -> None:
    gc.disable()  # imports leave no garbage, and looking for it takes a tenth of their time
    try:
        options = read_plainly(words)
    finally:
        gc.enable()
    if options is not None:
        run(words[0], options)
        sys.exit(0)
    from toricspec.cli.application import app

    # On Windows, typer would take x*y for a pattern of file names.
    app(prog_name="toricspec", windows_expand_args=False)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name != "app":
            raise AttributeError(f"module 'toricspec.cli' has no attribute '{name}'")
        from toricspec.cli.application import app

        return app
