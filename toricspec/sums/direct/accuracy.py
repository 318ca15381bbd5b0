"""The rounding error of a direct sum in doubles.

Each term has a running bound on its error. A short sum adds all those bounds. A long one estimates
their total by importance sampling, since it may sit in a few points: at a corner at low
temperature, or next to a cancellation. So points are drawn at all scales from the ends of their
rows, and from a focus that moves to the worst point found.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.expressions.graph import Expr
from toricspec.sums.direct import slabs
from toricspec.sums.direct.planning import Plan
from toricspec.sums.direct.pruning import Visits

_SHORT = 2**13  # a sum of at most this many terms is not sampled
_SAMPLE = 2**11  # points a round
_ROUNDS = 4
# How a coordinate is drawn: uniformly, or along one of four rays, which start at either end of its
# range and to either side of the focus.
_UNIFORM_SHARE, _RAY_SHARE = 0.4, 0.15
_SHARES = (_UNIFORM_SHARE, _RAY_SHARE, _RAY_SHARE, _RAY_SHARE, _RAY_SHARE)
# A sample that saw no more than this share of the sum has missed the place where the sum sits.
_MISSED = 1 / 4
# The search ends once the estimate grows by less than the first factor, and no error is above the
# second times the mean.
_SETTLED_GROWTH, _OUTSTANDING = 1.2, 100
_SAFETY = 2  # allows for the scatter of the estimates


def rounding_error(plan: Plan, magnitude: float, heaviest: Callable[[], np.ndarray]) -> float:
    """The error of the terms that a plan visits, whose absolute values add up to `magnitude`.

    `heaviest` finds the point of the largest term.
    """
    lowered, count = plan.lowered, plan.count
    if count <= _SHORT:
        return float(_sizes_and_errors(lowered, _all_points(plan))[1].sum())
    random = np.random.default_rng(0)
    focus, estimates = None, []
    for _ in range(_ROUNDS):
        points, weights = _sample(plan, focus, random)
        sizes, errors = _sizes_and_errors(lowered, points)
        with np.errstate(over="ignore"):
            size, error = float(weights @ sizes), float(weights @ errors)
        # A sample that saw only part of the sum is scaled up to all of it.
        is_partial = _MISSED * magnitude < size < magnitude
        estimates.append(error * magnitude / size if is_partial else error)
        has_settled = len(estimates) > 1 and estimates[-1] < _SETTLED_GROWTH * estimates[-2]
        if has_settled and errors.max(initial=0) * count < _OUTSTANDING * error:
            break
        if focus is None and magnitude > 0 and size <= _MISSED * magnitude:
            focus = heaviest()
        elif len(points):
            focus = points[errors.argmax()]
    return _SAFETY * max(estimates)


def _all_points(plan: Plan) -> np.ndarray:
    lattice = plan.lattice
    if plan.visits is None:
        return lattice.sorted_points()
    pieces = slabs.slabs(lattice, _SHORT, plan.visits)
    blocks = [block for slab in pieces for block in slabs.points(lattice, slab)]
    return np.concatenate([np.zeros((0, lattice.dim), dtype=np.int64), *blocks])


def _sizes_and_errors(lowered: Expr, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not len(points):
        return np.zeros(0), np.zeros(0)
    terms = ROUNDING.evaluate(lowered, [Rounded(m, 0.0) for m in points.T.astype(float)])
    sizes = np.broadcast_to(abs(terms.value), len(points))
    errors = np.broadcast_to(terms.error, len(points))
    in_doubles = np.isfinite(sizes) & np.isfinite(errors)  # the others were done in balls
    return np.where(in_doubles, sizes, 0.0), np.where(in_doubles, errors, 0.0)


class _Ray(NamedTuple):
    """The integers start + sign * d, for the distances d from 0 to `room`.

    Distance d has the probability log((d + 2) / (d + 1)) / log(room + 2), which is even in scale.
    """

    start: np.ndarray
    sign: int
    room: np.ndarray

    def draw(self, random: np.random.Generator) -> np.ndarray:
        distance = ((self.room + 2.0) ** random.random(len(self.room))).astype(np.int64) - 1
        return np.asarray(self.start + self.sign * np.minimum(distance, self.room))

    def chance(self, m: np.ndarray) -> np.ndarray:
        """The probability that this ray is chosen, and gives m."""
        distance = self.sign * (m - self.start)
        on_ray = _RAY_SHARE * np.log1p(1 / (abs(distance) + 1.0)) / np.log(self.room + 2.0)
        return np.where(distance >= 0, on_ray, 0.0)


def _cell_chances(visits: Visits, focus: np.ndarray | None) -> np.ndarray:
    """Cells are drawn evenly, by their size, by the bound on their sum, or as holding the focus."""
    is_bounded = np.isfinite(visits.ceilings)
    ceilings = np.where(is_bounded, visits.ceilings, 0.0)
    ways = [np.ones(len(visits)), visits.sizes, np.where(is_bounded, 0.0, 1.0)]
    if ceilings.any():
        ways.append(visits.sizes * (ceilings / ceilings.max()))
    if focus is not None:
        ways.append(((visits.low <= focus) & (focus <= visits.high)).all(axis=1).astype(float))
    return np.asarray(np.mean([way / way.sum() for way in ways if way.any()], axis=0))


def _sample(
    plan: Plan, focus: np.ndarray | None, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Random points, and weights with which a sum over them estimates the sum over all points."""
    points, weights = np.zeros((_SAMPLE, 0), dtype=np.int64), np.full(_SAMPLE, 1 / _SAMPLE)
    lattice, cells, chosen = plan.lattice, plan.visits, np.zeros(_SAMPLE, dtype=np.int64)
    if cells is not None:
        chances = _cell_chances(cells, focus)
        chosen = random.choice(len(cells), _SAMPLE, p=chances)
        weights /= chances[chosen]
    for j in range(lattice.dim):
        low, high = lattice.span(points)
        if cells is not None:
            low = np.maximum(low, cells.low[chosen, j])
            high = np.minimum(high, cells.high[chosen, j])
        arrays = (points, weights, chosen, low, high)
        points, weights, chosen, low, high = (array[low <= high] for array in arrays)
        middle = (low + high) // 2 if focus is None else np.clip(focus[j], low, high)
        rays = [
            _Ray(low, 1, high - low),
            _Ray(high, -1, high - low),
            _Ray(middle, 1, high - middle),
            _Ray(middle, -1, middle - low),
        ]
        draws = [random.integers(low, high, endpoint=True), *(ray.draw(random) for ray in rays)]
        m = np.choose(random.choice(len(_SHARES), len(low), p=_SHARES), draws)
        chance = _UNIFORM_SHARE / (high - low + 1.0)
        for ray in rays:
            chance += ray.chance(m)
        points, weights = np.column_stack([points, m]), weights / chance
    return points, weights
