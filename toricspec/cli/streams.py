"""Standard output that is written in full, or else ends the command with its cause."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from toricspec.cli.remarks import remark

_READER_LEFT, _REFUSED = 1, 2  # exit codes; the first is also typer's for a closed pipe


@contextmanager
def checked_output() -> Iterator[None]:
    """Exit with a message if the output cannot be written, and quietly if its reader has left."""
    if sys.stderr is None:
        sys.stderr = _reopened(os.open(os.devnull, os.O_WRONLY), "utf-8")
    if sys.stdout is None:
        _refuse("standard output is closed. Send it to a file or a terminal.")
    if isinstance(sys.stdout, io.TextIOWrapper):
        if isinstance(sys.stdout.buffer, io.FileIO):
            # Under PYTHONUNBUFFERED, the part of a write that does not fit is dropped in silence.
            sys.stdout = _reopened(sys.stdout.fileno(), sys.stdout.encoding)
        else:
            sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        _leave(_READER_LEFT)
    except OSError as error:
        if error.filename is not None:  # not a stream
            raise
        _refuse(
            f"cannot write the output in full: {error.strerror or error}. Free some space, or "
            "send it elsewhere."
        )


def _reopened(descriptor: int, encoding: str) -> io.TextIOWrapper:
    raw = io.FileIO(descriptor, "w", closefd=False)
    return io.TextIOWrapper(
        io.BufferedWriter(raw), encoding, errors="backslashreplace", line_buffering=True
    )


def _refuse(message: str) -> NoReturn:
    sys.stdout = io.StringIO()  # a remark flushes it first
    with suppress(OSError):  # standard error may be on the same disk
        remark("error", message)
    _leave(_REFUSED)


def _leave(code: int) -> NoReturn:
    """Exit without Python's own last attempt to write what is left."""
    sys.stdout = sys.stderr = io.StringIO()
    sys.exit(code)
