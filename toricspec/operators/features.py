"""The kinks, steps, poles and narrow peaks of a symbol, isolated so that no rule misses them.

Interval arithmetic tells whether a box may hold one. Such a box is halved until it cannot, or is
too thin to count. That ends soon for a fault at a point or along the sides of the boxes, and never
for one that runs across them. Straight walls do not come here: the cubes are cut along them.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from toricspec import limits
from toricspec.arithmetic.doubles import FLOATS
from toricspec.arithmetic.enclosures import enclose
from toricspec.arithmetic.intervals import Rectangle
from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import hazards
from toricspec.expressions.records import Fault
from toricspec.integration.boxes import Boxes, bisect
from toricspec.integration.cells import best_axes
from toricspec.integration.features import SEEN, PeakFinder
from toricspec.operators.cubes import Box
from toricspec.text import notation

_THINNEST = 2.0**-48  # of a box, as a share of its cube
_NEAR_POLE = 1e-6  # a denominator that falls to this share of its size in a box counts as a pole
_ROUNDED_ZERO = 1e-15  # a gap that passes zero by less than this share of its size only touches it


class Feature(NamedTuple):
    """A fault of this `kind` may lie where `gap` vanishes."""

    kind: Fault
    gap: Expr

    def may_lie_in(self, bounds: Rectangle, size: float) -> np.ndarray:
        """Which boxes may hold it, from the bounds on the gap and its typical `size` on P."""
        if self.kind is Fault.POLE:
            return np.asarray(abs(bounds).high * _NEAR_POLE >= abs(bounds).low)
        if self.kind in (Fault.KINK, Fault.JUMP) and bounds.im is None:
            margin = _ROUNDED_ZERO * size
            return np.asarray((bounds.re.low < -margin) & (bounds.re.high > margin))
        return np.asarray(abs(bounds).low <= 0)


def features_of(symbol: Expr, is_real: Callable[[Expr], bool]) -> Iterator[Feature]:
    """All faults that the formula shows, in x or in the angles."""
    for item in ex.nodes([symbol]):
        if item.uses(ex.CALL) or not item.uses(ex.POSITION | ex.ANGLE):
            continue
        if hazards(item, real=False):
            yield from (Feature(kind, gap) for kind, gap, _ in hazards(item, is_real(item.args[0])))
        if item.op == "pow":
            base, exponent = item.args
            if exponent.is_real_constant and FLOATS.evaluate(exponent).real < 0:
                yield Feature(Fault.POLE, base)


def isolate(
    box: Box,
    features: dict[Feature, float],
    peaks: PeakFinder,
    positions: Callable[[np.ndarray], np.ndarray],
    examine: Callable[[np.ndarray], object],
    unit: float,
) -> list[Box]:
    """Pieces of the box, each free of the features and of narrow peaks, or negligibly thin.

    `features` maps each to the size of its gap. `positions` turns slacks into points x, and
    `examine` is given the slacks at the centre of each thin piece that still holds one.
    """
    pieces: list[Box] = []
    room = limits.SYMBOL_BOXES

    def judge(boxes: Boxes) -> tuple[Boxes, np.ndarray]:
        nonlocal room
        room -= len(boxes)
        own = [replace(box, low=a, high=b) for a, b in zip(boxes.low, boxes.high, strict=True)]
        slacks = np.stack([piece.slacks(piece.grid(2)) for piece in own], axis=1)
        corners = positions(slacks.reshape(len(slacks), -1)).reshape(*slacks.shape[1:], -1)
        wide = boxes.high**box.power - boxes.low**box.power > _THINNEST
        axes, suspect = np.full(len(own), SEEN), np.zeros(len(own), dtype=bool)
        for kind, proposed in _proposals(features, peaks, corners):
            cut = (proposed != SEEN) & (axes == SEEN) & wide[np.arange(len(own)), proposed]
            if room < 0 and cut.any():
                raise _across(kind, unit * corners[cut][-1].reshape(-1, box.dim).mean(axis=0))
            axes[cut] = proposed[cut]
            suspect |= proposed != SEEN
        thin = suspect & (axes == SEEN)
        if thin.any():
            examine(slacks[:, thin].reshape(len(slacks), thin.sum(), -1).mean(axis=2))
        pieces.extend(own[i] for i in np.flatnonzero(axes == SEEN))
        return boxes[axes != SEEN], axes[axes != SEEN]

    bisect(Boxes(box.low[None], box.high[None]), judge, rounds=room + 1)
    return pieces


def _proposals(
    features: dict[Feature, float], peaks: PeakFinder, corners: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """For each feature: its kind, and the axis across which it asks to halve each box."""
    all_bounds = enclose([feature.gap for feature in features], corners)
    for (feature, size), bounds in zip(features.items(), all_bounds, strict=True):
        inside = feature.may_lie_in(bounds, size)
        if inside.any():
            yield feature.kind, np.where(inside, best_axes([feature.gap], corners), SEEN)
    yield "narrow peak", peaks.axes(corners)


def _across(kind: str, place: np.ndarray) -> FunctionError:
    return FunctionError(
        f"the symbol has a {kind} in x, or comes close to one, near "
        f"{notation.point(np.round(place, 3).tolist())}, and the quadrature cannot reach its "
        "accuracy across it.",
        "Write a straight wall as step, sign, abs, min or max of an affine form. Otherwise use a "
        "smooth symbol, such as tanh(20*u) in place of sign(u).",
        reason=Reason.NOT_SMOOTH,
    )
