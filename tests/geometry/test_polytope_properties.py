"""What a polytope tells about itself."""

import math
import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from hypothesis import given
from scipy.spatial import ConvexHull
from support import polytopes

import toricspec as ts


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
