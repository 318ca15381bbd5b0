"""The input of `recover`, checked and put into lattice steps."""

import math
import os
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from toricspec import limits
from toricspec.errors import PolytopeError, Reason, ToricspecError
from toricspec.geometry.base import check_dimension
from toricspec.geometry.columns import coordinate_columns, may_be_numbered
from toricspec.geometry.frames import NamedColumns, as_frame
from toricspec.text import notation
from toricspec.typing import PathLike, Units

UNITS: dict[Units, float] = {"symplectic": 2 * math.pi, "lattice": 1.0}


# A length below this, in lattice steps or relative to the data, is put down to rounding.
ROUNDING = 1e-9
# A cloud whose width is at most this part of its length lies in a hyperplane.
_FLAT = 1e-11
# The spacing is measured at about this many points.
_SPACING_SAMPLE = 5000


@dataclass(frozen=True, eq=False)
class Data:
    """The points z = k y / unit, sorted so that the order of the input cannot matter."""

    points: np.ndarray
    rows: np.ndarray  # point i is row rows[i] of the input
    k: int
    units: Units
    spacing: float  # the median distance from a point to the nearest other

    @property
    def step(self) -> float:
        """One lattice step, in the units of the input."""
        return UNITS[self.units] / self.k

    def place(self, point: np.ndarray) -> str:
        """A point z, written in the units of the input."""
        coordinates = point.round(9) * self.step + 0.0  # adding 0.0 turns -0.0 into 0.0
        return notation.point(coordinates.tolist())

    def name(self, i: int) -> str:
        """Point i, as the user can find it."""
        return f"point {self.rows[i] + 1} at {self.place(self.points[i])}"

    def doubled(self, i: int, j: int) -> ToricspecError:
        """The error for two points with one label."""
        first, second = sorted((i, j), key=lambda point: self.rows[point])
        return not_a_spectrum(
            f"a point is doubled: {self.name(first)} and {self.name(second)} belong to the same "
            "lattice point.",
            "Every joint eigenvalue is simple, so remove one of them.",
        )


def not_a_spectrum(cause: str, remedy: str = "") -> ToricspecError:
    """The error for points that are no joint spectrum of their level."""
    return ToricspecError(cause, remedy, reason=Reason.NOT_A_SPECTRUM)


def prepare(source: ArrayLike | PathLike, k: int, units: Units) -> Data:
    """Refuse what is no table of distinct, finite points that span their space."""
    table = _table(source)
    _check_table(table, k)
    rows = np.lexsort(table.T[::-1])
    points = table[rows] * (k / UNITS[units])
    repeats = np.flatnonzero(~np.diff(points, axis=0).any(axis=1))
    if len(repeats):
        raise Data(points, rows, k, units, spacing=0.0).doubled(repeats[0], repeats[0] + 1)
    _require_full_dimension(points)
    return Data(points, rows, k, units, _spacing(points))


def _table(source: ArrayLike | PathLike) -> np.ndarray:
    if isinstance(source, str | os.PathLike):
        from toricspec.formats.spectrum import read_spectrum

        source = read_spectrum(source)
    try:
        frame = as_frame(source)
        return _array(source) if frame is None else _from_frame(frame)
    except PolytopeError as error:
        raise ToricspecError(error.cause, error.remedy, reason=error.reason) from None


def _from_frame(frame: NamedColumns) -> np.ndarray:
    from toricspec.formats.spectrum import without_row_numbers

    kept = coordinate_columns(*frame)
    points = np.hstack([_array(frame.columns[j]) for j in kept])
    return without_row_numbers(points) if may_be_numbered(*frame, kept) else points


def _array(source: object) -> np.ndarray:
    try:
        table = np.asarray(source)
        if table.dtype.kind not in "iufO" or table.ndim not in (1, 2) or not table.size:
            raise ValueError
        return table.astype(float).reshape(len(table), -1)
    except (TypeError, ValueError, OverflowError):
        raise ToricspecError(
            "the spectrum must be a path, or a table of real numbers with one row for each point: "
            "not empty, and with all rows equally long.",
            reason=Reason.BAD_ARGUMENT,
        ) from None


def _check_table(table: np.ndarray, k: int) -> None:
    """Refuse too many or too few points, and coordinates that floats cannot place."""
    size, n = table.shape
    check_dimension(n)
    limits.require(
        size, limits.POINTS_LISTED, "the number of points", "Use the spectrum of a lower level."
    )
    broken = np.flatnonzero(~np.isfinite(table).all(axis=1))
    if len(broken):
        point = notation.point(table[broken[0]].tolist())
        raise ToricspecError(
            f"point {broken[0] + 1} is {point}, which is not finite.",
            "Every coordinate must be a real number.",
            reason=Reason.NOT_FINITE,
        )
    if size <= n or k > limits.POINTS_LISTED:
        raise not_a_spectrum(
            f"there are too few points: a spectrum of dimension {n} at level {notation.count(k)} "
            f"has at least {notation.count(math.comb(k + n, n))}, and this has {size:,}.",
            "Check k, and give one row for each point.",
        )
    largest = abs(table).max()
    if largest > limits.SPECTRUM_REACH / k:
        raise ToricspecError(
            f"a coordinate is as large as {largest:.3g}, where floating point cannot resolve a "
            "lattice step.",
            "Move the spectrum nearer to the origin, and check the units.",
            reason=Reason.TOO_LARGE,
        )


def _require_full_dimension(points: np.ndarray) -> None:
    n = points.shape[1]
    widths = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if widths[-1] <= _FLAT * widths[0]:
        raise not_a_spectrum(
            f"the points lie in a hyperplane, but a joint spectrum of {n} operators fills a "
            f"polytope of dimension {n}.",
            "Give one column for each operator, and no others.",
        )


def _spacing(points: np.ndarray) -> float:
    """The median distance from a point to the nearest other. One that is all but 0 is refused."""
    from scipy.spatial import KDTree

    sample = points[:: 1 + len(points) // _SPACING_SAMPLE]
    distances, _ = KDTree(points).query(sample, 2)  # the nearest point is the point itself
    spacing = float(np.median(distances[:, 1]))
    if spacing < ROUNDING:
        raise not_a_spectrum(
            f"the points are only {spacing:.2g} lattice steps apart.",
            "Check k and the units, and remove doubled points.",
        )
    return spacing
