"""The box outside which a rapidly decreasing function on R_+^m x R^(n-m) is negligible."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from toricspec.errors import RouteError
from toricspec.functions.expression import Expr
from toricspec.functions.floats import FLOATS
from toricspec.functions.intervals import enclose_in_boxes

_RADII = [0, 1, 2, 3, *(base << shift for shift in range(19) for base in (4, 5, 6, 7))]
_LARGEST = 1024
_NEGLIGIBLE = 1e-22
_MOST_BOXES = 2**17


class Cutoff(NamedTuple):
    """The box |y_i| <= radius, and a bound on the integral of |f| from there out to a million."""

    radius: int
    tail: float


def find_cutoff(f: Expr, n: int, m: int) -> Cutoff:
    """The cut-off of f, which interval bounds on shells of growing radius prove, so that no far bump is missed."""
    boxes = []
    for inner, outer in pairwise(_RADII):
        for axis in range(n):
            for side in [(inner, outer), (-outer, -inner)][: 1 + (axis >= m)]:
                reach = [inner if i < axis else outer for i in range(n)]
                sides = [side if i == axis else (-reach[i] * (i >= m), reach[i]) for i in range(n)]
                boxes.append([*zip(*sides, strict=True), (outer,) * n])
    low, high, shell = np.array(boxes, dtype=float).transpose(1, 0, 2)
    shell = shell[:, 0]

    radius, peak = 1.0, 0.0
    cleared: list[tuple[np.ndarray, np.ndarray]] = []
    for _ in range(40 * n):
        volume = (high - low + 1).prod(axis=1)
        with np.errstate(all="ignore"):
            seen = np.nan_to_num(abs(np.broadcast_to(FLOATS.evaluate(f, list((low + high).T / 2)), len(low))))
            bound = abs(enclose_in_boxes(f, low, high)).high * volume
        peak = max(peak, seen.max())
        radius = max(radius, shell[seen > _NEGLIGIBLE * peak].max(initial=1))
        small = bound <= _NEGLIGIBLE * peak
        cleared.append((shell[small], bound[small]))
        doubtful = ~small & ((shell > radius) | (peak == 0))
        low, high, shell = low[doubtful], high[doubtful], shell[doubtful]
        if not 0 < len(low) <= _MOST_BOXES or radius > _LARGEST:
            break
        cut = np.arange(n) == (high - low).argmax(axis=1)[:, None]
        middle = (low + high) / 2
        low, high = np.vstack([low, np.where(cut, middle, low)]), np.vstack([np.where(cut, middle, high), high])
        shell = np.tile(shell, 2)

    radius = max(radius, shell.max(initial=1))
    if radius > _LARGEST:
        raise RouteError(
            f"f could not be shown to be negligible beyond the distance {_LARGEST} on the wedge. It must decrease "
            "rapidly in every direction, like exp(-x1^2 - x2^2), or have compact support, like bump(x1)*bump(x2)."
        )
    return Cutoff(int(radius), float(sum(bounds[shells > radius].sum() for shells, bounds in cleared)))
