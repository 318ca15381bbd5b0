"""Polytopes by name."""

from fractions import Fraction
from itertools import permutations

import pytest

import toricspec as ts
from toricspec.errors import Reason
from toricspec.geometry.catalogue import from_name


@pytest.mark.parametrize(
    ("name", "f_vector", "volume"),
    [
        ("S2", (2,), 1),
        ("cp^2", (3, 3), Fraction(1, 2)),
        ("CP²", (3, 3), Fraction(1, 2)),
        ("P4", (5, 10, 10, 5), Fraction(1, 24)),
        ("f3", (4, 4), Fraction(5, 2)),
        ("dP1", (4, 4), Fraction(8, 2)),
        ("dP2", (5, 5), Fraction(7, 2)),
        ("DP3", (6, 6), Fraction(6, 2)),
        ("cube(4)", (16, 32, 24, 8), 1),
        ("permutohedron(4)", (24, 36, 14), 4**2),
        ("associahedron(3)", (14, 21, 9), Fraction(71, 3)),
        ("CP2xCP1", (6, 9, 5), Fraction(1, 2)),
        ("2*CP1 x CP1", (4, 4), 2),
        ("2*(CP1 × CP1)", (4, 4), 4),
    ],
)
def test_catalogue(name, f_vector, volume):
    shape = ts.polytope(name)
    assert (shape.f_vector, shape.volume) == (f_vector, volume)


def test_catalogue_vertices():
    assert set(ts.polytope("Hirzebruch(2)").vertices) == {(0, 0), (3, 0), (1, 1), (0, 1)}
    assert set(ts.polytope("permutohedron(4)").vertices) == {
        p[:3] for p in permutations([1, 2, 3, 4])
    }
    assert set(ts.polytope("associahedron(2)").vertices) == {(1, 2), (2, 1), (3, 1), (3, 2), (1, 4)}


@pytest.mark.parametrize(
    ("name", "message", "reason"),
    [
        ("dP4", "not toric", Reason.UNSUPPORTED),
        ("hirzbruch(1)", r"Did you mean Hirzebruch\(1\)", Reason.UNKNOWN_NAME),
        ("CP0", "n >= 1", Reason.BAD_ARGUMENT),
        ("F(-1)", "n >= 0", Reason.BAD_ARGUMENT),
        ("CP2 x", "cannot read", Reason.UNREADABLE),
        ("CP1 1", "cannot read", Reason.UNREADABLE),
        ("(CP2", "cannot read", Reason.UNREADABLE),
        ("0*CP2", "positive", Reason.BAD_ARGUMENT),
        ("1/2*CP2", "length 1/2", Reason.NOT_INTEGRAL),
    ],
)
def test_bad_names(name, message, reason):
    with pytest.raises(ts.PolytopeError, match=message) as caught:
        from_name(name)
    assert caught.value.reason == reason
