"""The kinks, steps, poles and narrow peaks of a symbol, found in its formula so that no rule can step over them.

Interval arithmetic tells whether a box may hold one. Such a box is halved until it cannot, or is too thin to count.
That ends soon for a feature at a point or along the sides of the boxes, and never for one that runs across them.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from toricspec import notation
from toricspec.errors import FunctionError
from toricspec.functions import expression as ex
from toricspec.functions.expression import Expr
from toricspec.functions.floats import FLOATS
from toricspec.functions.intervals import Rectangle, enclose
from toricspec.functions.primitives import hazards
from toricspec.functions.smoothness import best_axes
from toricspec.quantum.operators.cubes import Box

PEAK = "narrow peak"

_LEVELLING = ("exp", "flat", "tanh", "erf", "erfc", "sinh", "cosh")
_THINNEST = 2.0**-48
_MOST_CUTS = 800


class Feature(NamedTuple):
    """A place of this `kind` may lie where `gap` vanishes, or for a peak, is small."""

    kind: str
    gap: Expr

    def may_lie_in(self, bounds: Rectangle, size: float) -> bool:
        """Whether it may be inside a box with these bounds on the gap, whose typical `size` on P is given."""
        low, high, modulus = bounds.re.low, bounds.re.high, abs(bounds)
        if self.kind == PEAK:
            return bool(np.any((high > low + 100) & (abs(bounds.re).low < 40)))
        if self.kind == "pole":
            return bool(np.any(modulus.high * 1e-6 >= modulus.low))
        if self.kind in ("kink", "jump") and bounds.im is None:
            return bool(np.any((low < -1e-15 * size) & (high > 1e-15 * size)))
        return bool(np.any(modulus.low <= 0))


def features_of(symbol: Expr, is_real: Callable[[Expr], bool]) -> Iterator[Feature]:
    """All that the formula shows, in x or in the angles."""
    for item in ex.nodes([symbol]):
        if item.args and item.uses & (ex.POSITION | ex.ANGLE) and not item.uses & ex.CALL:
            u = item.args[0]
            if hazards(item, real=False):
                yield from (Feature(kind, gap) for kind, gap, _ in hazards(item, is_real(u)))
            exponent = ex.number(item.value) if item.op == "ipow" else item.args[-1]
            if item.op in _LEVELLING:
                yield Feature(PEAK, u)
            elif item.op in ("ipow", "pow") and (exponent.uses or abs(FLOATS.evaluate(exponent)) > 100):
                yield Feature(PEAK, exponent * ex.apply("log", ex.apply("abs", u)))
            elif item.op == "pow" and FLOATS.evaluate(exponent).real < 0:
                yield Feature("pole", u)


def isolate(
    box: Box,
    features: dict[Feature, float],
    positions: Callable[[np.ndarray], np.ndarray],
    examine: Callable[[np.ndarray], object],
    unit: float,
) -> list[Box]:
    """Pieces of the box, each free of the features or negligibly thin. `features` maps each to its gap's size.

    `positions` turns slacks into points x, and `examine` is given the slacks at the centre of each thin piece.
    """
    pieces: list[Box] = []
    pending = [(box, list(features))]
    for _ in range(_MOST_CUTS * (1 if box.dim > 1 else 10)):
        if not pending:
            return pieces
        piece, suspects = pending.pop(0)
        slacks = piece.slacks(piece.grid(2))
        corners = positions(slacks.reshape(len(slacks), -1)).reshape(1, *slacks.shape[1:], -1)
        bounds = zip(suspects, enclose([feature.gap for feature in suspects], corners), strict=True)
        suspects = [f for f, bound in bounds if f.may_lie_in(bound, features[f])]
        wide = piece.high**box.power - piece.low**box.power > _THINNEST
        axes = [(int(best_axes([feature.gap], corners)[0]), feature) for feature in suspects]
        if cuts := [(axis, feature) for axis, feature in axes if wide[axis]]:
            axis, culprit = cuts[0]
            place = corners.reshape(-1, box.dim).mean(axis=0)
            pending += [(half, suspects) for half in piece.halves(axis)]
            continue
        if suspects:
            examine(slacks.reshape(len(slacks), -1).mean(axis=1, keepdims=True))
        pieces.append(piece)
    raise FunctionError(
        f"the symbol has a {culprit.kind} in x, or comes close to one, near "
        f"{notation.point(np.round(unit * place, 3).tolist())}, and the quadrature cannot reach its accuracy across "
        "it. Use a smooth symbol, such as tanh(20*u) in place of sign(u)."
    )
