"""Points listed as products of heads and tails, against those listed row by row."""

import math

import numpy as np
import pytest

import toricspec as ts
from toricspec.geometry import blocks
from toricspec.geometry.levels import level
from toricspec.geometry.states import StateLattice


def in_order(found):
    points = np.concatenate(list(found))
    return points[np.lexsort(points.T)].tolist()


@pytest.mark.parametrize(
    ("name", "k", "half_form"),
    [
        ("CP9", 3, False),
        ("CP5", 5, True),
        ("dP2 x CP3 x cube(3)", 1, False),
        ("P(1,1,2,3,5,7)", 9, False),
        ("P(2,3,5,7,11)", 40, False),
        ("associahedron(4)", 1, False),
    ],
)
def test_every_point_is_listed_once(name, k, half_form, monkeypatch):
    monkeypatch.setattr(blocks, "_HEADS_AT_ONCE", 10)
    lattice = level(StateLattice.of(ts.polytope(name), half_form), k)
    expected = in_order(lattice.prefixes(lattice.dim))
    assert len(expected) == ts.dimension(name, k, half_form=half_form)
    pieces = (piece for own in blocks.pairs(lattice) for piece in own.cut(37))
    assert in_order(piece.points() for piece in pieces) == expected
    assert in_order(blocks.listed(lattice)) == expected


def test_a_sum_in_high_dimension_and_a_pole_in_it():
    n, k = 16, 6
    expected = math.fsum(
        math.comb(k - a - b + n - 2, n - 2) / (1 + a / k + (b / k) ** 2)
        for a in range(k + 1)
        for b in range(k + 1 - a)
    )
    found = ts.trace(f"CP{n}", "1/(1 + x1 + x16^2)", k, units="lattice", method="direct")
    assert abs(found.value - expected) <= found.value_error < 1e-14 * expected
    with pytest.raises(ts.FunctionError, match=r"eigenvalue \(5/6, (0, ){14}1/6\)"):
        ts.direct_sum(f"CP{n}", "1/((6*x1 - 5)^2 + (6*x16 - 1)^2)", k, units="lattice")
