"""Proof that a function is smooth on a polytope, or the place where it is not.

Each operation is smooth except where some gap vanishes (`primitives.hazards`). Interval arithmetic shows that a gap
stays away from zero, on the whole polytope or else on ever smaller cells, so a pole between the lattice points is
found as surely as one on them.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toricspec import notation
from toricspec.errors import RouteError
from toricspec.functions import expression as ex
from toricspec.functions.expression import Expr
from toricspec.functions.floats import FLOATS
from toricspec.functions.intervals import Interval, Rectangle, affine_parts, at_points, enclose
from toricspec.functions.primitives import hazards
from toricspec.functions.taylor import gradient
from toricspec.geometry.cells import Cells, Triangulation, join
from toricspec.geometry.polytope import DelzantPolytope

_CORNERS_A_ROUND = 2**14
_ROUNDS = 400
_MOST_CORNERS = 2**22


class _Zero(NamedTuple):
    point: np.ndarray
    certain: bool


def require_smooth(expressions: Sequence[Expr], polytope: DelzantPolytope, unit: Expr = ex.ONE) -> None:
    """Raise `RouteError`, naming the fault and its place in units of `unit`, unless all are smooth on the polytope."""
    search = _Search(polytope)
    cleared: set[Expr] = set()
    for item in ex.nodes(expressions):
        if not item.uses & ex.POSITION or not hazards(item, real=False):
            continue
        # The arguments are smooth by now, so they are real everywhere if they are real at one point.
        real = not np.iscomplexobj(FLOATS.evaluate(item.args[0], list(search.vertices.mean(axis=0))))
        for kind, gap, _ in hazards(item, real):
            if gap not in cleared and gap.uses & ex.POSITION and (zero := search.find_zero(gap)):
                scaled = np.round(zero.point * FLOATS.evaluate(unit), 9) + 0.0
                name = {"ipow": "a denominator that vanishes", "pow": "a root or power"}.get(item.op, item.op)
                raise RouteError(
                    f"F or g {'has' if zero.certain else 'may have'} a {kind} on the polytope, from {name}, "
                    f"{'at' if zero.certain else 'near'} {notation.point(scaled.tolist())}, so there is no "
                    "Euler-MacLaurin expansion."
                )
            cleared.add(gap)


def best_axes(expressions: Sequence[Expr], corners: np.ndarray) -> np.ndarray:
    """For each cell, the axis of its box along which the affine parts of the expressions change most."""
    leaves = [item for item in affine_parts(expressions) if item.uses & ex.POSITION]
    change = np.zeros((len(corners), corners.ndim - 2))
    for values in FLOATS.evaluate_all(leaves, list(np.moveaxis(corners, -1, 0))):
        steps = [abs(np.diff(values, axis=i)).reshape(len(corners), -1).max(axis=1) for i in range(1, values.ndim)]
        change += np.column_stack(steps)
    return np.asarray(change.argmax(axis=1))


class _Search:
    def __init__(self, polytope: DelzantPolytope) -> None:
        self.polytope = polytope

    @cached_property
    def vertices(self) -> np.ndarray:
        return np.array(self.polytope.vertices, dtype=float)

    @cached_property
    def cells(self) -> Cells | None:
        triangulation, whole = Triangulation(self.polytope), self.polytope.faces(0)
        fits = triangulation.count(whole[0]) * 2**self.polytope.dim <= _MOST_CORNERS
        return triangulation.cells(whole) if fits else None

    def find_zero(self, gap: Expr) -> _Zero | None:
        """A point at which the gap vanishes, or near which that cannot be ruled out; None if there is none."""
        if abs(enclose([gap], self.vertices[None])[0]).low.min() > 0:
            return None
        if zero := self._witness(gap, self.vertices):
            return zero
        if self.cells is None:
            return _Zero(self.vertices.mean(axis=0), certain=False)

        n = self.polytope.dim
        slopes = gradient(gap, n)
        batch = max(1, _CORNERS_A_ROUND >> n)
        pending = self.cells
        for _ in range(_ROUNDS):
            cells, pending = pending[:batch], pending[batch:]
            corners = cells.corners()
            doubtful = ~_is_clear(gap, slopes, corners.reshape(len(cells), -1, n))
            if doubtful.any():
                cells, corners = cells[doubtful], corners[doubtful]
                points = corners.reshape(len(cells), -1, n)
                if zero := self._witness(gap, points.reshape(-1, n)):
                    return zero
                # The cells with the least values go first, so that a zero without a change of sign is soon cornered.
                order = abs(at_points([gap], points)[0].value).min(axis=1).argsort()
                nearest = points[order[0]]
                if np.ptp(nearest, axis=0).max() < 1e-13 * np.ptp(self.vertices):
                    return _Zero(nearest[0], certain=True)
                halves = cells[order].halved(best_axes([gap], corners[order]))
                pending = join([halves[np.arange(len(halves)).reshape(2, -1).T.ravel()], pending])
            if not len(pending):
                return None
        return _Zero(pending[:1].corners().reshape(-1, n).mean(axis=0), certain=False)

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
        for _ in range(50):
            middle = (below + above) / 2
            below, above = (middle, above) if FLOATS.evaluate(gap, list(middle)) < 0 else (below, middle)
        return _Zero(above, certain=True)


def _is_clear(gap: Expr, slopes: Sequence[Expr], corners: np.ndarray) -> np.ndarray:
    """In which cells the gap is certainly not zero, by its own bounds or by those of the mean value theorem."""
    centres = corners.mean(axis=1, keepdims=True)
    whole, *steepness = enclose([gap, *slopes], corners)
    (linear,) = enclose([gap], centres)
    with np.errstate(all="ignore"):
        for slope, offsets in zip(steepness, np.moveaxis(corners - centres, -1, 0), strict=True):
            linear += slope * Rectangle(Interval.hull(offsets.min(axis=1), offsets.max(axis=1)))
        return np.asarray((abs(whole).low > 0) | (abs(linear).low > 0))
