"""Which of the unimodular images of a labelling is the one that the data show.

Labels m are known up to m -> U m with U in GL(n, Z). If the data follow z = A m + t on average,
then A = s J U, where s is a scale and J, of determinant 1 or -1, is the mean Jacobian of g. The
distortion of this frame is |J - I|, in the operator norm. Only one U can have a distortion
d < 1/3: two would differ by a factor V with |V - I| <= 2d / (1 - d) < 1, and an integer matrix
V - I that small is zero.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat

from toricspec.geometry.integers import inverse, matmul, narrow

# Only one frame can have a distortion below this.
UNIQUE_DISTORTION = 1 / 3
# A Jacobian is a rotation if its distortion is more than this many times its stretch.
_MOSTLY_TURNS = 5
# LLL works in integers, so a matrix of determinant 1 is magnified by this and rounded.
_LLL_SCALE = 2**40


class Frame(NamedTuple):
    """A unimodular matrix U, and the Jacobian J that goes with it."""

    matrix: np.ndarray
    jacobian: np.ndarray

    @property
    def distortion(self) -> float:
        """|J - I|."""
        return float(np.linalg.norm(self.jacobian - np.identity(len(self.jacobian)), 2))

    @property
    def rotation(self) -> float:
        """The angle by which J turns, if it does little else, and otherwise 0."""
        stretch = abs(np.linalg.svd(self.jacobian, compute_uv=False) - 1).max()
        if stretch < self.distortion / _MOSTLY_TURNS:
            return 2 * math.asin(min(self.distortion / 2, 1))
        return 0.0


def reducing_matrix(rows: np.ndarray) -> list[list[int]]:
    """The unimodular V for which V @ rows is LLL-reduced, once the rows are rounded to integers."""
    rounded = [[round(a) for a in row] for row in rows.tolist()]
    _, change = fmpz_mat(rounded).lll(transform=True)
    return _integer_rows(change)


def _integer_rows(matrix: fmpz_mat) -> list[list[int]]:
    return [[int(a) for a in row] for row in matrix.tolist()]


def upright(labels: np.ndarray) -> np.ndarray:
    """The labels in a basis reduced to their shape, so with no shear, and with the first at 0."""
    moved = labels - labels[0]
    total = moved.sum(axis=0).astype(object)
    second_moments = matmul(moved.T, moved).astype(object)
    gram = len(moved) * second_moments - np.outer(total, total)  # a multiple of the covariance
    _, change = fmpz_mat(gram.tolist()).lll(transform=True, rep="gram", gram="exact")
    return matmul(moved, narrow(_integer_rows(change)).T)


def linear_part(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The matrix A of the least-squares fit target = A source + t."""
    return np.linalg.lstsq(source - source.mean(axis=0), target - target.mean(axis=0))[0].T


def scale_of(linear: np.ndarray) -> float:
    """s = |det A|^(1/n)."""
    return math.exp(np.linalg.slogdet(linear)[1] / len(linear))


def frame_of_the_axes(linear: np.ndarray) -> Frame:
    """A = s J U with J near the identity: g is small in the coordinates of the data."""
    from scipy.optimize import linear_sum_assignment

    shape = linear / scale_of(linear)
    change = narrow(reducing_matrix(shape.T * _LLL_SCALE)).T
    short = shape @ np.array(change.tolist(), dtype=float)
    # Either the short vectors round to a basis, or each goes with the axis that it is nearest to.
    axes = np.zeros_like(short)
    nearest = linear_sum_assignment(-abs(short))
    axes[nearest] = np.where(short[nearest] < 0, -1, 1)
    undo = narrow(inverse(change.tolist()))
    frames = []
    for basis in np.rint(short), axes:
        is_unimodular = abs(abs(np.linalg.det(basis)) - 1) < 0.5
        if is_unimodular:
            frames.append(Frame(matmul(basis.astype(np.int64), undo), short @ np.linalg.inv(basis)))
    return min(frames, key=lambda frame: frame.distortion)


def frame_of_the_polytope(linear: np.ndarray) -> Frame:
    """A = s U J with J near the identity: g is small in the upright basis of the labels.

    The Toeplitz g is of this kind. It follows the polytope through a shear, which can make it large
    in the data.
    """
    matrix, jacobian = frame_of_the_axes(linear.T)
    return Frame(matrix.T, jacobian.T)
