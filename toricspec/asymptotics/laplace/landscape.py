"""The lowest points of H on a polytope, and the height of the next critical point, with proof.

A minimum is a critical point of H on some face. Each face is cut into cells, and a cell is done
with if the gradient is not zero in it, if it can hold no critical point but one that is known, or
if H is too high there to matter. F is refused if any other cell may hold the minimum.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from toricspec import limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.balls import BALLS
from toricspec.asymptotics.laplace.critical_points import Anchor, Restriction
from toricspec.asymptotics.laplace.splitting import no_series
from toricspec.errors import Reason, RouteError
from toricspec.expressions.graph import Expr
from toricspec.geometry.base import Polytope, face_count
from toricspec.integration.boxes import bisect
from toricspec.integration.cells import Cells
from toricspec.integration.triangulation import Triangulation
from toricspec.text import notation

# Heights or slopes that agree to so many bits are equal at every k up to 10^1000.
LEVEL_BITS = 3500
_MOST_CELLS = 2**12  # in one dimension; twice as many in each further one
_HALVINGS = 44  # along each axis, after which doubles no longer tell the corners apart
_STARTS = 8  # of Newton's method, in one round
_NEAR = 1e-6  # heights or distances within this share of their size are compared in balls
# A search that is this deep along each axis, or this wide, no longer insists on the critical points
# above the minimum. It takes a bound that falls short of their height by at most a share _LOOSE.
_PATIENT_HALVINGS, _PATIENT_CELLS, _LOOSE = 16, 1024, 0.2


class Well(NamedTuple):
    """A lowest point of H, inside the face of `along`."""

    along: Restriction
    point: tuple[acb, ...]
    height: arb
    rate: acb  # minus the height, which cannot be formed at a lower precision

    @property
    def place(self) -> np.ndarray:
        """The point in doubles."""
        return np.array([float(x.real) for x in self.point])


class Landscape(NamedTuple):
    """The wells. No other critical point is less than `gap` above them; `rival` is the nearest."""

    wells: tuple[Well, ...]
    gap: arb | None
    rival: np.ndarray | None


class _Height(NamedTuple):
    """A lower bound on H near a point, which `is_critical` or else stands for some cells."""

    low: float
    point: np.ndarray
    along: Restriction
    is_critical: bool


def located(point: np.ndarray) -> str:
    """A point of P, for a message."""
    return notation.point((np.round(point, 9) + 0.0).tolist())


def degenerate(point: np.ndarray) -> RouteError:
    """The refusal of a minimum near which H is not like a parabola or a slope."""
    return no_series(
        f"the minimum of H near {located(point)} in P is degenerate, or too nearly so to be "
        "isolated: the second derivatives there are not positive definite"
    )


@lru_cache(maxsize=16)
def landscape(polytope: Polytope, energy: Expr) -> Landscape:
    """The wells of H. Raises `RouteError` if they cannot be isolated."""
    count = sum(face_count(polytope, m) for m in range(polytope.dim + 1))
    what = "the number of faces on which to look for the minimum of H"
    limits.require(count, limits.LAPLACE_FACES, what, "Use the direct sum.")
    survey, triangulation = _Survey(), Triangulation(polytope)
    with np.errstate(all="ignore"):
        for face in polytope.faces(polytope.dim):
            vertex = np.array(face.vertices, dtype=float)
            survey.record(Restriction(polytope, face, energy), vertex)
        for m in range(polytope.dim):
            for face in polytope.faces(m):
                corners = triangulation.count(face) * 2**face.dim
                what = "the number of corners of the cells in which to look for the minimum of H"
                limits.require(corners, limits.LAPLACE_CORNERS, what, "Use the direct sum.")
                survey.search(Restriction(polytope, face, energy), triangulation.cells([face]))
    with balls.precision(LEVEL_BITS + balls.bits_for(None)):
        return survey.verdict()


def well_at(along: Restriction, start: np.ndarray, bits: int) -> Well:
    """The critical point near a start, to so many bits."""
    point = along.refined(start.tolist(), bits)
    with balls.precision(bits):
        height = acb(BALLS.evaluate(along.energy, point)).real
        return Well(along, tuple(point), height, -acb(height))


class _Survey:
    def __init__(self) -> None:
        self._best = math.inf  # H is at most this somewhere on P
        self._levels: list[_Height] = []

    def record(self, along: Restriction, around: np.ndarray) -> None:
        """Note the critical point in the hull of some points, unless it is outside the face."""
        distances = np.array([along.distances(point.tolist()) for point in around])
        if (distances.max(axis=0) < -_NEAR).any():
            return
        low, high = along.height(around)
        self._levels.append(_Height(float(low), around.mean(axis=0), along, True))
        if (distances > 0).all():
            self._best = min(self._best, float(high))

    def search(self, along: Restriction, whole: Cells) -> None:
        """Find the critical points of a face that matter."""
        d, rounds = whole.dim, 0
        anchors: list[Anchor] = []
        most = min(_MOST_CELLS * 2 ** (d - 1), limits.LAPLACE_CORNERS // 2**d)

        def judge(cells: Cells) -> tuple[Cells, np.ndarray]:
            nonlocal rounds
            rounds += 1
            grid = cells.corners()
            corners = grid.reshape(len(cells), 2**d, -1)
            centres = corners.mean(axis=1)
            middle, low, is_open = along.bounds(corners)
            self._best = min(self._best, float(middle.high.min()))
            is_open &= low < self._ceiling()
            if is_open.any() and rounds % (2 * d) == 1:
                lowest = np.flatnonzero(is_open)[middle.high[is_open].argsort()]
                for anchor in along.anchors(centres[lowest[:_STARTS]]):
                    if not any(along.are_same(anchor, other) for other in anchors):
                        anchors.append(anchor)
                        self.record(along, along.surroundings(anchor))
            for anchor in anchors:
                if is_open.any():
                    is_open[is_open] = ~along.isolates(anchor, corners[is_open])

            aside = np.zeros(len(cells), dtype=bool)
            if rounds == _HALVINGS * d or is_open.sum() > most:
                aside = is_open.copy()
            elif rounds > _PATIENT_HALVINGS * d or is_open.sum() > _PATIENT_CELLS:
                aside = is_open & (middle.high - low < _LOOSE * (middle.high - self._best))
            if aside.any():
                place = centres[aside][middle.high[aside].argmin()]
                self._levels.append(_Height(float(low[aside].min()), place, along, False))
            is_open &= ~aside
            return cells[is_open], _longest_axes(grid[is_open])

        bisect(whole, judge, _HALVINGS * d)

    def verdict(self) -> Landscape:
        """Compare the lowest critical points in balls."""
        found: list[Well] = []
        bounds: list[tuple[arb, _Height]] = []
        for level in self._levels:
            if level.low == -math.inf and level.is_critical:
                place = located(level.point)
                cause = f"H has no lower bound near {place} in P, or is too large for doubles"
                raise no_series(cause, Reason.NOT_SMOOTH)
            well = self._in_balls(level)
            if well is None:
                bounds.append((arb(level.low), level))
            elif all(distance.real > 0 for distance in level.along.distances(well.point)):
                found.append(well)
        if not found:
            raise _not_isolated(min(self._levels, key=lambda level: level.low))
        least = min((well.height for well in found), key=arb.mid)
        for bound, level in bounds:
            if not bound > least:
                raise _not_isolated(level)
        rivals = [(bound, level.point) for bound, level in bounds]
        rivals += [(well.height, well.place) for well in found if well.height > least]
        wells = tuple(well for well in found if not well.height > least)
        if not rivals:
            return Landscape(wells, None, None)
        barrier, rival = min(rivals, key=lambda own: own[0].mid())
        return Landscape(wells, (barrier - least).lower(), rival)

    def _in_balls(self, level: _Height) -> Well | None:
        """The critical point, if it may be a lowest one and Newton's method converges to it."""
        if not level.is_critical or level.low > self._clearly_above():
            return None
        well = well_at(level.along, level.point, LEVEL_BITS + balls.bits_for(None))
        is_precise = well.height.rad() < arb(2) ** -LEVEL_BITS * (1 + abs(well.height))
        return well if is_precise else None

    def _clearly_above(self) -> float:
        return self._best + _NEAR * (1 + abs(self._best))

    def _ceiling(self) -> float:
        """A height above which a cell can lower neither the minimum nor the barrier."""
        above = self._clearly_above()
        return min((level.low for level in self._levels if level.low > above), default=math.inf)


def _not_isolated(level: _Height) -> RouteError:
    with np.errstate(all="ignore"):
        if level.along.face.dim and level.along.may_be_singular(level.point):
            cause = (
                f"H is singular at or too close to its minimum, near {located(level.point)} in P"
            )
            return no_series(cause, Reason.NOT_SMOOTH)
    return degenerate(level.point)


def _longest_axes(grid: np.ndarray) -> np.ndarray:
    inner = tuple(range(1, grid.ndim))
    sides = [abs(np.diff(grid, axis=axis)).max(axis=inner) for axis in inner[:-1]]
    return np.asarray(np.argmax(sides, axis=0))
