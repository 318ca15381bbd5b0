"""Starting the command: its help, its version and what it imports."""

import re
import shlex
import subprocess
import sys

import pytest

import toricspec as ts

COMMANDS = ["trace", "dim", "converge", "spectrum", "toeplitz", "recover", "polytope"]


@pytest.mark.parametrize("command", [*COMMANDS, pytest.param("expand", marks=pytest.mark.slow)])
def test_the_examples_in_the_help_run(run, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(
        r"^ +toricspec (.*)", re.sub(r"\\\n", "", run(command, "--help").stdout), re.MULTILINE
    )
    assert any(example.startswith(command) for example in examples)
    for example in examples:
        arguments, _, target = example.partition(" > ")
        output = run(*shlex.split(arguments)).stdout
        assert output
        (tmp_path / (target or "output")).write_text(output)


def test_small_jobs_import_nothing_heavy():
    script = (
        "import sys; from toricspec.cli import app; "
        "app(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    )
    arguments = ["trace", "--polytope", "CP2", "--k", "50", "--f", "exp(-x*y)"]
    modules = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True
    ).stdout
    assert "flint" in modules.split()
    assert not {"numba", "matplotlib", "scipy", "sympy"} & set(modules.split())


def test_python_m_and_version():
    result = subprocess.run(
        [sys.executable, "-m", "toricspec", "--version"], capture_output=True, text=True, check=True
    )
    assert result.stdout == f"toricspec {ts.__version__}\n"
