"""A symbol f(x, theta) at one level: its values, and the checks that it is a bounded function on the manifold."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from toricspec.arithmetic.doubles import EPSILON, FLOATS
from toricspec.arithmetic.enclosures import at_points, enclose_in_boxes
from toricspec.arithmetic.intervals import Interval
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.errors import FunctionError, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.records import Fault
from toricspec.integration.features import (
    PeakFinder,
    may_be_steep,
    mild_pieces,
    with_constant_powers,
)
from toricspec.operators.charts import Chart
from toricspec.operators.cubes import Box
from toricspec.operators.features import Feature, features_of, isolate
from toricspec.text import notation

_PROBES = 96
_ANGLES = 48
_ANGLES_A_PIECE = 16  # for each piece of its range on which an operation is not steep


class Symbol:
    """The symbol as a function of x in lattice units. Points are given by their slacks, shaped (facets, points).

    `probes` are points spread over the polytope, and `scale` is about the largest absolute value of the symbol.
    """

    def __init__(self, chart: Chart, k: int, expression: Expr, unit: Expr) -> None:
        self.chart, self.k, self.n = chart, k, chart.polytope.dim
        with suppress(RouteError):
            expression = traced(expression)
        self.expression = ex.at_level(
            ex.at(expression, [unit * ex.coordinate(i) for i in range(self.n)]), k
        )
        self._unit = float(FLOATS.evaluate(unit))
        self._facet_functions = self._find_facet_functions()

        random = np.random.default_rng(0)
        vertices = k * chart.vertex_slacks.T.astype(float)
        shares = random.random((vertices.shape[1], _PROBES)) ** random.uniform(
            1, 3 * vertices.shape[1], _PROBES
        )
        shares += 1e-4 * shares.max(axis=0)
        on_facets = (vertices == 0).T * random.uniform(1, 2, vertices.T.shape)
        self._interior = vertices @ (shares / shares.sum(axis=0))
        self._boundary = np.hstack([vertices, vertices @ (on_facets / on_facets.sum(axis=0))])
        self.probes = random.permutation(
            np.hstack([self._inside(self._boundary, 1e-9), self._interior]), axis=1
        )
        self._angles = random.uniform(-math.tau, math.tau, (self.n, _ANGLES))

        self.scale = float(abs(self.values(self._interior, self._angles)).max())
        self.scale = max(
            self.scale, self._require_bounded(self._boundary), min(1.0, self._cancelled_size())
        )
        self._features = list(dict.fromkeys(features_of(self.expression, self._is_real)))
        self._features_in_x = self._freeze_features()
        frozen = ex.substitute(self.expression, {ex.angle(i): ex.ONE for i in range(self.n)})
        self._peaks = PeakFinder([frozen])

    def evaluate(
        self, parts: Sequence[Expr], slacks: np.ndarray, angles: Sequence[np.ndarray] = ()
    ) -> list[Any]:
        """The values of parts of the symbol. The points run along the first axis, on which the angles have length 1."""
        shape = (-1, *[1] * (angles[0].ndim - 1 if angles else 0))
        known = {
            item: (c * slacks[r]).reshape(shape) for item, (r, c) in self._facet_functions.items()
        }
        known |= {ex.angle(i): theta for i, theta in enumerate(angles)}
        return FLOATS.evaluate_all(
            parts, [x.reshape(shape) for x in self._positions(slacks).T], known
        )

    def values(self, slacks: np.ndarray, angles: np.ndarray) -> np.ndarray:
        """The values, shaped (points, angles), at angles shaped (n, angles)."""
        return self.finite(self._scattered(self.expression, slacks, angles), slacks)

    def on_grid(
        self, slacks: np.ndarray, angles: Sequence[np.ndarray], part: Expr | None = None
    ) -> np.ndarray:
        """The values of the symbol, or of a part of it, shaped (points, len(theta_1), ..., len(theta_n))."""
        (values,) = self.evaluate(
            [part or self.expression], slacks, [theta[None] for theta in np.ix_(*angles)]
        )
        return self.finite(np.broadcast_to(values, (slacks.shape[1], *map(len, angles))), slacks)

    def finite(self, values: np.ndarray, slacks: np.ndarray) -> np.ndarray:
        """The same values, whose first axis runs over the points. Refuses any that is not finite."""
        sound = abs(values) < 1e100
        if not sound.all():
            x = self._unit * self._positions(slacks)[np.argwhere(~sound)[0, 0]]
            raise FunctionError(
                f"the symbol is not finite, or is above 1e100, at {notation.point((x.round(7) + 0.0).tolist())}. "
                "Use a symbol that is bounded on the whole polytope, and check the units."
            )
        return values

    def pieces(self, box: Box) -> list[Box]:
        """The box, cut at the symbol's features."""
        if not self._features_in_x and not self._peaks.suspects:
            return [box]
        return isolate(
            box,
            self._features_in_x,
            self._peaks,
            self._positions,
            self._require_bounded,
            self._unit,
        )

    def require_periodic(self) -> None:
        """Refuse a symbol that changes when an angle goes once round."""
        here = self.values(self.probes, self._angles)
        for i, turn in enumerate(math.tau * np.identity(self.n), 1):
            if (
                abs(self.values(self.probes, self._angles + turn[:, None]) - here).max()
                > 1e-10 * self.scale
            ):
                raise FunctionError(
                    f"the symbol is not 2*pi-periodic in theta{i}, so it is no function on the manifold. Let the "
                    f"angle enter through cos(theta{i}), sin(theta{i}) or those of its integer multiples."
                )

    def least_angles(self) -> int:
        """A number of values of each angle between which no peak can hide. Refuses a kink, step or pole in them."""
        least, most = 1, 2 ** (14 // max(1, len(ex.angles_in(self.expression))))
        angles = np.random.default_rng(1).uniform(0, math.tau, (self.n, 4096))
        for item in ex.nodes([with_constant_powers(self.expression)]):
            if item.uses(ex.ANGLE) and not item.uses(ex.CALL) and may_be_steep(item):
                u = np.nan_to_num(self._scattered(item.args[0], self.probes, angles).real)
                pieces = mild_pieces(item, Interval(u.min(axis=1), u.max(axis=1)), most)
                if pieces > 1:
                    least = max(least, min(_ANGLES_A_PIECE * pieces, most))
        for kind, gap in self._features:
            if not gap.uses(ex.ANGLE) or not self._is_real(gap):
                continue
            if kind is Fault.POLE:
                values = self._scattered(gap, self.probes, angles).real
                moves = values.min() < 0 < values.max()
            else:
                moves = kind in (Fault.JUMP, Fault.KINK) and self._may_vanish(gap)
            if moves:
                raise FunctionError(
                    f"the symbol has a {kind} that moves with the angles, so its Fourier series does not converge. "
                    "Use a smooth symbol, such as tanh(20*u) in place of sign(u)."
                )
        return least

    def _positions(self, slacks: np.ndarray) -> np.ndarray:
        return self.chart.positions(slacks[self.chart.facets].T / self.k)

    def _inside(self, slacks: np.ndarray, step: float) -> np.ndarray:
        return np.asarray((1 - step) * slacks + step * self._interior.mean(axis=1, keepdims=True))

    def _scattered(self, part: Expr, slacks: np.ndarray, angles: np.ndarray) -> np.ndarray:
        (values,) = self.evaluate([part], slacks, list(angles[:, None]))
        return np.broadcast_to(values, (slacks.shape[1], angles.shape[1]))

    def _is_real(self, part: Expr) -> bool:
        return not np.iscomplexobj(self._scattered(part, self._interior, self._angles))

    def _may_vanish(self, gap: Expr) -> bool:
        """Whether intervals fail to keep the gap from zero, over the bounding box of P and all angles."""
        vertices = np.array(self.chart.polytope.vertices, dtype=float)
        starts = np.indices([8] * self.n).reshape(self.n, -1).T * math.tau / 8
        low = np.hstack([np.broadcast_to(vertices.min(axis=0), starts.shape), starts])
        high = np.hstack(
            [np.broadcast_to(vertices.max(axis=0), starts.shape), starts + math.tau / 8]
        )
        flat = ex.substitute(gap, {ex.angle(i): ex.coordinate(self.n + i) for i in range(self.n)})
        return bool(np.any(abs(enclose_in_boxes(flat, low, high)).low <= 0))

    def _require_bounded(self, slacks: np.ndarray) -> float:
        """Refuse a symbol that grows without bound towards one of these points. Returns its largest value near them."""
        near, nearer = (
            abs(self.values(self._inside(slacks, h), self._angles)).max(axis=1)
            for h in (1e-9, 1e-12)
        )
        self.finite(np.where(nearer > 1.1 * near + 1e-3 * self.scale, np.inf, 0.0), slacks)
        return float(nearer.max())

    def _find_facet_functions(self) -> dict[Expr, tuple[int, Any]]:
        """The parts that are c times the slack of a facet r. Taken from the slacks, they keep their sign."""
        found = {}
        slacks, vertices = (
            self.chart.vertex_slacks.astype(float),
            np.array(self.chart.polytope.vertices, dtype=float),
        )
        affine = [
            u
            for u, degree in ex.degrees(self.expression).items()
            if degree == 1 and not u.uses(ex.ANGLE)
        ]
        for item, rounded in zip(affine, at_points(affine, vertices), strict=True):
            vanishes = abs(rounded.value) <= rounded.error
            for r in np.flatnonzero(((slacks == 0) == vanishes[:, None]).all(axis=0)):
                far = slacks[:, r].argmax()
                found[item] = int(r), rounded.value[far] / (self.k * slacks[far, r])
        return found

    def _cancelled_size(self) -> float:
        """The size of the terms that cancel in the symbol, if they do, which sets its rounding error."""
        known = {ex.angle(i): Rounded(theta, 0.0) for i, theta in enumerate(self._angles[:, 0])}
        point = [Rounded(x, 0.0) for x in self._positions(self._interior).T]
        errors = np.fmin(ROUNDING.evaluate(self.expression, point, known).error, 1.0)
        return float(np.median(errors)) / (8 * EPSILON)

    def _freeze_features(self) -> dict[Feature, float]:
        """The features in x, with the size of their gaps. Those that move with the angles are followed at one angle."""
        found, angles = {}, self._angles[:, :1]
        for kind, moving in self._features:
            gap = ex.substitute(moving, {ex.angle(i): ex.ONE for i in range(self.n)})
            if not gap.uses(ex.POSITION):
                continue
            inside, outside = (
                self._scattered(gap, slacks, angles) for slacks in (self._interior, self._boundary)
            )
            size = float(np.median(abs(inside)))
            # The rules are made for a root that vanishes on the boundary.
            if (
                kind is not Fault.BRANCH_POINT
                or abs(outside).min() > 1e-12 * size
                or inside.real.min() < 0
            ):
                found[Feature(kind, gap)] = size
        return found
