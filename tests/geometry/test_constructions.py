"""Images, products, multiples and blow-ups."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import polytopes, unimodular

import toricspec as ts

from_vertices = ts.DelzantPolytope.from_vertices


@given(st.data())
def test_transform_maps_the_vertices(data):
    shape = data.draw(polytopes())
    matrix = data.draw(unimodular(shape.dim)).astype(object)
    assert set(shape.transform(matrix, [1] * shape.dim).vertices) == {
        tuple(matrix @ v + 1) for v in shape.vertices
    }


@pytest.mark.parametrize("matrix", [[[2, 0], [0, 1]], [[0.5, 0], [0, 2]], [[1, 0, 0]]])
def test_transform_refuses_other_matrices(matrix):
    with pytest.raises(ts.PolytopeError, match="matrix"):
        ts.polytope("CP2").transform(matrix)


def test_products_and_multiples():
    triangle, interval = ts.polytope("CP2"), ts.polytope("[-1/2, 1/2]")
    assert set((triangle * interval).vertices) == {
        a + b for a, b in product(triangle.vertices, interval.vertices)
    }
    assert (
        3 * triangle
        == triangle * 3
        == np.int64(3) * triangle
        == from_vertices([(0, 0), (3, 0), (0, 3)])
    )
    assert (triangle * interval).manifold == "CP2 x CP1"


def test_blow_ups():
    assert (2 * ts.polytope("CP2")).blow_up((0, 2)) == ts.polytope("F1")
    along_a_line = (2 * ts.polytope("CP3")).blow_up([(0, 0, 0), (0, 0, 2)], 1)
    assert along_a_line.volume == Fraction(8, 6) - Fraction(2, 3)
    for face, size, message in [
        ((0, 0), 2, "below 2"),
        ((0, 0), 0.5, "integer"),
        ((1, 0), 1, "not a vertex"),
        ([(0, 0), (2, 0)], 1, "codimension 2"),
    ]:
        with pytest.raises(ts.PolytopeError, match=message):
            (2 * ts.polytope("CP2")).blow_up(face, size)


def test_a_blow_up_needs_all_the_vertices_of_its_face():
    with pytest.raises(ts.PolytopeError, match="not all the vertices of one face"):
        (2 * ts.polytope("cube(4)")).blow_up([(0, 0, 0, 0), (2, 2, 0, 0)])
