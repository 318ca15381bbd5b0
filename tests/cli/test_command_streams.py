"""Output that cannot be written, and arguments that must reach the command as they are."""

import os
import subprocess
import sys

import pytest

from toricspec.cli import application, main

COMMAND = [sys.executable, "-m", "toricspec"]
SHORT = ["dim", "--polytope", "CP2", "--k", "3"]
LONG = ["spectrum", "--polytope", "CP2", "--k", "100", "--csv"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a shell")


def ending(arguments, shell='"$@"', unbuffered="", **streams):
    done = subprocess.run(
        ["sh", "-c", shell, "sh", *COMMAND, *arguments],
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        **streams,
    )
    return done.returncode, done.stderr


@on_linux
@pytest.mark.slow
@pytest.mark.parametrize("arguments", [SHORT, LONG, ["--help"], ["--version"]])
class TestLostOutput:
    def test_a_full_disk(self, arguments):
        code, message = ending(arguments, '"$@" > /dev/full')
        assert (code, message.count("\n")) == (2, 1)
        assert message.startswith("error: cannot write the output in full: No space left")

    def test_a_pipe_without_a_reader(self, arguments):
        reader, writer = os.pipe()
        os.close(reader)
        with open(writer) as pipe:
            assert ending(arguments, stdout=pipe) == (1, "")


@on_linux
@pytest.mark.slow
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_disk_that_fills_half_way(tmp_path, unbuffered):
    code, message = ending(LONG, f'ulimit -f 8; "$@" > {tmp_path}/out', unbuffered)
    assert code == 2
    assert message.startswith("error: cannot write the output in full")


@on_linux
@pytest.mark.slow
def test_closed_and_full_streams():
    assert ending(SHORT, '"$@" > /dev/full 2>&1') == (2, "")
    assert "standard output is closed" in ending(LONG, '"$@" >&-')[1]
    assert ending(SHORT, '"$@" 2>&- > /dev/null') == (0, "")


def test_file_patterns_are_not_expanded_on_windows(monkeypatch):
    options = {}
    monkeypatch.setattr(application, "app", options.update)
    monkeypatch.setattr(sys, "set_int_max_str_digits", lambda _: None)
    monkeypatch.setattr(sys, "stdout", sys.stdout)  # restored afterwards
    monkeypatch.setattr(sys, "argv", ["toricspec", "--help"])
    main()
    assert options["windows_expand_args"] is False


def test_a_required_option_is_required(run):
    assert "Missing option '--k'" in run("spectrum", "--polytope", "CP1", code=2).stderr
