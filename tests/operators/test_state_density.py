from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from toricspec.errors import LimitError, ToricspecError
from toricspec.formats.source import polytope
from toricspec.operators.density import log_density


@pytest.mark.parametrize(("k", "j"), [(1, 0), (5, 2), (5, 5), (4000, 1), (4000, 1300)])
def test_a_state_on_the_sphere_is_a_beta_density(k, j):
    x = np.linspace(-0.25, 1.25, 49)
    found = log_density(polytope("CP1"), k, [Fraction(j, k)], x[:, None])
    assert found == pytest.approx(stats.beta.logpdf(x, j + 1, k - j + 1), abs=1e-10)


@pytest.mark.parametrize("a", [(0, 0), (2, 0), (Fraction(1, 2), Fraction(1, 4))])
def test_density_has_mass_one_on_a_moved_product(a):
    matrix, shift = np.array([[1, 3, 0], [0, 1, 0], [1, 0, 1]]), [Fraction(1, 3), 0, -2]
    P = polytope("Hirzebruch(1) x 2*CP1").transform(matrix, shift)
    t, w = np.polynomial.legendre.leggauss(25)
    u, y, z = np.meshgrid(*[(t + 1) / 2] * 3, indexing="ij")
    points = np.stack([(2 - y) * u, y, 2 * z], axis=-1).reshape(-1, 3) @ matrix.T + np.array(
        shift, dtype=float
    )
    weights = (np.einsum("i,j,k->ijk", w, w, w) * (2 - y) / 4).ravel()
    state = [c + s for c, s in zip(matrix.astype(object) @ [*a, 1], shift, strict=True)]
    assert weights @ np.exp(log_density(P, 8, state, points)) == pytest.approx(1, abs=1e-12)


def test_a_point_rounded_off_the_boundary_still_counts():
    (found,) = log_density(
        polytope("CP2"), 2, (Fraction(1, 2), Fraction(1, 2)), [[0.1, np.nextafter(0.9, 1)]]
    )
    assert np.exp(found) == pytest.approx(24 * 0.1 * 0.9)


@pytest.mark.parametrize(
    ("a", "cause"),
    [((1, 1), "outside"), ((Fraction(1, 3), 0), "at level 4"), ((0,), "2 coordinates")],
)
def test_points_without_a_state_are_refused(a, cause):
    with pytest.raises(ToricspecError, match=cause):
        log_density(polytope("CP2"), 4, a, [[0.1, 0.1]])


def test_other_refusals():
    with pytest.raises(ToricspecError, match=r"shaped \(N, 2\)"):
        log_density(polytope("CP2"), 4, (0, 0), [0.1, 0.1])
    with pytest.raises(LimitError, match="Lower k"):
        log_density(polytope("CP2"), 10**30, (0, 0), [[0.1, 0.1]])
