"""Listing the points of a level."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import points_by_brute_force, polytopes

import toricspec as ts
from toricspec.geometry.levels import level
from toricspec.geometry.states import StateLattice

from_vertices = ts.DelzantPolytope.from_vertices


@given(polytopes(), st.integers(1, 3))
def test_points_are_those_of_the_definition(shape, k):
    for half_form in {False, shape.is_spin}:
        lattice = level(StateLattice.of(shape, half_form), k)
        assert [lattice.point(m) for m in lattice.sorted_points()] == points_by_brute_force(
            shape, k, half_form
        )


@pytest.mark.parametrize("shear", [10**9, 10**30])
def test_a_sheared_polytope_is_listed_in_its_own_basis(shear):
    shape = ts.polytope("dP3xCP1").transform(
        [[1, shear, 3], [0, 1, shear], [0, 0, 1]], [Fraction(1, 3), 0, 0]
    )
    assert from_vertices(shape.vertices) == shape
    assert len(level(StateLattice(shape), 5).sorted_points()) == (3 * 25 + 3 * 5 + 1) * 6
