"""A symbol f(x, theta) at one level: its values, and the checks that it is a bounded function."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from toricspec import limits
from toricspec.arithmetic.doubles import EPSILON, FLOATS
from toricspec.arithmetic.enclosures import at_points, enclose_in_boxes
from toricspec.arithmetic.intervals import Interval
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.errors import FunctionError, Reason, RouteError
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
from toricspec.operators.cubes import Box, cubes_in
from toricspec.operators.features import Feature, features_of, isolate
from toricspec.operators.regions import Region, regions_of
from toricspec.text import notation

POWER = 2  # cubes have u = t^2, since entries hold square roots of the facet functions
_PROBES = 96  # random points inside the polytope
_LEAST_SHARE = 1e-4  # of each vertex in such a point, which keeps it off the boundary
_ANGLES = 48  # random angles at which the symbol is probed
_SEARCH_ANGLES = 4096  # random angles at which steep parts and poles are looked for
_ANGLES_A_PIECE = 16  # for each piece of its range on which an operation is not steep
_STEEP_GRID_BITS = 14  # steep parts ask for a first grid of at most 2 to this power angles
_ARCS = 8  # into which each circle is cut, to bound a function of the angles by intervals
_APERIODIC = 1e-10  # a change after one turn, as a share of the symbol, that is not rounding
_IMAGINARY = 1e-7  # a smaller share of the largest value may be the root of a rounding
_VANISHING = 1e-12  # a value below this share of its usual size counts as zero
# A symbol is unbounded at a point if, from the first distance to the second, it grows by this
# factor and by this share of its size. The distances are shares of the way to the centre.
_NEAR, _NEARER = 1e-9, 1e-12
_GROWTH_FACTOR, _GROWTH_SHARE = 1.1, 1e-3


class _Roughness(NamedTuple):
    """What a rule might miss in one region: features, with the sizes of their gaps, and peaks."""

    features: dict[Feature, float]
    peaks: PeakFinder


class Symbol:
    """The symbol as a function of x in lattice units.

    Points are given by their slacks, shaped (facets, points). `probes` are points spread over the
    polytope, and `scale` is about the largest absolute value of the symbol.
    """

    def __init__(self, chart: Chart, k: int, expression: Expr, unit: Expr) -> None:
        self.chart, self.k, self.n = chart, k, chart.polytope.dim
        with suppress(RouteError):
            expression = traced(expression)
        y = [unit * ex.coordinate(i) for i in range(self.n)]
        self.expression = ex.at_level(ex.at(expression, y), k)
        self._unit = float(FLOATS.evaluate(unit))
        self._facet_functions = self._find_facet_functions()

        random = np.random.default_rng(0)
        vertices = k * chart.vertex_slacks.T.astype(float)
        self._interior = _interior_points(vertices, random)
        self._boundary = _boundary_points(vertices, vertices.T == 0, random)
        probes = np.hstack([_towards(self._interior, self._boundary, _NEAR), self._interior])
        self.probes = random.permutation(probes, axis=1)
        self._angles = random.uniform(-math.tau, math.tau, (self.n, _ANGLES))

        self.scale = float(abs(self.values(self._interior, self._angles)).max())
        on_boundary = self._require_bounded(self._boundary)
        self.scale = max(self.scale, on_boundary, min(1.0, self._cancelled_size()))
        self._features = list(dict.fromkeys(features_of(self.expression, self._is_real)))
        self._regions = regions_of(chart, k, self.expression)
        if self._regions:
            self._roughness = [self._survey(region, random) for region in self._regions]
            centres = np.array([region.slacks.mean(axis=0) for region in self._regions])
            self.probes = np.hstack([centres.T, self.probes])
        else:
            self._roughness = [
                self._find_roughness(self.expression, self._interior, self._boundary)
            ]

    @cached_property
    def cells(self) -> list[Box]:
        """Cubes that cover kP and that no straight wall crosses. With no wall there are none."""
        return cubes_in(self.chart, self._regions, POWER)

    def evaluate(
        self, parts: Sequence[Expr], slacks: np.ndarray, angles: Sequence[np.ndarray] = ()
    ) -> list[Any]:
        """The values of parts of the symbol.

        The points run along the first axis, on which the angles have length 1.
        """
        angle_axes = angles[0].ndim - 1 if angles else 0
        shape = (-1,) + (1,) * angle_axes
        known = {ex.angle(i): theta for i, theta in enumerate(angles)}
        for item, (r, c) in self._facet_functions.items():
            known[item] = (c * slacks[r]).reshape(shape)
        point = [x.reshape(shape) for x in self._positions(slacks).T]
        return FLOATS.evaluate_all(parts, point, known)

    def values(self, slacks: np.ndarray, angles: np.ndarray) -> np.ndarray:
        """The values, shaped (points, angles), at angles shaped (n, angles)."""
        return self.finite(self._scattered(self.expression, slacks, angles), slacks)

    def on_grid(
        self, slacks: np.ndarray, angles: Sequence[np.ndarray], part: Expr | None = None
    ) -> np.ndarray:
        """The symbol, or a part of it, shaped (points, len(theta_1), ..., len(theta_n))."""
        grid = [theta[None] for theta in np.ix_(*angles)]
        (values,) = self.evaluate([self.expression if part is None else part], slacks, grid)
        return self.finite(np.broadcast_to(values, (slacks.shape[1], *map(len, angles))), slacks)

    def finite(self, values: np.ndarray, slacks: np.ndarray) -> np.ndarray:
        """The same values, with the points on the first axis. Refuses any that is not finite."""
        sound = abs(values) < limits.SYMBOL_SIZE
        if not sound.all():
            raise self._unbounded(slacks, np.argwhere(~sound)[0, 0])
        return values

    def pieces(self, box: Box) -> list[Box]:
        """The box, cut at the symbol's features."""
        features, peaks = self._roughness[box.region]
        if not features and not peaks.suspects:
            return [box]
        return isolate(box, features, peaks, self._positions, self._require_bounded, self._unit)

    def require_periodic(self) -> None:
        """Refuse a symbol that changes when an angle goes once round."""
        here = self.values(self.probes, self._angles)
        for i, turn in enumerate(math.tau * np.identity(self.n), 1):
            turned = self.values(self.probes, self._angles + turn[:, None])
            if abs(turned - here).max() > _APERIODIC * self.scale:
                raise FunctionError(
                    f"the symbol is not 2*pi-periodic in theta{i}, so it is no function on the "
                    "manifold.",
                    f"Let the angle enter through cos(theta{i}), sin(theta{i}) or those of its "
                    "integer multiples.",
                    reason=Reason.BAD_ARGUMENT,
                )

    def turns_complex(self) -> bool:
        """Whether the symbol is complex where a root, a logarithm or the like left its domain."""
        if not self._has_imaginary_part(self.expression):
            return False
        made_real = {u for u in ex.nodes([self.expression]) if u.op in ("re", "im", "abs")}
        return any(
            self._has_imaginary_part(item) and not any(map(self._has_imaginary_part, item.args))
            for item in ex.nodes([self.expression], made_real)
            if item.uses(ex.POSITION | ex.ANGLE) and _has_branches(item)
        )

    def _has_imaginary_part(self, part: Expr) -> bool:
        values = np.nan_to_num(self._scattered(part, self.probes, self._angles))
        return bool(abs(values.imag).max() > _IMAGINARY * abs(values).max())

    def least_angles(self) -> int:
        """A number of values of each angle between which no peak can hide.

        Refuses a symbol with a kink, step or pole in the angles.
        """
        least = 1
        most = 2 ** (_STEEP_GRID_BITS // max(1, len(ex.angles_in(self.expression))))
        angles = np.random.default_rng(1).uniform(0, math.tau, (self.n, _SEARCH_ANGLES))
        for item in ex.nodes([with_constant_powers(self.expression)]):
            if item.uses(ex.ANGLE) and not item.uses(ex.CALL) and may_be_steep(item):
                u = np.nan_to_num(self._scattered(item.args[0], self.probes, angles).real)
                pieces = mild_pieces(item, Interval(u.min(axis=1), u.max(axis=1)), most)
                if pieces > 1:
                    least = max(least, min(_ANGLES_A_PIECE * pieces, most))
        for feature in self._features:
            if self._moves(feature, angles):
                raise FunctionError(
                    f"the symbol has a {feature.kind} that moves with the angles, so its Fourier "
                    "series does not converge.",
                    "Use a smooth symbol, such as tanh(20*u) in place of sign(u).",
                    reason=Reason.NOT_SMOOTH,
                )
        return least

    def _moves(self, feature: Feature, angles: np.ndarray) -> bool:
        """Whether a pole, jump or kink is met as the angles turn."""
        kind, gap = feature
        if not gap.uses(ex.ANGLE) or not self._is_real(gap):
            return False
        if kind is Fault.POLE:
            values = self._scattered(gap, self.probes, angles).real
            return bool(values.min() < 0 < values.max())
        return kind in (Fault.JUMP, Fault.KINK) and self._may_vanish(gap)

    def _unbounded(self, slacks: np.ndarray, place: int) -> FunctionError:
        x = self._unit * self._positions(slacks)[place]
        where = notation.point((x.round(7) + 0.0).tolist())  # the sum turns -0 into 0
        limit = f"1e{math.log10(limits.SYMBOL_SIZE):.0f}"
        return FunctionError(
            f"the symbol is not finite, or is above {limit}, at {where}.",
            "Use a symbol that is bounded on the whole polytope, and check the units.",
            reason=Reason.NOT_FINITE,
        )

    def _at_one_angle(self, part: Expr) -> Expr:
        return ex.substitute(part, {ex.angle(i): ex.ONE for i in range(self.n)})

    def _positions(self, slacks: np.ndarray) -> np.ndarray:
        return self.chart.positions(slacks[self.chart.facets].T / self.k)

    def _scattered(self, part: Expr, slacks: np.ndarray, angles: np.ndarray) -> np.ndarray:
        """Like `values`, for a part of the symbol, which need not be finite."""
        (values,) = self.evaluate([part], slacks, list(angles[:, None]))
        return np.broadcast_to(values, (slacks.shape[1], angles.shape[1]))

    def _is_real(self, part: Expr) -> bool:
        return self._is_real_at(self._interior, part)

    def _is_real_at(self, slacks: np.ndarray, part: Expr) -> bool:
        return not np.iscomplexobj(self._scattered(part, slacks, self._angles))

    def _may_vanish(self, gap: Expr) -> bool:
        """Whether intervals fail to keep the gap from zero, on a box round P and at all angles."""
        vertices = np.array(self.chart.polytope.vertices, dtype=float)
        starts = np.indices([_ARCS] * self.n).reshape(self.n, -1).T * math.tau / _ARCS
        ends = starts + math.tau / _ARCS
        low = np.hstack([np.broadcast_to(vertices.min(axis=0), starts.shape), starts])
        high = np.hstack([np.broadcast_to(vertices.max(axis=0), ends.shape), ends])
        flat = ex.substitute(gap, {ex.angle(i): ex.coordinate(self.n + i) for i in range(self.n)})
        return bool(np.any(abs(enclose_in_boxes(flat, low, high)).low <= 0))

    def _require_bounded(self, slacks: np.ndarray) -> float:
        """The largest value near these points. Refuses a symbol that is unbounded at one."""
        return self._size_near(slacks, self.expression, self._interior)

    def _size_near(self, slacks: np.ndarray, branch: Expr, interior: np.ndarray) -> float:
        """The same for a branch of the symbol, on the way from the centre of `interior`."""
        near, nearer = (
            abs(self.finite(self._scattered(branch, points, self._angles), points)).max(axis=1)
            for points in (_towards(interior, slacks, _NEAR), _towards(interior, slacks, _NEARER))
        )
        grows = nearer > _GROWTH_FACTOR * near + _GROWTH_SHARE * self.scale
        if grows.any():
            raise self._unbounded(slacks, grows.argmax())
        return float(nearer.max())

    def _find_facet_functions(self) -> dict[Expr, tuple[int, Any]]:
        """The pair (r, c) for each part that is c times the slack of a facet r.

        Taken from the slacks, these parts keep their sign up to the boundary.
        """
        slacks = self.chart.vertex_slacks.astype(float)
        vertices = np.array(self.chart.polytope.vertices, dtype=float)
        degrees = ex.degrees(self.expression)
        affine = [u for u, degree in degrees.items() if degree == 1 and not u.uses(ex.ANGLE)]
        found = {}
        for item, rounded in zip(affine, at_points(affine, vertices), strict=True):
            vanishes = abs(rounded.value) <= rounded.error
            for r in np.flatnonzero(((slacks == 0) == vanishes[:, None]).all(axis=0)):
                far = slacks[:, r].argmax()
                found[item] = int(r), rounded.value[far] / (self.k * slacks[far, r])
        return found

    def _cancelled_size(self) -> float:
        """The size of any terms that cancel in the symbol, judged by its rounding error."""
        known = {ex.angle(i): Rounded(theta, 0.0) for i, theta in enumerate(self._angles[:, 0])}
        point = [Rounded(x, 0.0) for x in self._positions(self._interior).T]
        errors = np.fmin(ROUNDING.evaluate(self.expression, point, known).error, 1.0)
        return float(np.median(errors)) / (8 * EPSILON)

    def _survey(self, region: Region, random: np.random.Generator) -> _Roughness:
        """The roughness of a region. Refuses a branch that is unbounded on its boundary."""
        vertices = region.slacks.T
        interior = _interior_points(vertices, random)
        boundary = _boundary_points(vertices, region.on_side, random)
        self.scale = max(self.scale, self._size_near(boundary, region.branch, interior))
        return self._find_roughness(region.branch, interior, boundary)

    def _find_roughness(
        self, branch: Expr, interior: np.ndarray, boundary: np.ndarray
    ) -> _Roughness:
        """The features in x and the peaks of a branch, each followed at one angle."""
        found, angles = {}, self._angles[:, :1]
        for kind, moving in dict.fromkeys(features_of(branch, partial(self._is_real_at, interior))):
            gap = self._at_one_angle(moving)
            if not gap.uses(ex.POSITION):
                continue
            inside = self._scattered(gap, interior, angles)
            on_boundary = self._scattered(gap, boundary, angles)
            size = float(np.median(abs(inside)))
            misses_boundary = abs(on_boundary).min() > _VANISHING * size
            # The rules are made for a root that vanishes on the boundary, and only there.
            if kind is not Fault.BRANCH_POINT or misses_boundary or inside.real.min() < 0:
                found[Feature(kind, gap)] = size
        return _Roughness(found, PeakFinder([self._at_one_angle(branch)]))


def _towards(interior: np.ndarray, slacks: np.ndarray, step: float) -> np.ndarray:
    """The points, moved by this share of the way to the centre of `interior`."""
    return np.asarray((1 - step) * slacks + step * interior.mean(axis=1, keepdims=True))


def _has_branches(item: Expr) -> bool:
    return item.op == "pow" or (item.op in ex.FOLDINGS and ex.FOLDINGS[item.op].may_turn_complex)


def _interior_points(vertices: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Random means of the vertices. High powers of the weights put some close to the faces."""
    count = vertices.shape[1]
    shares = random.random((count, _PROBES)) ** random.uniform(1, 3 * count, _PROBES)
    shares += _LEAST_SHARE * shares.max(axis=0)
    return vertices @ (shares / shares.sum(axis=0))


def _boundary_points(
    vertices: np.ndarray, on_side: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """The vertices, and a random point on each facet."""
    shares = np.where(on_side, random.uniform(1, 2, on_side.shape), 0.0)
    return np.hstack([vertices, vertices @ (shares / shares.sum(axis=0))])
