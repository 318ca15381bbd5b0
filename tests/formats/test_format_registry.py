"""The registry agrees with the modules that it names, and imports none of them before its time."""

import subprocess
import sys
from typing import get_args

import pytest

from toricspec.formats.registry import FORMATS, FormatName, find_format
from toricspec.formats.source import polytope


@pytest.mark.parametrize("format", FORMATS.values(), ids=FORMATS)
def test_each_module_does_what_the_registry_says(format):
    assert callable(format.module.read)
    assert hasattr(format.module, "write") == format.exports
    assert hasattr(format.module, "recognises") == (format.detection_turn is not None)


def test_the_type_and_the_docstring_name_every_format():
    assert get_args(FormatName) == tuple(FORMATS)
    assert all(f'"{name}"' in polytope.__doc__ for name in FORMATS)


@pytest.mark.parametrize(
    ("given", "name"),
    [(" LRS", "cdd"), ("Kreuzer_Skarke", "palp"), ("vrep", "latte-vertices"), ("tsv", "csv")],
)
def test_aliases(given, name):
    assert find_format(given).name == name


def test_a_name_imports_no_reader():
    script = "import sys, toricspec; toricspec.polytope('CP2'); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    modules = set(output.split())
    readers = {format.module.__name__ for format in FORMATS.values()}
    assert "toricspec.formats.registry" in modules
    assert not modules & {*readers, "toricspec.formats.document", "sympy", "scipy"}
