"""Proof that a function is smooth on a polytope, or the place where it is not.

Each operation is smooth except where some gap vanishes (`primitives.hazards`). Interval arithmetic
shows that a gap stays away from zero, on the whole polytope or else on ever smaller cells, so a
pole between the lattice points is found as surely as one on them.
"""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toricspec.arithmetic.doubles import BITS, FLOATS
from toricspec.arithmetic.enclosures import at_points, enclose
from toricspec.arithmetic.intervals import Interval, Rectangle
from toricspec.errors import Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import hazards
from toricspec.expressions.taylor import gradient
from toricspec.geometry.base import Polytope
from toricspec.integration.boxes import bisect
from toricspec.integration.cells import Cells, best_axes
from toricspec.integration.triangulation import Triangulation
from toricspec.text import notation

# The effort of the search for one zero: a few seconds at most.
_CORNERS_A_ROUND = 2**14
_ROUNDS = 400
_MOST_CORNERS = 2**22
_POINTLIKE = 1e-13  # a cell this small beside the polytope, and still not clear, holds a zero
_CULPRITS = {"ipow": "a denominator that vanishes", "pow": "a root or power"}


class _Zero(NamedTuple):
    point: np.ndarray
    certain: bool


def require_smooth(
    expressions: Sequence[Expr],
    polytope: Polytope,
    unit: Expr = ex.ONE,
    known: Collection[Expr] = (),
) -> None:
    """Raise `RouteError` unless all are smooth. It gives the place of the fault times `unit`.

    The `known` parts are taken to be smooth.
    """
    search = _Search(polytope)
    cleared: set[Expr] = set()
    for item in ex.nodes(expressions, known):
        if item in known or not item.uses(ex.POSITION) or not hazards(item, real=False):
            continue
        # The arguments are smooth by now, so they are real everywhere if they are at one point.
        real = not np.iscomplexobj(FLOATS.evaluate(item.args[0], list(search.centre)))
        for kind, gap, _ in hazards(item, real):
            if gap in cleared or not gap.uses(ex.POSITION):
                continue
            zero = search.find_zero(gap)
            if zero is not None:
                raise _not_smooth(kind, item, zero, unit)
            cleared.add(gap)


def _not_smooth(kind: str, item: Expr, zero: _Zero, unit: Expr) -> RouteError:
    place = np.round(zero.point * FLOATS.evaluate(unit), 9) + 0.0
    has, at = ("has", "at") if zero.certain else ("may have", "near")
    return RouteError(
        f"F or g {has} a {kind} on the polytope, from {_CULPRITS.get(item.op, item.op)}, "
        f"{at} {notation.point(place.tolist())}, so there is no Euler-MacLaurin expansion.",
        reason=Reason.NOT_SMOOTH,
    )


class _Search:
    def __init__(self, polytope: Polytope) -> None:
        self.polytope = polytope

    @cached_property
    def vertices(self) -> np.ndarray:
        return np.array(self.polytope.vertices, dtype=float)

    @property
    def centre(self) -> np.ndarray:
        return np.asarray(self.vertices.mean(axis=0))

    @cached_property
    def cells(self) -> Cells | None:
        triangulation, interior = Triangulation(self.polytope), self.polytope.faces(0)
        fits = triangulation.count(interior[0]) * 2**self.polytope.dim <= _MOST_CORNERS
        return triangulation.cells(interior) if fits else None

    def find_zero(self, gap: Expr) -> _Zero | None:
        """A point at which the gap vanishes, or near which that cannot be ruled out."""
        if abs(enclose([gap], self.vertices[None])[0]).low.min() > 0:
            return None
        zero = self._witness(gap, self.vertices)
        if zero is not None:
            return zero
        if self.cells is None:
            return _Zero(self.centre, certain=False)
        n = self.polytope.ambient_dim
        slopes = gradient(gap, n)

        def judge(cells: Cells) -> tuple[Cells, np.ndarray] | None:
            nonlocal zero
            corners = cells.corners()
            points = corners.reshape(len(cells), -1, n)
            doubtful = np.flatnonzero(~_is_clear(gap, slopes, points))
            if not len(doubtful):
                return cells[doubtful], doubtful
            # The least values go first, so that a zero without a change of sign is soon cornered.
            order = doubtful[abs(at_points([gap], points[doubtful])[0].value).min(axis=1).argsort()]
            zero = self._witness(gap, points[doubtful].reshape(-1, n))
            nearest = points[order[0]]
            if zero is None and np.ptp(nearest, axis=0).max() < _POINTLIKE * np.ptp(self.vertices):
                zero = _Zero(nearest[0], certain=True)
            return (cells[order], best_axes([gap], corners[order])) if zero is None else None

        left = bisect(
            self.cells, judge, _ROUNDS, batch=max(1, _CORNERS_A_ROUND // 2**self.cells.dim)
        )
        if zero is None and len(left):
            return _Zero(left[:1].corners().reshape(-1, n).mean(axis=0), certain=False)
        return zero

    def _witness(self, gap: Expr, points: np.ndarray) -> _Zero | None:
        """A zero at one of the points, or between two at which a real gap has opposite signs."""
        points = np.concatenate([self.vertices[:1], points])
        (found,) = at_points([gap], points)
        vanishes = np.isfinite(found.value) & (abs(found.value) <= found.error)
        if vanishes.any():
            return _Zero(points[vanishes.argmax()], certain=True)
        if np.iscomplexobj(found.value) or not found.value.min() < 0 < found.value.max():
            return None
        below, above = points[found.value.argmin()], points[found.value.argmax()]
        for _ in range(BITS):
            middle = (below + above) / 2
            if FLOATS.evaluate(gap, list(middle)) < 0:
                below = middle
            else:
                above = middle
        return _Zero(above, certain=True)


def _is_clear(gap: Expr, slopes: Sequence[Expr], corners: np.ndarray) -> np.ndarray:
    """In which cells the gap is not zero, by its own bounds or by the mean value theorem."""
    centres = corners.mean(axis=1, keepdims=True)
    own, *steepness = enclose([gap, *slopes], corners)
    (linear,) = enclose([gap], centres)
    with np.errstate(all="ignore"):
        for slope, offsets in zip(steepness, np.moveaxis(corners - centres, -1, 0), strict=True):
            linear += slope * Rectangle(Interval.hull(offsets.min(axis=1), offsets.max(axis=1)))
        return np.asarray((abs(own).low > 0) | (abs(linear).low > 0))
