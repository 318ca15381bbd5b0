"""Spectra to recover, in lattice units, and the check that one is recovered."""

import functools
import math

import numpy as np
import pytest
from scipy.spatial import KDTree

from toricspec.geometry.catalogue import from_name
from toricspec.operators.moment_map import joint_eigenvalues
from toricspec.recovery import recover

TAU = 2 * math.pi


def slow(*cases):
    """Cases for `parametrize` that only the slow suite runs."""
    rows = [case if isinstance(case, tuple) else (case,) for case in cases]
    return [pytest.param(*row, marks=pytest.mark.slow) for row in rows]


def integer_points(polytope, k):
    """The lattice points of kP in lexicographic order, by searching its bounding box."""
    corners = k * np.array(polytope.vertices, dtype=int)
    box = np.indices(np.ptp(corners, axis=0) + 1).reshape(polytope.dim, -1).T + corners.min(axis=0)
    rows = np.array(polytope.inequalities, dtype=int)
    return box[(k * rows[:, 0] + box @ rows[:, 1:].T >= 0).all(axis=1)]


@functools.cache
def toeplitz(name, k):
    return joint_eigenvalues(from_name(name), k)[0]


def lattice(name, k):
    return integer_points(from_name(name), k) / k


def wavy(x, k):
    """g_1 = (sin y2, y1 / 3, 0, ...) in symplectic units, on points in lattice units."""
    y = TAU * x
    y[:, :2] += np.column_stack([np.sin(y[:, 1]), y[:, 0] / 3]) / k
    return y / TAU


def noisy(x, share, seed=0):
    """With noise whose root mean square length is this share of the spacing."""
    spacing = np.median(KDTree(x).query(x, 2)[0][:, 1])
    noise = np.random.default_rng(seed).normal(size=x.shape)
    return x + noise * share * spacing / math.sqrt(x.shape[1])


def assert_recovers(polytope, k, x, points=None):
    """After shuffling and translation, P is found, and row i of x still belongs to points[i]."""
    points = integer_points(polytope, k) if points is None else points
    random = np.random.default_rng(len(x))
    order = random.permutation(len(x))
    found = recover(TAU * x[order] + 30 * random.normal(size=polytope.dim), k)
    shift = (found.labels[0] - points[order[0]]) // k
    assert np.array_equal(found.labels, points[order] + k * shift)
    assert found.polytope == polytope.transform(shift=shift.tolist())
    return found
