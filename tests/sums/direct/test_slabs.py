"""Cutting the points of a level into slabs."""

from hypothesis import given
from hypothesis import strategies as st
from support import polytopes

from toricspec.geometry.levels import level
from toricspec.geometry.states import StateLattice
from toricspec.sums.direct import slabs


@given(polytopes(most_dim=4), st.integers(1, 6), st.sampled_from([8, 50, 1000]))
def test_slabs_hold_every_point_once(shape, k, size):
    lattice = level(StateLattice(shape), 1 if shape.dim == 4 else k)
    found = [
        tuple(m)
        for slab in slabs.slabs(lattice, size)
        for block in slabs.points(lattice, slab)
        for m in block.tolist()
    ]
    assert sorted(found) == sorted(map(tuple, lattice.sorted_points().tolist()))
