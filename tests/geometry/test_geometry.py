import math
import pickle
import random
from dataclasses import FrozenInstanceError
from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import ConvexHull
from support import points_by_brute_force, polytopes, unimodular

import toricspec as ts
from toricspec.geometry.levels import level
from toricspec.geometry.states import StateLattice

from_vertices, from_inequalities = (
    ts.DelzantPolytope.from_vertices,
    ts.DelzantPolytope.from_inequalities,
)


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
    ("name", "message"),
    [
        ("dP4", "not toric"),
        ("hirzbruch(1)", r"Did you mean Hirzebruch\(1\)"),
        ("CP0", "n >= 1"),
        ("F(-1)", "n >= 0"),
        ("CP2 x", "cannot read"),
        ("0*CP2", "positive"),
        ("1/2*CP2", "length 1/2"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(ts.PolytopeError, match=message):
        ts.polytope(name)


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
        (
            [[0, 0, 0, 1], [2, 2, 0, -1], [2, -2, 0, -1], [2, 0, 2, -1], [2, 0, -2, -1]],
            r"4 facets.*\(0, 0, 2\)",
        ),
        (
            [[0, 1, 0, 0], [1, -1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [2, 0, -1, -2]],
            r"not smooth.*\(0, 0, 1\)",
        ),
    ],
)
def test_refused_inequalities(rows, message):
    with pytest.raises(ts.PolytopeError, match=message):
        from_inequalities(rows)


@given(polytopes(most_dim=4), st.randoms())
def test_any_description_gives_the_same_polytope(shape, random):
    vertices, rows = list(shape.vertices), list(shape.inequalities)
    middles = [
        tuple((a + b) / 2 for a, b in zip(*random.sample(vertices, 2), strict=True))
        for _ in range(4)
    ]
    touching = [[a + 2 * b for a, b in zip(*random.sample(rows, 2), strict=True)] for _ in range(6)]
    points, rows = (
        [*vertices, *middles, vertices[0]],
        [*rows, *touching, [rows[0][0] + Fraction(1, 3), *rows[0][1:]]],
    )
    random.shuffle(points)
    random.shuffle(rows)
    for other in from_vertices(points), from_inequalities(rows):
        assert other == shape
        assert hash(other) == hash(shape)
        assert other.vertices == shape.vertices


@given(polytopes(most_dim=4))
def test_faces_volume_and_edges(shape):
    n = shape.dim
    assert sum((-1) ** d * count for d, count in enumerate(shape.f_vector)) == 1 - (-1) ** n
    assert [len(set(shape.faces(n - d))) for d in range(n)] == list(shape.f_vector)
    if n > 1:
        assert float(shape.volume) == pytest.approx(
            ConvexHull(np.array(shape.vertices, dtype=float)).volume
        )
    for face in shape.faces():
        rows = [shape.inequalities[r] for r in face.facets]
        assert face.vertices == tuple(
            v for v in shape.vertices if all(b + np.dot(a, v) == 0 for b, *a in rows)
        )
    for start, end in (edge.vertices for edge in shape.faces(n - 1)):
        step = [int(b - a) for a, b in zip(start, end, strict=True)]
        assert tuple(x // math.gcd(*step) for x in step) in shape.edge_vectors(start)


@settings(max_examples=200)
@given(
    st.integers(2, 3).flatmap(
        lambda n: st.lists(st.tuples(*[st.integers(0, 2)] * n), min_size=4, max_size=9)
    )
)
def test_verdict_on_random_points_agrees_with_qhull(points):
    n = len(points[0])
    expected = "flat"
    if np.linalg.matrix_rank(np.array(points) - points[0]) == n:
        hull = ConvexHull(points)
        planes = np.unique(hull.equations.round(9), axis=0)
        scaled = planes[:, :n] / abs(planes[:, :n]).max(axis=1, keepdims=True) * 840
        normals = (
            scaled.round().astype(int) // np.gcd.reduce(scaled.round().astype(int), axis=1)[:, None]
        )
        cones = [normals[abs(planes @ [*points[v], 1]) < 1e-6] for v in hull.vertices]
        expected = "not simple"
        if all(len(cone) == n for cone in cones):
            expected = (
                "Delzant"
                if all(round(abs(np.linalg.det(cone))) == 1 for cone in cones)
                else "not smooth"
            )
    if expected == "Delzant":
        assert set(from_vertices(points).vertices) == {points[v] for v in hull.vertices}
    else:
        with pytest.raises(ts.PolytopeError, match=expected):
            from_vertices(points)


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


def test_nearly_tied_facets_are_told_apart():
    size = 10**20
    shape = (size * ts.polytope("cube(2)")).blow_up((size, size), 1).blow_up((size, 0), 1)
    assert shape.volume == size**2 - 1
    assert from_vertices(shape.vertices) == shape


@given(st.data())
def test_transform_maps_the_vertices(data):
    shape = data.draw(polytopes())
    matrix = data.draw(unimodular(shape.dim)).astype(object)
    assert set(shape.transform(matrix, [1] * shape.dim).vertices) == {
        tuple(matrix @ v + 1) for v in shape.vertices
    }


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


@pytest.mark.parametrize("matrix", [[[2, 0], [0, 1]], [[0.5, 0], [0, 2]], [[1, 0, 0]]])
def test_transform_refuses_other_matrices(matrix):
    with pytest.raises(ts.PolytopeError, match="matrix"):
        ts.polytope("CP2").transform(matrix)


def test_polytopes_are_immutable_values():
    shape = ts.polytope("dP2")
    with pytest.raises(FrozenInstanceError):
        shape.offsets = ()
    assert pickle.loads(pickle.dumps(shape)).vertices == shape.vertices
    assert r"x_{1} + x_{2} \le 1" in shape._repr_latex_()


@pytest.mark.parametrize(
    ("name", "spin"), [("CP1", 1), ("CP2", 0), ("CP3", 1), ("F1", 0), ("F2", 1), ("CP2xCP1", 0)]
)
def test_spin(name, spin):
    assert ts.polytope(name).is_spin == spin


def test_a_cube_from_its_shuffled_vertices():
    corners = list(product([0, 1], repeat=10))
    random.Random(0).shuffle(corners)
    assert from_vertices(corners) == ts.polytope("cube(10)")
