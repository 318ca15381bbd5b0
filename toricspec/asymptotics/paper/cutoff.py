"""The box outside which a rapidly decreasing function on R_+^m x R^(n-m) is negligible.

Interval bounds on shells of growing radius prove it, so that no far bump is missed.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from toricspec import limits
from toricspec.arithmetic.doubles import FLOATS
from toricspec.arithmetic.enclosures import enclose_in_boxes
from toricspec.errors import Reason, RouteError
from toricspec.expressions.graph import Expr
from toricspec.integration.boxes import Boxes, bisect

# Four radii to each doubling, out to about two million.
_RADII = [0, 1, 2, 3, *(base * 2**power for power in range(19) for base in (4, 5, 6, 7))]
_NEGLIGIBLE = 1e-22  # beside the largest value of f
_MOST_BOXES = 2**17
_HALVINGS = 40  # along each axis


class Cutoff(NamedTuple):
    """The box |y_i| <= radius, and a bound on the integral of |f| from there out to a million."""

    radius: int
    tail: float


@dataclass(frozen=True, eq=False)
class _Shells(Boxes):
    """Boxes, each within the shell that has the outer radius `radii`."""

    radii: np.ndarray


def find_cutoff(f: Expr, n: int, m: int) -> Cutoff:
    """The cut-off of f, whose first m coordinates are not negative."""
    radius, peak = 1.0, 0.0
    cleared: list[tuple[np.ndarray, np.ndarray]] = []

    def judge(boxes: _Shells) -> tuple[_Shells, np.ndarray] | None:
        nonlocal radius, peak
        low, high = boxes.low, boxes.high
        with np.errstate(all="ignore"):
            at_centres = np.broadcast_to(FLOATS.evaluate(f, list((low + high).T / 2)), len(boxes))
            seen = np.nan_to_num(abs(at_centres))
            bound = abs(enclose_in_boxes(f, low, high)).high * (high - low + 1).prod(axis=1)
        peak = max(peak, seen.max())
        radius = max(radius, boxes.radii[seen > _NEGLIGIBLE * peak].max(initial=1))
        small = bound <= _NEGLIGIBLE * peak
        cleared.append((boxes.radii[small], bound[small]))
        doubtful = boxes[~small & ((boxes.radii > radius) | (peak == 0))]
        if len(doubtful) > _MOST_BOXES or radius > limits.WEDGE_CUTOFF:
            radius = max(radius, doubtful.radii.max(initial=1))
            doubtful = doubtful[:0]
        return doubtful, (doubtful.high - doubtful.low).argmax(axis=1)

    left = bisect(_shells(n, m), judge, _HALVINGS * n)
    radius = max(radius, left.radii.max(initial=1))
    if radius > limits.WEDGE_CUTOFF:
        raise RouteError(
            f"f could not be shown to be negligible beyond the distance {limits.WEDGE_CUTOFF} on "
            "the wedge.",
            "It must decrease rapidly in every direction, like exp(-x1^2 - x2^2), or have compact "
            "support, like bump(x1)*bump(x2).",
            reason=Reason.NO_CONVERGENCE,
        )
    tail = sum(bounds[radii > radius].sum() for radii, bounds in cleared)
    return Cutoff(int(radius), float(tail))


def _shells(n: int, m: int) -> _Shells:
    """Boxes that tile the shells, by the first axis along which they pass the inner radius."""
    lows, highs, radii = [], [], []
    for inner, outer in pairwise(_RADII):
        for axis in range(n):
            sides = [(inner, outer)] if axis < m else [(inner, outer), (-outer, -inner)]
            for side in sides:
                high = [inner if i < axis else outer for i in range(n)]
                low = [0 if i < m else -high[i] for i in range(n)]
                low[axis], high[axis] = side
                lows.append(low)
                highs.append(high)
                radii.append(outer)
    return _Shells(*(np.array(rows, dtype=float) for rows in (lows, highs, radii)))
