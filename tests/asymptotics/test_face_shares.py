import math

import numpy as np
import pytest
from support import TRAPEZOID

import toricspec as ts


def test_the_shares_of_the_faces_in_the_papers_first_example():
    shares = {
        str(share.face): share.coefficients
        for share in ts.expansion("CP2", "x1", units="lattice").faces
    }
    assert len(shares) == 7
    assert shares["vertex (1, 0)"][2] == pytest.approx(3 / 8)
    assert shares["edge (0, 0) (0, 1)"][2] == pytest.approx(-1 / 12)
    assert shares["edge (0, 1) (1, 0)"][1:3] == pytest.approx([1 / 4, 1 / 24])


def test_shares_are_euclidean_and_add_up_on_a_sheared_polytope():
    shape = ts.polytope(TRAPEZOID).transform([[1, 7], [0, 1]])
    series = ts.expansion(shape, "exp(x/9)", order=3, units="lattice")
    assert np.sum([share.coefficients for share in series.faces], axis=0) == pytest.approx(
        series.coefficients, abs=1e-12
    )
    for share in series.faces[-4:]:
        ((x, _),) = share.vertices
        assert share.coefficients[3] == pytest.approx(
            float(ts.face_operator(share.face, 3)("exp(x/9)").subs("x1", x))
        )


def test_a_polynomial_on_a_polytope_with_too_many_faces():
    series = ts.expansion("CP20")
    assert series.exact == ts.ehrhart("CP20").coefficients[::-1]
    assert series(7) == pytest.approx(math.comb(27, 7), rel=1e-15)
    with pytest.raises(ts.LimitError, match="number of faces"):
        _ = series.faces
