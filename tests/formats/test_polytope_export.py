"""What is exported reads back, in this release and in every later one."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

from toricspec.errors import ToricspecError
from toricspec.formats.export import export
from toricspec.formats.files import write_atomically
from toricspec.formats.registry import EXPORT_FORMATS
from toricspec.formats.source import polytope

SHIFTED = polytope("F1").transform(shift=[Fraction(1, 2), 0])


@pytest.mark.parametrize("format", EXPORT_FORMATS)
@pytest.mark.parametrize(
    "source", ["CP1", "[-1/2,1/2]", "CP3", "dP3", "cube(3)", "permutohedron(4)", SHIFTED]
)
def test_round_trip(tmp_path, source, format):
    write_atomically(tmp_path / "out", export(polytope(source), format))
    assert polytope(tmp_path / "out") == polytope(source)


def test_version_1_stays_readable():
    assert polytope(Path(__file__).with_name("hirzebruch_version_1.json")) == SHIFTED


def test_fractions_in_each_format():
    sphere = polytope("[-1/2, 3/2]")
    assert json.loads(export(sphere, "json")) == {
        "format": "toricspec-polytope",
        "format_version": 1,
        "vertices": [["-1/2"], ["3/2"]],
        "inequalities": [["1/2", 1], ["3/2", -1]],
    }
    assert export(sphere, "LattE") == "2 2\n1 2\n3 -2\n"
    assert export(sphere, "cdd") == "H-representation\nbegin\n2 2 rational\n1/2 1\n3/2 -1\nend\n"
    assert export(sphere, "normaliz") == "amb_space 1\ninhom_inequalities 2\n2 1\n-2 3\n"


def test_unknown_format():
    with pytest.raises(ToricspecError, match="json, latte, cdd, normaliz"):
        export(SHIFTED, "palp")
