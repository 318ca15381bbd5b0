"""The input of `recover`, checked and put into lattice steps."""

import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from toricspec import limits
from toricspec.errors import ToricspecError
from toricspec.geometry.polytope import check_dimension
from toricspec.text import notation

UNITS = {"symplectic": 2 * math.pi, "lattice": 1.0}
# Beyond this many lattice steps, a float no longer places a point within its step.
_FAR = 2.0**44


@dataclass(frozen=True, eq=False)
class Data:
    """The points z = k y / unit, sorted so that the order of the input cannot matter. Point i is row rows[i] of it."""

    points: np.ndarray
    rows: np.ndarray
    k: int
    units: str
    spacing: float  # the median distance from a point to the nearest other

    @property
    def step(self) -> float:
        """One lattice step, in the units of the input."""
        return UNITS[self.units] / self.k

    def place(self, point: np.ndarray) -> str:
        """A point z, written in the units of the input."""
        return notation.point((point.round(9) * self.step + 0.0).tolist())

    def name(self, i: int) -> str:
        """Point i, as the user can find it."""
        return f"point {self.rows[i] + 1} at {self.place(self.points[i])}"

    def doubled(self, i: int, j: int) -> ToricspecError:
        """The error for two points with one label."""
        first, second = sorted((i, j), key=self.rows.__getitem__)
        return ToricspecError(
            f"a point is doubled: {self.name(first)} and {self.name(second)} belong to the same lattice point. Every "
            "joint eigenvalue is simple, so remove one of them."
        )


def prepare(source: Any, k: int, units: str) -> Data:
    """Refuse what is no table of distinct, finite points that span their space."""
    from scipy.spatial import KDTree

    table = _table(source)
    size, n = table.shape
    check_dimension(n)
    limits.require(
        size, limits.POINTS_LISTED, "the number of points", "Use the spectrum of a lower level."
    )
    if len(broken := np.flatnonzero(~np.isfinite(table).all(axis=1))):
        raise ToricspecError(
            f"point {broken[0] + 1} is {notation.point(table[broken[0]].tolist())}, which is not finite. Every "
            "coordinate must be a real number."
        )
    if size <= n or k > limits.POINTS_LISTED:
        raise ToricspecError(
            f"there are too few points: a spectrum of dimension {n} at level {notation.count(k)} has at least "
            f"{notation.count(math.comb(k + n, n))}, and this has {size:,}. Check k, and give one row for each point."
        )
    if abs(table).max() > _FAR / k:
        raise ToricspecError(
            f"a coordinate is as large as {abs(table).max():.3g}, where floating point cannot resolve a lattice step. "
            "Move the spectrum nearer to the origin, and check the units."
        )
    rows = np.lexsort(table.T[::-1])
    points = table[rows] * (k / UNITS[units])
    if len(equal := np.flatnonzero(~np.diff(points, axis=0).any(axis=1))):
        raise Data(points, rows, k, units, 0.0).doubled(equal[0], equal[0] + 1)
    widths = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if widths[-1] <= 1e-11 * widths[0]:
        raise ToricspecError(
            f"the points lie in a hyperplane, but a joint spectrum of {n} operators fills a polytope of dimension "
            f"{n}. Give one column for each operator, and no others."
        )
    spacing = float(np.median(KDTree(points).query(points[:: 1 + size // 5000], 2)[0][:, 1]))
    if spacing < 1e-9:
        raise ToricspecError(
            f"the points are only {spacing:.2g} lattice steps apart. Check k and the units, and remove doubled points."
        )
    return Data(points, rows, k, units, spacing)


def _table(source: Any) -> np.ndarray:
    if isinstance(source, str | os.PathLike):
        from toricspec.formats.spectrum import read_spectrum

        source = read_spectrum(source)
    try:
        table = np.asarray(source)
        if table.dtype.kind not in "iufO" or table.ndim not in (1, 2) or not table.size:
            raise ValueError
        return table.astype(float).reshape(len(table), -1)
    except (TypeError, ValueError, OverflowError):
        raise ToricspecError(
            "the spectrum must be a path, or a table of real numbers with one row for each point: not empty, and with "
            "all rows equally long."
        ) from None
