"""Starting the command: its help, its version and what it imports."""

import inspect
import re
import shlex
import subprocess
import sys
from functools import cache
from unittest import mock

import pytest
import typer
from hypothesis import example, given, settings
from hypothesis import strategies as st

import toricspec as ts
from toricspec.cli import app, commands
from toricspec.cli.plain import read_plainly

COMMANDS = ["trace", "sweep", "dim", "converge", "spectrum", "toeplitz", "recover", "polytope"]
SLOW_COMMANDS = [pytest.param(name, marks=pytest.mark.slow) for name in ("expand", "formula")]


@pytest.mark.parametrize("command", [*COMMANDS, *SLOW_COMMANDS])
def test_the_examples_in_the_help_run(run, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(
        r"^ +toricspec (.*)", re.sub(r"\\\n", "", run(command, "--help").stdout), re.MULTILINE
    )
    assert any(line.startswith(command) for line in examples)
    for line in examples:
        arguments, _, target = line.partition(" > ")
        output = run(*shlex.split(arguments)).stdout
        assert output
        (tmp_path / (target or "output")).write_text(output)


def imported(*arguments):
    command = [sys.executable, "-v", "-m", "toricspec", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return set(re.findall(r"^import '([\w.]+)'", log, re.MULTILINE))


def test_a_small_trace_imports_nothing_that_it_does_not_need():
    modules = imported("trace", "--polytope", "CP2", "--k", "50", "--f", "exp(-x*y)")
    assert {"flint", "toricspec.traces.routes"} <= modules
    assert not {"numba", "matplotlib", "scipy", "sympy", "typer", "rich"} & modules
    unused = ("asymptotics.laplace", "sums.direct.summation", "traces.sweep", "operators")
    assert not {f"toricspec.{name}" for name in unused} & modules


@pytest.mark.slow
def test_a_count_imports_no_other_route():
    modules = imported("dim", "--polytope", "CP2", "--k", "50")
    assert "toricspec.sums.exact" in modules
    assert not {"toricspec.asymptotics", "toricspec.sums.direct"} & modules


WORDS = (
    "--k --k=3 --f --f=--x --json --json=1 --param --units --time-limit -h -- - -x CP1 2 a=1 --pol "
    "--polytope --polytope= --symbol"
)


@settings(max_examples=150)
@given(
    st.sampled_from(["trace --polytope CP2 --k 5", "expand --polytope=CP2", "polytope", "recover"]),
    st.lists(st.sampled_from(WORDS.split()), max_size=4),
)
@example("trace --k 5 --polytope CP2", ["--param", "a=1", "--param=b=2", "--f", "-x", "--json"])
@example("recover", ["--k", "2", "CP1"])
def test_a_line_that_is_read_plainly_means_the_same_to_typer(start, rest):
    words = [*start.split(), *rest]
    options = read_plainly(words)
    if options is not None:
        with mock.patch.object(commands, "run") as run:
            typer_command()(words, standalone_mode=False)
        ((name, by_typer),) = [call.args for call in run.call_args_list]
        bound = inspect.signature(commands.command(name)).bind(**options)
        bound.apply_defaults()
        assert {key: value or None for key, value in bound.arguments.items()} == {
            key: value or None for key, value in by_typer.items()
        }


@cache
def typer_command():
    return typer.main.get_command(app)


def test_python_m_and_version():
    result = subprocess.run(
        [sys.executable, "-m", "toricspec", "--version"], capture_output=True, text=True, check=True
    )
    assert result.stdout == f"toricspec {ts.__version__}\n"
