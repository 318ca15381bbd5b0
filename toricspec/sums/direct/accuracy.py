"""The rounding error of a direct sum in doubles.

Each term has a running bound on its error. A short sum adds all those bounds. A long one estimates their total by
importance sampling, since it may sit in a few points: at a corner at low temperature, or next to a cancellation. So
points are drawn at all scales from the ends of their rows, and from a focus that moves to the worst point found.
"""

from collections.abc import Callable

import numpy as np

from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.expressions.graph import Expr
from toricspec.geometry.levels import Level

_SHORT = 2**13
_SAMPLE = 2**11
_ROUNDS = 4
_SHARES = (0.4, 0.15, 0.15, 0.15, 0.15)  # uniform; from either end; to either side of the focus


def rounding_error(
    lowered: Expr, lattice: Level, count: int, magnitude: float, heaviest: Callable[[], np.ndarray]
) -> float:
    """The error of `count` terms whose absolute values add up to `magnitude`. `heaviest` finds the largest term."""
    if count <= _SHORT:
        return float(_sizes_and_errors(lowered, lattice.sorted_points())[1].sum())
    random = np.random.default_rng(0)
    focus, estimates = None, []
    for _ in range(_ROUNDS):
        points, weights = _sample(lattice, focus, random)
        sizes, errors = _sizes_and_errors(lowered, points)
        with np.errstate(over="ignore"):
            size, error = float(weights @ sizes), float(weights @ errors)
        # A sample that saw too little of the sum is scaled up to all of it.
        estimates.append(error * magnitude / size if magnitude / 4 < size < magnitude else error)
        if (
            len(estimates) > 1
            and estimates[-1] < 1.2 * estimates[-2]
            and errors.max(initial=0) * count < 100 * error
        ):
            break  # no term stands out
        unseen = focus is None and size <= magnitude / 4 and magnitude > 0
        focus = heaviest() if unseen else points[errors.argmax()] if len(points) else focus
    return 2 * max(estimates)


def _sizes_and_errors(lowered: Expr, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not len(points):
        return np.zeros(0), np.zeros(0)
    terms = ROUNDING.evaluate(lowered, [Rounded(m, 0.0) for m in points.T.astype(float)])
    sizes, errors = (
        np.broadcast_to(array, len(points)) for array in (abs(terms.value), terms.error)
    )
    in_doubles = np.isfinite(sizes) & np.isfinite(errors)  # the others were done in balls
    return np.where(in_doubles, sizes, 0.0), np.where(in_doubles, errors, 0.0)


def _sample(
    lattice: Level, focus: np.ndarray | None, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Random points, and weights with which a sum over them estimates the sum over all points."""
    points, weights = np.zeros((_SAMPLE, 0), dtype=np.int64), np.full(_SAMPLE, 1 / _SAMPLE)
    for j in range(lattice.dim):
        low, high = lattice.span(points)
        points, weights, low, high = (array[low <= high] for array in (points, weights, low, high))
        middle = (low + high) // 2 if focus is None else np.clip(focus[j], low, high)
        rays = [
            (low, 1, high - low),
            (high, -1, high - low),
            (middle, 1, high - middle),
            (middle, -1, middle - low),
        ]
        # Along a ray with room r, the distance d has the probability log((d + 2)/(d + 1)) / log(r + 2).
        draws = [random.integers(low, high, endpoint=True)]
        for start, sign, room in rays:
            distance = ((room + 2.0) ** random.random(len(room))).astype(np.int64) - 1
            draws.append(start + sign * np.minimum(distance, room))
        m = np.choose(random.choice(len(_SHARES), len(low), p=_SHARES), draws)
        chance = _SHARES[0] / (high - low + 1.0)
        for share, (start, sign, room) in zip(_SHARES[1:], rays, strict=True):
            distance = sign * (m - start)
            chance += (
                share * (distance >= 0) * np.log1p(1 / (abs(distance) + 1.0)) / np.log(room + 2.0)
            )
        points, weights = np.column_stack([points, m]), weights / chance
    return points, weights
