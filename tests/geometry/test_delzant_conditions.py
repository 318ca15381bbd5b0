"""Building a polytope from points or inequalities, and refusing one that is not Delzant."""

import math
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import ConvexHull
from support import polytopes

import toricspec as ts
from toricspec.errors import Reason

from_vertices = ts.DelzantPolytope.from_vertices
from_inequalities = ts.DelzantPolytope.from_inequalities

PYRAMID = [[0, 0, 0, 1], [2, 2, 0, -1], [2, -2, 0, -1], [2, 0, 2, -1], [2, 0, -2, -1]]


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(0, 0), (2, 0), (0, 1)], r"not smooth at the vertex \(0, 1\)"),
        ([(0, 0), (0.5, 0), (0, 0.5)], r"edge from \(0, 0\) to \(0, 1/2\) has lattice length 1/2"),
        ([(1, 1, 0), (1, -1, 0), (-1, 1, 0), (-1, -1, 0), (0, 0, 2)], r"not simple.*\(0, 0, 2\)"),
        ([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)], "not simple"),
        ([(0, 0), (1, 1), (2, 2)], "flat.*x1 - x2 = 0"),
        ([(3, 4)], "flat"),
        ([(0, 5), (1, 5)], "flat.*x2 = 5"),
        ([], "empty"),
        ([(0, 0), (1,)], "vertex 2 has 1 entry"),
        ([(0, 0), (1, 0), (0, math.nan)], "not a rational"),
        ([(0, 0), (1, 0), (0, sympy.sqrt(2))], "not a rational"),
        ([0, 0.9999999999], "length 9999999999/10000000000"),
    ],
)
def test_refused_vertices(points, message):
    with pytest.raises(ts.PolytopeError, match=message):
        from_vertices(points)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[0, 1, 0], [0, 0, 1]], "unbounded"),
        ([[0, 1, 0], [1, -1, 0]], r"unbounded.*\(0, -?1\)"),
        ([[0, 1, 0], [0, 0, 1], [1, 1, -1]], "unbounded"),
        ([[0, 1, 0], [0, 0, 1], [-1, -1, -1]], "empty"),
        ([[0, 1], [1, -1], [-1, 0]], "empty"),
        ([[0, 1, 0], [0, -1, 0], [0, 0, 1], [1, 0, -1]], "flat.*x1 = 0"),
        (PYRAMID, r"4 facets.*\(0, 0, 2\)"),
        (
            [[0, 1, 0, 0], [1, -1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [2, 0, -1, -2]],
            r"not smooth.*\(0, 0, 1\)",
        ),
    ],
)
def test_refused_inequalities(rows, message):
    with pytest.raises(ts.PolytopeError, match=message):
        from_inequalities(rows)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([[0, 1], [-1, -1]], Reason.EMPTY),
        ([[0, 1], [0, -1]], Reason.FLAT),
        ([[0, 1]], Reason.UNBOUNDED),
        (PYRAMID, Reason.NOT_SIMPLE),
        ([[0, 1, 0], [0, 0, 1], [2, -1, -2]], Reason.SINGULAR_VERTEX),
        ([[0, 1], [1, -2]], Reason.NOT_INTEGRAL),
    ],
)
def test_each_condition_has_its_reason(rows, reason):
    with pytest.raises(ts.PolytopeError) as caught:
        from_inequalities(rows)
    assert caught.value.reason == reason


@given(polytopes(most_dim=4), st.randoms())
def test_any_description_gives_the_same_polytope(shape, random):
    vertices, rows = list(shape.vertices), list(shape.inequalities)
    middles = [
        tuple((a + b) / 2 for a, b in zip(*random.sample(vertices, 2), strict=True))
        for _ in range(4)
    ]
    touching = [[a + 2 * b for a, b in zip(*random.sample(rows, 2), strict=True)] for _ in range(6)]
    points = [*vertices, *middles, vertices[0]]
    rows = [*rows, *touching, [rows[0][0] + Fraction(1, 3), *rows[0][1:]]]
    random.shuffle(points)
    random.shuffle(rows)
    for other in from_vertices(points), from_inequalities(rows):
        assert other == shape
        assert hash(other) == hash(shape)
        assert other.vertices == shape.vertices


def verdict_of_qhull(points):
    n = len(points[0])
    if np.linalg.matrix_rank(np.array(points) - points[0]) < n:
        return "flat"
    hull = ConvexHull(points)
    planes = np.unique(hull.equations.round(9), axis=0)
    # No entry of a primitive normal is above 8 here, and 840 is a multiple of 1, ..., 8.
    scaled = planes[:, :n] / abs(planes[:, :n]).max(axis=1, keepdims=True) * 840
    normals = scaled.round().astype(int)
    normals //= np.gcd.reduce(normals, axis=1)[:, None]
    cones = [normals[abs(planes @ [*points[v], 1]) < 1e-6] for v in hull.vertices]
    if any(len(cone) != n for cone in cones):
        return "not simple"
    if any(round(abs(np.linalg.det(cone))) != 1 for cone in cones):
        return "not smooth"
    return "Delzant"


@settings(max_examples=200)
@given(
    st.integers(2, 3).flatmap(
        lambda n: st.lists(st.tuples(*[st.integers(0, 2)] * n), min_size=4, max_size=9)
    )
)
def test_verdict_on_random_points_agrees_with_qhull(points):
    expected = verdict_of_qhull(points)
    if expected == "Delzant":
        assert set(from_vertices(points).vertices) == {
            points[v] for v in ConvexHull(points).vertices
        }
    else:
        with pytest.raises(ts.PolytopeError, match=expected):
            from_vertices(points)


def test_nearly_tied_facets_are_told_apart():
    size = 10**20
    shape = (size * ts.polytope("cube(2)")).blow_up((size, size), 1).blow_up((size, 0), 1)
    assert shape.volume == size**2 - 1
    assert from_vertices(shape.vertices) == shape


def test_a_cube_from_its_shuffled_vertices():
    corners = list(product([0, 1], repeat=10))
    random.Random(0).shuffle(corners)
    assert from_vertices(corners) == ts.polytope("cube(10)")
