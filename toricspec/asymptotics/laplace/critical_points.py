"""H along one face: its derivatives, and its critical points in doubles and in balls."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_mat

from toricspec.arithmetic import balls
from toricspec.arithmetic.balls import BALLS
from toricspec.arithmetic.doubles import EPSILON, FLOATS
from toricspec.arithmetic.enclosures import affine_parts, enclose
from toricspec.arithmetic.intervals import Interval
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import ZERO, Expr
from toricspec.expressions.monomials import variable
from toricspec.expressions.taylor import symbolic_taylor
from toricspec.geometry.base import Polytope, span_of
from toricspec.geometry.faces import Face
from toricspec.geometry.integers import Rational, kernel, to_flint

_NEWTON_STEPS = 12
_FIRST_BITS = 128  # of Newton's method in balls, which doubles them at each step
_FIRST_STEPS = 6  # at that precision
# The Hessian may differ from that at a critical point by this share. Below 1 it is never singular.
_DRIFT = 0.5
_CLOSE = 1e-9  # beside the size of the coordinates


class Anchor(NamedTuple):
    """A point within `radius` of a critical point, in the coordinates along a face."""

    point: np.ndarray
    radius: float
    hessian: np.ndarray


class CellBounds(NamedTuple):
    """For each cell: H at its centre, a lower bound, and whether it may hold a critical point."""

    centre: Interval
    low: np.ndarray
    may_be_critical: np.ndarray


@dataclass(frozen=True, eq=False)
class Restriction:
    """H on a face, in the coordinates of a basis of the face's own lattice."""

    polytope: Polytope
    face: Face
    whole: Expr

    @cached_property
    def directions(self) -> list[tuple[Rational, ...]]:
        """That basis, in the coordinates that F sees."""
        span = span_of(self.polytope)
        normals = [span.normals[r] for r in self.face.facets]
        return span.ambient(kernel(normals, span.dim)) if self.face.dim else []

    @cached_property
    def energy(self) -> Expr:
        """H, with an exact 0 for each form that vanishes on the face."""
        parts, vertices = affine_parts([self.whole]), self.face.vertices
        zeros = (part for part in parts if all(ex.at(part, v) is ZERO for v in vertices))
        return ex.substitute(self.whole, dict.fromkeys(zeros, ZERO))

    @cached_property
    def derivatives(self) -> list[Expr]:
        """The gradient, and then the rows of the Hessian."""
        taylor = symbolic_taylor(self.polytope.ambient_dim, self.directions)
        _, first, second = taylor.series(self.energy, 2)
        keys = [variable(i) for i in range(self.face.dim)]
        hessian = (second.get(a + b, ZERO) * (2 if a == b else 1) for a in keys for b in keys)
        return [*(first.get(a, ZERO) for a in keys), *hessian]

    @cached_property
    def _basis(self) -> np.ndarray:
        return np.array(self.directions, dtype=float)

    @cached_property
    def _dual(self) -> np.ndarray:
        return np.linalg.pinv(self._basis)

    def bounds(self, corners: np.ndarray) -> CellBounds:
        """Bounds by intervals and by the mean value theorem. `corners` is (cells, points, n)."""
        d, centres = self.face.dim, corners.mean(axis=1, keepdims=True)
        own, *slopes = _enclosed([self.whole, *self.derivatives], corners)
        middle, *central = _enclosed([self.energy, *self.derivatives[:d]], centres)
        reach = abs((corners - centres) @ self._dual).max(axis=1)
        steps = [Interval.hull(-side, side) for side in reach.T]

        def spread(start: Interval, rates: Sequence[Interval]) -> Interval:
            return sum((rate * step for rate, step in zip(rates, steps, strict=True)), start)

        may_be_critical, gradient = np.ones(len(corners), dtype=bool), []
        for i in range(d):
            linear = spread(central[i], slopes[d * (i + 1) : d * (i + 2)])
            low, high = np.fmax(linear.low, slopes[i].low), np.fmin(linear.high, slopes[i].high)
            may_be_critical &= (low <= 0) & (high >= 0)
            gradient.append(Interval(low, high))
        return CellBounds(middle, np.fmax(own.low, spread(middle, gradient).low), may_be_critical)

    def height(self, points: np.ndarray) -> tuple[float, float]:
        """Bounds on H in the hull of some points. The lower one is large where H is infinite."""
        own, whole = _enclosed([self.energy, self.whole], points[None])
        return max(own.low[0], whole.low[0]), min(own.high[0], whole.high[0])

    def may_be_singular(self, point: np.ndarray) -> bool:
        """Whether the derivatives have no bound close to a point."""
        reach = _CLOSE * (1 + abs(point).max()) * self._basis
        bounds = _enclosed(self.derivatives, np.concatenate([point + reach, point - reach])[None])
        return not all(np.isfinite(abs(own).high).all() for own in bounds)

    def anchors(self, starts: np.ndarray) -> list[Anchor]:
        """The critical points that Newton's method finds from some points, and intervals prove."""
        d, points = self.face.dim, starts
        for _ in range(_NEWTON_STEPS):
            found = FLOATS.evaluate_all(self.derivatives, list(points.T))
            values = np.stack([np.broadcast_to(own, len(points)) for own in found], axis=1)
            fit = np.isfinite(values).all(axis=1) & (values.imag == 0).all(axis=1)
            points, values = points[fit], values[fit].real
            if not len(points):
                return []
            hessians = values[:, d:].reshape(-1, d, d)
            inverses = np.linalg.pinv(hessians, rcond=EPSILON)
            points = points - (inverses @ values[:, :d, None])[..., 0] @ self._basis
        slopes = _enclosed(self.derivatives[:d], points[:, None])
        residuals = np.stack([abs(slope).high for slope in slopes], axis=1)
        radii = np.linalg.norm(abs(inverses) @ residuals[..., None], axis=(1, 2)) / (1 - _DRIFT)
        radii += 4 * EPSILON * abs(points).max(axis=1)
        proved: list[Anchor] = []
        for place in np.argsort(radii):
            anchor = Anchor(points[place], float(radii[place]), hessians[place])
            is_new = not any(self.are_same(anchor, other) for other in proved)
            if is_new and self.isolates(anchor, anchor.point[None, None])[0]:
                proved.append(anchor)
        return proved

    def are_same(self, first: Anchor, second: Anchor) -> bool:
        """Whether two anchors stand for one critical point."""
        distance = np.linalg.norm((first.point - second.point) @ self._dual)
        return bool(distance <= first.radius + second.radius)

    def surroundings(self, anchor: Anchor) -> np.ndarray:
        """Points whose hull holds the critical point, and that of any anchor that is the same."""
        reach = 3 * self.face.dim * anchor.radius * self._basis
        return np.concatenate([anchor.point + reach, anchor.point - reach])

    def isolates(self, anchor: Anchor, corners: np.ndarray) -> np.ndarray:
        """The cells that hold no other critical point, since the gradient is one to one there."""
        d, around = self.face.dim, self.surroundings(anchor)
        hulls = np.concatenate([corners, np.tile(around, (len(corners), 1, 1))], axis=1)
        pairs = zip(_enclosed(self.derivatives[d:], hulls), anchor.hessian.ravel(), strict=True)
        drift = np.stack([np.maximum(own.high - a, a - own.low) for own, a in pairs], axis=1)
        curvatures, axes = np.linalg.eigh(anchor.hessian)
        scaled = abs(axes) / np.sqrt(abs(curvatures))
        relative = scaled.T @ drift.reshape(-1, d, d) @ scaled
        return np.asarray(relative.sum(axis=2).max(axis=1) < _DRIFT)

    def refined(self, start: Sequence[Any], bits: int) -> list[acb]:
        """The critical point near a start, as balls of about so many bits."""
        d, vertex = self.face.dim, self.face.vertices[0]
        offset = np.array([float(x) - float(a) for x, a in zip(start, vertex, strict=True)])
        along = [acb(y) for y in (offset @ self._dual).tolist()] if d else []

        def point() -> list[acb]:
            return [
                sum(
                    (y * to_flint(w[j]) for y, w in zip(along, self.directions, strict=True)),
                    acb(0),
                )
                + to_flint(a)
                for j, a in enumerate(vertex)
            ]

        ladder = [bits, bits]
        while ladder[-1] > _FIRST_BITS:
            ladder.append(ladder[-1] // 2 + _FIRST_BITS // 4)
        for own in reversed(ladder + [_FIRST_BITS] * _FIRST_STEPS if d else []):
            with balls.precision(own):
                along = [y.mid() for y in along]
                values = BALLS.evaluate_all(self.derivatives, point())
                step = acb_mat(d, d, values[d:]).solve(acb_mat(d, 1, values[:d]), nonstop=True)
                error = sum(abs(own) for own in step.entries())
                pairs = zip(along, step.entries(), strict=True)
                along = [balls.widened(acb((y - own).real), error) for y, own in pairs]
        with balls.precision(bits):
            return point()

    def distances(self, point: Sequence[Any]) -> list[Any]:
        """How far a point, in doubles or balls, is from the facets that do not hold the face."""
        rows = (
            row for r, row in enumerate(self.polytope.inequalities) if r not in self.face.facets
        )
        convert = to_flint if isinstance(point[0], acb) else float
        return [sum(x * convert(a) for a, x in zip(row, [1, *point], strict=True)) for row in rows]


def _enclosed(expressions: Sequence[Expr], corners: np.ndarray) -> list[Interval]:
    found = (bounds.re for bounds in enclose(expressions, corners))
    size = len(corners)
    return [Interval(np.broadcast_to(b.low, size), np.broadcast_to(b.high, size)) for b in found]
