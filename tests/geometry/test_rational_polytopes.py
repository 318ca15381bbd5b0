import math
import pickle
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from scipy.spatial import ConvexHull
from support import polytopes, rational_polytopes

import toricspec as ts
from toricspec.errors import Reason
from toricspec.geometry.pointed_cones import decompose

from_rows = ts.RationalPolytope.from_inequalities
from_points = ts.RationalPolytope.from_vertices
PYRAMID = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0), (0, 0, 1)]


@given(rational_polytopes())
def test_both_descriptions_give_the_same_polytope(shape):
    centre = [sum(column) / len(column) for column in zip(*shape.vertices, strict=True)]
    for again in (
        from_points([centre, *shape.vertices]),
        from_rows(shape.inequalities, shape.equations),
    ):
        assert again == shape and again.f_vector == shape.f_vector
        assert again.equations == shape.equations
    assert pickle.loads(pickle.dumps(shape)).volume == shape.volume


@given(rational_polytopes())
def test_volume_and_vertices_are_those_of_qhull_and_the_faces_obey_euler(shape):
    assert sum((-1) ** d * f for d, f in enumerate(shape.f_vector)) == 1 - (-1) ** shape.dim
    assert sum(len(shape.edge_vectors(v)) for v in shape.vertices) == 2 * shape.f_vector[1]
    if not shape.equations:
        hull = ConvexHull(np.array(shape.vertices, dtype=float))
        assert float(shape.volume) == pytest.approx(hull.volume)
        assert len(hull.vertices) == len(shape.vertices)


@given(polytopes())
def test_a_delzant_polytope_is_the_same_set_either_way(shape):
    general = from_rows(shape.inequalities)
    for name in "vertices", "inequalities", "f_vector", "volume":
        assert getattr(general, name) == getattr(shape, name)
    assert list(map(str, general.faces())) == list(map(str, shape.faces()))


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        (ts.polytope("P(1,1,1)"), {}),
        (ts.polytope("P(1,2)"), {"vertex (1/2)": 2}),
        (ts.polytope("P(1,1,2)"), {"vertex (0, 1/2)": 2}),
        (2 * ts.polytope("P(1,1,2)"), {"vertex (0, 1)": 2}),
        (ts.polytope("P(2,3)"), {"vertex (1/2, 0)": 2, "vertex (0, 1/3)": 3}),
        (
            ts.polytope("P(1,2,4)"),
            {"edge (0, 1/4) (1/2, 0)": 2, "vertex (1/2, 0)": 2, "vertex (0, 1/4)": 4},
        ),
        (from_points(PYRAMID), {"vertex (0, 0, 1)": None}),
    ],
)
def test_singular_faces_have_the_orders_of_their_groups(shape, expected):
    assert {str(face): order for face, order in shape.singular_faces} == expected


def test_names_products_and_multiples():
    assert ts.polytope("P(2)") == ts.polytope("CP2")
    product_ = ts.polytope("P(2,3) x CP1")
    assert (product_.dim, product_.ambient_dim, product_.name) == (2, 3, "P(2,3) x CP1")
    assert ts.dimension(product_, 12) == 3 * 13
    assert ts.dimension("1/2*P(1,1,2)", 14) == ts.dimension("P(1,1,2)", 7)


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda: from_rows([[0, 1], [-1, -1]]), Reason.EMPTY),
        (lambda: from_rows([[0, 1, 0], [-1, -1, 0]]), Reason.EMPTY),
        (lambda: from_rows([[0, 1, 0], [0, 0, 1]]), Reason.UNBOUNDED),
        (lambda: from_rows([[0, 1, 0], [1, -1, 0]]), Reason.UNBOUNDED),
        (lambda: from_rows([[0, 1]], equations=[[0, 1, 1]]), Reason.BAD_ARGUMENT),
        (lambda: from_points([(1, 2), (1, 2)]), Reason.FLAT),
        (lambda: from_points([(0, "1/2"), (1, "1/2")]), Reason.NOT_INTEGRAL),
        (lambda: ts.polytope("P(2,4)"), Reason.BAD_ARGUMENT),
        (lambda: ts.polytope("P(1,0,2)"), Reason.BAD_ARGUMENT),
        (lambda: ts.polytope("[-1/2,1/2]") * ts.polytope("P(1,2)"), Reason.AMBIGUOUS),
    ],
)
def test_refusals(build, reason):
    with pytest.raises(ts.PolytopeError) as refusal:
        build()
    assert refusal.value.reason == reason


@pytest.mark.parametrize(
    "generators", [[(1, 0), (5, 17)], [(3, 1), (1, 3)], [(1, 0, 0), (0, 1, 0), (7, 11, 30)]]
)
def test_signed_pieces_add_up_to_the_cone(generators):
    pieces = decompose(np.array([generators]))
    n = len(generators)
    assert (pieces.generators @ pieces.duals.transpose(0, 2, 1) == np.identity(n)).all()
    inner = np.random.default_rng(0).uniform(-1, 2, (500, n))
    inside = (np.einsum("pi,cji->pcj", inner @ generators, pieces.duals) > 0).all(axis=2)
    assert (inside @ pieces.signs == (inner > 0).all(axis=1)).all()


def test_the_number_of_pieces_grows_with_the_logarithm_of_the_index():
    def pieces(index):
        cone = np.array([[(1, 0), (math.isqrt(2 * index**2) - index, index)]], dtype=object)
        return len(decompose(cone).signs)

    assert pieces(10**20) < 5 * pieces(10**5) + 20


def test_a_cross_polytope_is_decomposed_by_its_edges():
    """Its normal cones have over a million pieces. The counts are Delannoy numbers."""
    cross = from_rows([[1, *signs] for signs in product([1, -1], repeat=7)])
    k = 10**9
    assert ts.dimension(cross, k) == sum(2**i * math.comb(7, i) * math.comb(k, i) for i in range(8))
    assert cross.volume == Fraction(2**7, math.factorial(7))


def test_the_hull_of_very_many_points():
    points = np.random.default_rng(0).integers(-50, 50, (2000, 3))
    hull = ConvexHull(points)
    assert float(from_points(points).volume) == pytest.approx(hull.volume)


def test_a_column_that_may_count_the_rows_is_refused():
    frame = np.rec.fromrecords([(0, 0, 0), (1, 2, 0), (2, 0, 3), (3, 1, 1)], names="a,b,c")
    with pytest.raises(ts.PolytopeError) as refusal:
        from_points(frame)
    assert refusal.value.reason == Reason.AMBIGUOUS
