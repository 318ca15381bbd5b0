"""Narrow peaks and steps, found by enclosures so that none can hide between the nodes of a rule.

Two rules that both miss a peak agree perfectly, and so would any samples. So nothing is sampled,
and no shape of formula is looked for. On each cell, every operation f(u) is tested in the same way:
the range of u is cut into equal parts, and f is enclosed on each. If nearly all of its variation
falls in a few of them, f is steep there, and all that it varies by may be hidden. That amount is
carried through the rest of the formula like an error. A cell is halved while what is hidden in the
whole function is not negligible.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from toricspec import limits
from toricspec.arithmetic.doubles import EPSILON, FLOATS
from toricspec.arithmetic.enclosures import INTERVALS, affine_parts, enclose
from toricspec.arithmetic.intervals import Interval, Rectangle
from toricspec.errors import Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Arithmetic
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import PRIMITIVES
from toricspec.integration.boxes import P, bisect, join
from toricspec.integration.cells import best_axes

SEEN = -1  # in place of an axis, for a cell that need not be halved

_DOUBLE_DIGITS = 16
_PARTS = 8
# f is steep if it varies this many times more in one part than in the median one. e^u is so where
# u changes by 30, and the first rule of any ladder still has nodes on such a slope.
_STEEP = 1e5
# The same for a power, whose peak is much narrower at the same ratio, and for an operation that is
# multiplied by itself or by others. It was tuned so that a 24th power of a mild peak is still seen.
_STEEP_IF_SHARPENED = 100
_SHARPENING_DEGREE = 3
_HIGHEST_MILD_POWER = 8  # no lower power is steep on any range
_HALVINGS = 60  # along one axis, after which a cell is thinner than doubles can tell


def may_be_steep(item: Expr) -> bool:
    """Whether a node is an operation that can hide a feature, on some range of its argument."""
    if item.op == "ipow":
        return not 0 < item.value <= _HIGHEST_MILD_POWER
    if item.op not in PRIMITIVES:
        return item.op == "pow"
    primitive = PRIMITIVES[item.op]
    # Jumps and kinks are the business of `hazards`. A logarithm is felt from far away.
    is_piecewise_linear = primitive.is_stepped or primitive.shape is None or len(item.args) > 1
    return not is_piecewise_linear and not primitive.is_infinite_at_corners


def variation(
    item: Expr, args: Sequence[Rectangle], ratio: float = _STEEP
) -> tuple[np.ndarray, np.ndarray]:
    """Whether an operation is steep on the range of its first argument, and its largest slope."""
    u, *others = args
    if u.im is None:
        cuts = [Rectangle(u.re.split(_PARTS))]
    else:
        left, right, bottom, top = np.broadcast_arrays(u.re.low, u.re.high, u.im.low, u.im.high)
        re, im = Interval(left, right), Interval(bottom, top)
        cuts = [Rectangle(re.split(_PARTS), im), Rectangle(re, im.split(_PARTS))]
    steep, largest = np.False_, np.float64(0)
    for parts in cuts:
        widths = INTERVALS.function(item, [parts, *others]).width
        widths = np.sort(np.broadcast_arrays(widths, parts.width)[0], axis=0)
        steep = steep | np.isinf(widths[-1]) | (widths[-1] > ratio * widths[_PARTS // 2])
        largest = np.maximum(largest, widths[-1])
    unbounded = np.isinf(u.width)
    return np.asarray(steep | unbounded), np.where(unbounded, np.inf, _PARTS * largest / u.width)


@dataclass(slots=True)
class _Hidden:
    """On each cell: bounds on a node, how much of it may be hidden, and by which operation."""

    bounds: Rectangle
    amount: Any = 0.0
    culprit: Any = 0

    def __add__(self, other: "_Hidden") -> "_Hidden":
        return _carried(self.bounds + other.bounds, [(self, 1.0), (other, 1.0)])

    def __mul__(self, other: "_Hidden") -> "_Hidden":
        slopes = [(self, abs(other.bounds).high), (other, abs(self.bounds).high)]
        return _carried(self.bounds * other.bounds, slopes)


def _carried(bounds: Rectangle, slopes: Sequence[tuple[_Hidden, Any]]) -> _Hidden:
    """A node, into which what is hidden in each argument enters with a slope."""
    total: Any = 0.0
    culprit: Any = 0
    for arg, slope in slopes:
        share = np.where((arg.amount == 0) | (slope == 0), 0.0, arg.amount * slope)
        culprit = np.where(share <= total, culprit, arg.culprit)
        total = total + share
    return _Hidden(bounds, np.fmin(total, bounds.width), culprit)


class _Hiding(Arithmetic):
    """Values are `_Hidden`. A culprit is a place in `operations`."""

    def __init__(self, suspects: Mapping[Expr, float]) -> None:
        self._suspects = suspects
        self.operations: list[Expr] = []

    def number(self, value: Fraction) -> _Hidden:
        return _Hidden(INTERVALS.number(value))

    def function(self, item: Expr, args: Sequence[_Hidden]) -> _Hidden:
        ranges = [arg.bounds for arg in args]
        bounds = INTERVALS.function(item, ranges)
        if item.op in ("call", "min", "max") or not item.uses(ex.POSITION):
            return _carried(bounds, [(arg, 1.0) for arg in args])
        steep, slope = variation(item, ranges, self._suspects.get(item, _STEEP))
        inherited = _carried(bounds, [(args[0], slope)])
        if item not in self._suspects:
            return inherited
        self.operations.append(item)
        culprit = np.where(steep, len(self.operations) - 1, inherited.culprit)
        return _Hidden(bounds, np.where(steep, bounds.width, inherited.amount), culprit)


class PeakFinder:
    """Tells in which cells some functions may have a feature that matters to so many digits."""

    def __init__(self, functions: Sequence[Expr], digits: int | None = None) -> None:
        varying = (f for f in functions if f.uses(ex.POSITION))
        self._functions = [with_constant_powers(f) for f in varying]
        self.suspects = _suspects(self._functions)
        self._negligible = 10.0 ** -(digits or _DOUBLE_DIGITS)
        # For each function, the largest size times diameter of any cell so far. It stands for the
        # integral, which for a narrow peak is far below the height.
        self._scales = np.zeros(len(self._functions))

    def axes(self, corners: np.ndarray) -> np.ndarray:
        """For each cell, given by its corners, the axis across which to halve it, or `SEEN`."""
        axes = np.full(len(corners), SEEN)
        if not self.suspects:
            return axes
        with np.errstate(all="ignore"):
            steep = self._have_steep_operations(corners)
            doubtful = steep.copy()
            for i, f in enumerate(self._functions):
                if not doubtful.any():
                    break
                mild = corners[~steep]
                centres = mild.mean(axis=tuple(range(1, mild.ndim - 1)))
                self._measure(i, abs(FLOATS.evaluate(f, list(centres.T))), mild)
                axes[doubtful] = self._axes_for(i, corners[doubtful])
                doubtful &= axes == SEEN
        return axes

    def _have_steep_operations(self, corners: np.ndarray) -> np.ndarray:
        args = list(dict.fromkeys(arg for item in self.suspects for arg in item.args))
        bounds = dict(zip(args, enclose(args, corners), strict=True))
        found = np.zeros(len(corners), dtype=bool)
        for item, ratio in self.suspects.items():
            found |= variation(item, [bounds[arg] for arg in item.args], ratio)[0]
        return found

    def _measure(self, i: int, sizes: np.ndarray, corners: np.ndarray) -> None:
        weighted = sizes * _diameters(corners)
        self._scales[i] = weighted[np.isfinite(weighted)].max(initial=self._scales[i])

    def _axes_for(self, i: int, corners: np.ndarray) -> np.ndarray:
        leaves, hiding = affine_parts([self._functions[i]]), _Hiding(self.suspects)
        known = dict(zip(leaves, map(_Hidden, enclose(leaves, corners)), strict=True))
        hidden = hiding.evaluate(self._functions[i], known=known)
        axes = np.full(len(corners), SEEN)
        self._measure(i, abs(hidden.bounds).low, corners)
        matters = hidden.amount * _diameters(corners) > self._negligible * self._scales[i]
        for place, item in enumerate(hiding.operations):
            blind = np.broadcast_to(matters & (hidden.culprit == place), axes.shape)
            if blind.any():
                axes[blind] = best_axes([item], corners[blind])
        return axes


def _diameters(corners: np.ndarray) -> np.ndarray:
    return np.asarray(np.ptp(corners, axis=tuple(range(1, corners.ndim - 1))).max(axis=1))


def _suspects(functions: Sequence[Expr]) -> dict[Expr, float]:
    """The operations that may be steep, each with the ratio from which on it counts as steep."""
    order = ex.nodes(functions)
    varying = (item for item in order if item.uses(ex.POSITION) and not item.uses(ex.CALL))
    found = list(filter(may_be_steep, varying))
    holders = set(found)
    for item in order:
        if not holders.isdisjoint(item.args):
            holders.add(item)
    # The number of factors with a suspect in them, in the largest product that a node is part of.
    degrees: dict[Expr, int] = defaultdict(lambda: 1)
    for item in reversed(order):
        factors = 1
        if item.op == "mul":
            factors = sum(arg in holders for arg in item.args)
        elif item.op == "ipow" and item.value > 0:
            factors = item.value
        for arg in item.args:
            degrees[arg] = max(degrees[arg], degrees[item] * factors)

    def is_sharpened(item: Expr) -> bool:
        return item.op not in PRIMITIVES or degrees[item] >= _SHARPENING_DEGREE

    return {item: _STEEP_IF_SHARPENED if is_sharpened(item) else _STEEP for item in found}


def with_constant_powers(f: Expr) -> Expr:
    """The function with u^v as exp(v log u) wherever v varies, so each operation has one input."""

    def varies(item: Expr) -> bool:
        return item.op == "pow" and item.args[1].uses(ex.VARYING)

    def rule(item: Expr) -> Expr:
        if not varies(item):
            return item
        return ex.apply("exp", item.args[1] * ex.apply("log", item.args[0]))

    return ex.rewrite(f, rule) if any(map(varies, ex.nodes([f]))) else f


def mild_pieces(item: Expr, u: Interval, most: int) -> int:
    """Into how many equal pieces, up to `most`, to cut a range so that a node is steep on none."""
    others = INTERVALS.evaluate_all(item.args[1:])
    pieces = 1
    with np.errstate(all="ignore"):
        while pieces < most:
            args = [Rectangle(u.split(pieces)), *others]
            widths = INTERVALS.function(item, args).width
            matters = ~(widths < EPSILON * widths.max(axis=0))
            if not (variation(item, args)[0] & matters).any():
                break
            pieces *= 2
    return pieces


def resolved(
    cells: P, functions: Sequence[Expr], digits: int | None = None, most: float = math.inf
) -> P:
    """The cells, halved until every feature that matters to this many digits is visible.

    Raises `RouteError` if that takes more than `most` cells, or than the limit.
    """
    finder, step = PeakFinder(functions, digits), max(1, limits.CELL_CORNERS // 2**cells.dim)
    if not finder.suspects or not cells.dim:
        return cells
    done: list[P] = []

    def judge(some: P) -> tuple[P, np.ndarray] | None:
        batches = (some[start : start + step] for start in range(0, len(some), step))
        axes = np.concatenate([finder.axes(batch.corners()) for batch in batches])
        blind = axes != SEEN
        total = sum(map(len, done)) + len(some) + blind.sum()
        if done and blind.any() and total > min(most, step):
            return None
        done.append(some[~blind])
        return some[blind], axes[blind]

    if len(bisect(cells, judge, _HALVINGS * cells.dim)):
        raise RouteError(
            "F or g has a peak or step too narrow for the quadrature to resolve.",
            "Use the direct sum.",
            reason=Reason.NO_CONVERGENCE,
        )
    return join(done)
