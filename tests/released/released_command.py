"""The command `toricspec`, run in this process, and the files that record what it printed."""

import contextlib
import io
import shlex
import sys
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from toricspec.cli import main

HERE = Path(__file__).resolve().parent
FILES = HERE / "files"
RECORDS = HERE / "records"


class Output(NamedTuple):
    code: int
    stdout: str
    stderr: str


def run_command(line):
    """Run `toricspec LINE` in the folder of stored files. The line may end in `< FILE`."""
    words, given = shlex.split(line), b""
    if words[-2:-1] == ["<"]:
        words, given = words[:-2], (FILES / words[-1]).read_bytes()
    stdin = io.TextIOWrapper(io.BytesIO(given), encoding="utf-8")
    stdout, stderr = io.StringIO(), io.StringIO()
    code, most_digits = 0, sys.get_int_max_str_digits()
    with (
        contextlib.chdir(FILES),
        mock.patch.multiple(
            sys, argv=["toricspec", *words], stdin=stdin, stdout=stdout, stderr=stderr
        ),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
        finally:
            sys.set_int_max_str_digits(most_digits)
    return Output(code, stdout.getvalue(), stderr.getvalue())


def record_paths():
    return sorted(RECORDS.rglob("*.txt"))


def read_command(path):
    """The arguments on the first line of a record."""
    return path.read_text("utf-8").partition("\n")[0].removeprefix("$ toricspec ")


def read_output(path):
    rest = path.read_text("utf-8").partition("\n--- exit code ")[2]
    code, _, rest = rest.partition("\n--- stdout\n")
    stdout, _, stderr = rest.partition("--- stderr\n")
    return Output(int(code), stdout, stderr)


def write_record(path, line, output):
    text = (
        f"$ toricspec {line}\n--- exit code {output.code}\n"
        f"--- stdout\n{output.stdout}--- stderr\n{output.stderr}"
    )
    path.write_text(text, "utf-8", newline="\n")
