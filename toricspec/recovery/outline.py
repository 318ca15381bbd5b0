"""The polytope of a set of labels, and the proof that they are all its lattice points."""

import math

import numpy as np

from toricspec import costs
from toricspec.errors import PolytopeError
from toricspec.geometry.integers import matmul, narrow, whole
from toricspec.geometry.levels import level
from toricspec.geometry.polytope import DelzantPolytope, skeleton_of
from toricspec.geometry.states import StateLattice

# The most points that are tried as the one that spoils the outline. Each trial reads all labels, so
# beyond the first two they may read only so many coordinates in all.
_SUSPECTS = 40


def hull(labels: np.ndarray) -> DelzantPolytope:
    """The convex hull. Raises a PolytopeError unless it is Delzant."""
    for axis in range(labels.shape[1]):
        # Of each line of labels along an axis, only the two ends can be vertices.
        others = np.delete(labels, axis, axis=1)
        order = np.lexsort([labels[:, axis], *others.T])
        breaks = np.diff(others[order], axis=0).any(axis=1)
        is_first, is_last = np.r_[True, breaks], np.r_[breaks, True]
        labels = labels[order[is_first | is_last]]
    return DelzantPolytope.from_vertices(labels)


def lattice_points(polytope: DelzantPolytope, most: int) -> np.ndarray:
    """The lattice points of a polytope with integer vertices: all, or else more than `most`."""
    lattice = level(StateLattice(polytope), 1)
    blocks: list[np.ndarray] = []
    for block in lattice.prefixes(polytope.dim):
        blocks.append(block)
        if sum(map(len, blocks)) > most:
            break
    return lattice.steps(np.concatenate(blocks)) + np.array([whole(b) for b in lattice.base])


def holes(polytope: DelzantPolytope, labels: np.ndarray) -> np.ndarray:
    """The lattice points of the hull of distinct labels that are not among them.

    If there are more holes than labels, some may be left out.
    """
    points = lattice_points(polytope, 2 * len(labels))
    if len(points) == len(labels):
        return points[:0]
    present = set(map(tuple, labels.tolist()))
    return points[[point not in present for point in map(tuple, points.tolist())]]


def divisibility(polytope: DelzantPolytope) -> int:
    """The greatest common divisor of the lattice lengths of the edges."""
    return math.gcd(*skeleton_of(polytope).positions.ravel().tolist())


def is_whole(labels: np.ndarray, k: int) -> bool:
    """Whether distinct labels are all the lattice points of k times a Delzant polytope."""
    try:
        polytope = hull(labels)
    except PolytopeError:
        return False
    return divisibility(polytope) % k == 0 and not len(holes(polytope, labels))


def lost_corner(polytope: DelzantPolytope, labels: np.ndarray, k: int) -> np.ndarray | None:
    """The one more point that would make the labels those of level k.

    Without that point its corner looks blown up, to a facet that holds only n labels.
    """
    rows = polytope.inequalities
    if polytope.dim == 1:
        return None
    for r, normal in enumerate(polytope.normals):
        on_facet = matmul(labels, narrow(normal)) == -rows[r][0]
        if on_facet.sum() != polytope.dim:
            continue
        try:
            blown_down = DelzantPolytope.from_inequalities(rows[:r] + rows[r + 1 :])
        except PolytopeError:
            continue
        if divisibility(blown_down) % k == 0:
            missing = holes(blown_down, labels)
            if len(missing) == 1:
                return missing[0]
    return None


def stray_point(labels: np.ndarray, k: int) -> int | None:
    """The row without which the labels would be those of level k, sought among the loneliest."""
    from scipy.spatial import KDTree

    size, n = labels.shape
    if n == 1 or size <= n + 1:
        return None
    distances, _ = KDTree(labels).query(labels, min(size, 1 + 2 * n))
    loneliest = np.argsort(-distances.sum(axis=1), kind="stable")
    trials = min(_SUSPECTS, 2 + costs.STRAY_SEARCH_COORDINATES // labels.size)
    for row in loneliest[:trials].tolist():
        if is_whole(np.delete(labels, row, axis=0), k):
            return row
    return None
