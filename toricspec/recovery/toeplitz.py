"""The Toeplitz g, by which to recognise its spectra.

The polytope is Q = kP, and lengths are in lattice steps.
"""

import math
from fractions import Fraction

import numpy as np

from toricspec import costs
from toricspec.errors import LimitError
from toricspec.geometry.integers import matmul, narrow
from toricspec.geometry.polytope import DelzantPolytope, skeleton_of
from toricspec.operators.moment_map import joint_eigenvalues

# The model is solved by iteration, until its steps are this short or this many.
_TOLERANCE, _ITERATIONS = 1e-10, 200


def _contraction(polytope: DelzantPolytope) -> float:
    """About the factor by which the Toeplitz g shrinks Q: 1 / (1 + |dQ| / (n |Q|)).

    It is exact on simplices and cubes. It comes from the divergence theorem, as g_1 has component 1
    along each inward normal. The lattice measure |dQ| of the boundary is the rate of change of
    Lawrence's sum for |Q| when all facets move outwards.
    """
    n, skeleton = polytope.dim, skeleton_of(polytope)
    heights = matmul(skeleton.positions, narrow(skeleton.generic_form)).tolist()
    cones = zip(heights, skeleton.slopes.tolist(), strict=True)
    total = sum(Fraction((-h) ** (n - 1) * sum(b), math.prod(b)) for h, b in cones)
    boundary = total / math.factorial(n - 1)
    return float(1 / (1 + boundary / (n * polytope.volume)))


def model_spectrum(polytope: DelzantPolytope, labels: np.ndarray) -> np.ndarray:
    """The solutions x of x = m + g_1(x), for lattice points m of Q.

    The joint eigenvalue is E[x] = m + E[g_1(x)], with
    g_1 = div H = sum_r H nu_r <nu_r, H nu_r> / l_r^2. Taking the mean inside g_1 is exact on
    products of projective spaces, where g_1 is affine, and is otherwise wrong by O(1/k).
    """
    n = polytope.dim
    normals = np.array(polytope.normals, dtype=float)
    offsets = np.array(polytope.offsets, dtype=float)
    squares = (normals[:, :, None] * normals[:, None, :]).reshape(len(normals), -1)
    centre = np.array(polytope.vertices, dtype=float).mean(axis=0)
    rate = _contraction(polytope)
    x = centre + rate * (labels - centre)
    for _ in range(_ITERATIONS):
        slacks = offsets + x @ normals.T
        hessians = (1 / slacks @ squares).reshape(-1, n, n)  # H^-1 = sum_r nu_r nu_r^T / l_r
        columns = np.linalg.inv(hessians) @ normals.T  # H nu_r
        weights = (columns * normals.T).sum(axis=1) / slacks**2
        g_1 = (columns @ weights[:, :, None])[:, :, 0]
        step = rate * (labels + g_1 - x)
        if abs(step).max() < _TOLERANCE:
            break
        # No step goes more than half way to a facet.
        x += step / np.maximum(1, (-2 * step @ normals.T / slacks).max(axis=1, keepdims=True))
    return x


def is_quick(labels: np.ndarray) -> bool:
    """Whether the points are so few that quadrature takes no time to speak of."""
    return len(labels) <= costs.QUICK_SPECTRUM_POINTS.get(labels.shape[1], 0)


def true_spectrum(polytope: DelzantPolytope, labels: np.ndarray) -> np.ndarray | None:
    """The joint eigenvalues at all the labels, in their order, unless quadrature is too costly."""
    try:
        eigenvalues = joint_eigenvalues(polytope, 1)[0]
    except LimitError:
        return None
    return eigenvalues[np.lexsort(labels.T[::-1]).argsort()]
