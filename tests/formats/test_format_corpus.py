"""Public example files of other programs, against the counts of points that those give."""

import csv
import os
from pathlib import Path

import pytest

from toricspec.errors import PolytopeError, Reason
from toricspec.formats.source import polytope
from toricspec.geometry.levels import level
from toricspec.geometry.states import StateLattice
from toricspec.traces.counting import dimension

FOLDER = Path(os.environ.get("TORICSPEC_CORPUS", "")) / "formats"
ROWS = []
if "TORICSPEC_CORPUS" in os.environ:
    ROWS = list(csv.DictReader((FOLDER / "MANIFEST.tsv").read_text().splitlines(), delimiter="\t"))

# The manifest's words for a fault, gravest first, and ours.
# A vertex off the lattice is a fault only through its edges.
REASONS = {
    "half-open": "excluded_faces",
    "irrational": "floating-point",
    "empty": "is empty",
    "unbounded": "is unbounded",
    "not full-dimensional": "not full-dimensional",
    "not simple": "not simple",
    "not smooth": "not smooth",
    "non-integer vertex": "lattice length",
}
# The faults that remain with rational=True.
RATIONAL_REASONS = {
    "half-open": Reason.UNSUPPORTED,
    "irrational": Reason.AMBIGUOUS,
    "empty": Reason.EMPTY,
    "unbounded": Reason.UNBOUNDED,
}


def locate(row):
    name, _, entry = row["file"].partition("#")
    same_file = [other for other in ROWS if other["file"].startswith(f"{name}#")]
    return name, same_file.index(row) + 1 if entry else None


@pytest.mark.parametrize("row", ROWS, ids=[row["file"] for row in ROWS])
def test_manifest_as_rational(row):
    name, index = locate(row)
    fault = next((word for word in RATIONAL_REASONS if word in row["why_not"]), None)
    if fault:
        with pytest.raises(PolytopeError, match=REASONS[fault]) as refusal:
            polytope(FOLDER / name, index=index, rational=True)
        assert refusal.value.reason == RATIONAL_REASONS[fault]
        return
    result = polytope(FOLDER / name, index=index, rational=True)
    assert (result.ambient_dim, result.dim) == (int(row["ambient_dim"]), int(row["dim"]))
    for k in (1, 2, 3):
        assert dimension(result, k) == int(row[f"count_k{k}"])


@pytest.mark.parametrize("row", ROWS, ids=[row["file"] for row in ROWS])
def test_manifest(row):
    name, index = locate(row)
    if row["delzant"] == "yes":
        result = polytope(FOLDER / name, index=index)
        assert result.dim == int(row["dim"])
        for k in (1, 2, 3):
            assert len(level(StateLattice(result), k).sorted_points()) == int(row[f"count_k{k}"])
    else:
        reason = next(ours for theirs, ours in REASONS.items() if theirs in row["why_not"])
        with pytest.raises(PolytopeError, match=f"{Path(name).name}.*{reason}") as refusal:
            polytope(FOLDER / name, index=index)
        is_rational = not any(word in row["why_not"] for word in RATIONAL_REASONS)
        assert ("--rational" in str(refusal.value)) == is_rational
