"""The errors of the series at a well that none of its terms shows.

They are the other critical points, the lattice where it is too coarse for the Gaussian, and the
difference between F and the model that was summed. That is sampled on the scale of the well, and
wherever intervals show that the amplitude or H has a narrow feature.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import numpy as np
from flint import acb, arb

from toricspec.arithmetic import balls
from toricspec.arithmetic.balls import BALLS
from toricspec.asymptotics.laplace.landscape import Landscape, located
from toricspec.asymptotics.laplace.moments import minor
from toricspec.asymptotics.laplace.tangent_cone import LocalModel, WellCone
from toricspec.asymptotics.partial_sums import Unseen, UnseenSizes
from toricspec.dissection.exponents import Scale
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.monomials import exponents_of
from toricspec.expressions.taylor import Homogeneous
from toricspec.geometry.base import Polytope
from toricspec.geometry.integers import to_flint
from toricspec.integration.features import resolved
from toricspec.integration.triangulation import Triangulation

_RADII = (1.0, 2.5, 4.0)  # of the samples, in standard deviations: z^16 exp(-z^2/2) peaks at 4
_FEATURE_CELLS = 512  # the cells at narrow features are halved up to so many, 3 times an axis
_FEATURE_HALVINGS = 3
# The difference from the model is a high moment, and so spread over more states than the peak is.
# Tuned on random wells at k = 10, where the next term of the series can be small by accident.
_BREADTH = 3


@lru_cache(maxsize=16)
def feature_points(polytope: Polytope, functions: tuple[Expr, ...]) -> tuple[np.ndarray, ...]:
    """The centres and the measures of cells on which no feature of the functions is hidden."""
    whole = Triangulation(polytope).cells(polytope.faces(0))
    cells = resolved(whole, functions)
    for step in range(_FEATURE_HALVINGS * cells.dim if len(cells) > len(whole) else 0):
        if 2 * len(cells) <= _FEATURE_CELLS:
            cells = cells.halved(np.full(len(cells), step % cells.dim))
    corners = cells.corners().reshape(len(cells), 2**cells.dim, -1)
    return corners.mean(axis=1), cells.measures()


@dataclass(frozen=True, eq=False)
class WellErrors(Unseen):
    """Those of scale * amplitude * exp(-kH), of which `model` is the series in the first cone."""

    cones: list[WellCone]
    landscape: Landscape
    amplitude: Expr
    scale: Scale
    model: LocalModel
    sums: list[acb]  # the coefficients of h^q, as `WellCone.sums` gives them
    features: tuple[np.ndarray, ...]
    bits: int

    def at(self, k: float) -> UnseenSizes:
        well = self.cones[0].well
        # Twice the bits of k, for exponents like k log k that cancel.
        with balls.precision(self.bits + 2 * int(k).bit_length()):
            level = arb(k)
            mass = self._mass(level)
            peak, near = self._near(level)
            largest, far = self._far(level, mass)
            errors = {
                f"F is not yet close to its Taylor series at the minimum {located(well.place)}": (
                    _BREADTH * near * mass + far + self._at_flat_facets(level)
                ),
                "the peak of F is narrower than the spacing of the eigenvalues": (
                    peak * mass * self._aliasing(level)
                ),
            }
            _, gap, rival = self.landscape
            if gap is not None and rival is not None:
                reason = (
                    f"the point {located(rival)} of P competes with the minimum of H, which is "
                    f"only {float(gap):.3g} lower: this k is near a crossover"
                )
                beyond = self._states(level) * largest.max(peak) * (-level * gap).exp()
                errors[reason] = beyond + self._tails(level, level * gap)
            size = abs(self.scale.at(k)) * (-level * well.height).exp()
            total = (size * sum(errors.values())).upper()
            return UnseenSizes(total, reason=max(errors, key=lambda own: errors[own].upper()))

    @property
    def _cone(self) -> WellCone:
        return self.cones[0]

    @property
    def _polytope(self) -> Polytope:
        return self._cone.well.along.polytope

    @cached_property
    def _curvature(self) -> tuple[np.ndarray, np.ndarray]:
        wide = self._cone.wide
        entries = [[float(c.real) for c in row] for row in minor(self._cone.hessian, wide)]
        values, axes = np.linalg.eigh(np.reshape(entries, (len(wide), len(wide))))
        return np.maximum(values, math.ulp(values.max(initial=0))), axes

    def _coordinates(self, points: np.ndarray) -> np.ndarray:
        """The lattice coordinates y of points of P."""
        basis = np.array(self._cone.directions, dtype=float)
        return np.asarray((points - self._cone.well.place) @ np.linalg.pinv(basis))

    def _states(self, k: arb) -> arb:
        """Roughly the number of all states."""
        n = self._polytope.dim
        return (k + n) ** n * to_flint(self._polytope.volume)

    def _mass(self, k: arb) -> arb:
        """Roughly the number of states in the peak."""
        steep = acb(0)
        for cone in self.cones:
            zeros = (0,) * len(cone.slopes)
            steep += cone.sign * cone.steep_moments(list(zeros), 0).of(zeros)
        widths = (1 + (math.tau * k / value).sqrt() for value in self._curvature[0].tolist())
        return abs(steep) * math.prod(widths)

    def _tails(self, k: arb, barrier: arb) -> arb:
        """What the terms owe to points above the barrier. There h^q is like (kH)^(q/2)."""
        n, wide = len(self._cone.directions), len(self._cone.wide)
        with balls.precision(balls.ERROR_BITS):
            shares = [
                barrier.lower().gamma_upper(arb(q) / 2 + n - wide / 2, regularized=1).upper()
                for q in range(len(self.sums))
            ]
        terms = (abs(c) * k.sqrt() ** (wide - q) for q, c in enumerate(self.sums))
        return sum((term * share for term, share in zip(terms, shares, strict=True)), arb(0))

    def _aliasing(self, k: arb) -> arb:
        """The terms of Poisson's formula, with half their exponent since H is no parabola."""
        values = self._curvature[0].tolist()
        return 4 * len(values) * (-(math.pi**2) * k / max(values)).exp() if values else arb(0)

    def _at_flat_facets(self, k: arb) -> arb:
        """The terms of Euler-MacLaurin that belong to the model, but lie beyond its last power."""
        total, h = arb(0), k.rsqrt()
        for i, sizes in self._late_terms.items():
            others = (width for j, width in self._widths.items() if j != i)
            states = math.prod(1 + width * (math.tau * k).sqrt() for width in others)
            total += states * sum(size * h**q for q, size in sizes.items())
        return total

    @cached_property
    def _widths(self) -> dict[int, arb]:
        """The standard deviation of each z."""
        values, axes = self._curvature
        return dict(zip(self._cone.wide, map(arb, np.sqrt(axes**2 @ (1 / values))), strict=True))

    @cached_property
    def _late_terms(self) -> dict[int, dict[int, arb]]:
        """For each flat facet, the sizes of those terms by powers of h.

        Across the facet z^a gives h^a zeta(-a, s), and |zeta(-a, s)| is about 2 a! / (2 pi)^(a+1).
        """
        cone, degree = self._cone, len(self.model.product) - 1
        found: dict[int, dict[int, arb]] = {i: defaultdict(arb) for i in cone.flat}
        steep = cone.steep_moments([cone.shifts[i] for i in cone.slopes], 2 * degree)
        for i, (q, polynomial) in product(cone.flat, enumerate(self.model.product)):
            for key, c in polynomial.items():
                alpha = exponents_of(key, len(cone.directions))
                if q + alpha[i] < degree:
                    continue
                size = abs(c * steep.of(tuple(alpha[j] for j in cone.slopes)))
                for j, width in self._widths.items():
                    if j != i:  # the largest value of z^a times the Gaussian
                        size *= (width * math.sqrt(alpha[j] / math.e)) ** alpha[j]
                zeta = 2 * math.factorial(alpha[i]) / arb(math.tau) ** (alpha[i] + 1)
                found[i][q + alpha[i]] += size * zeta
        return found

    @cached_property
    def _samples(self) -> list[tuple[list[acb], list[acb]]]:
        """Points (z, m + s), each with the model's coefficients of h^q there, weight included."""
        cone, random = self._cone, np.random.default_rng(0)
        n, wide, steep = len(cone.directions), list(cone.wide), list(cone.slopes)
        values, axes = self._curvature
        across = self._coordinates(np.array(self._polytope.vertices, dtype=float))[:, steep]
        rows = [[acb(0)] * n]
        for _ in range(n + 1):
            u = random.normal(size=len(wide))
            z = axes @ (u / np.linalg.norm(u) / np.sqrt(values)) if wide else u
            inward = (random.dirichlet(np.ones(len(across))) @ across).tolist()
            rise = sum(cone.slopes[i].real * m for i, m in zip(steep, inward, strict=True))
            for radius in _RADII:
                # On the face, off it, and both; the signs bring in the odd terms.
                for sign, depth in ((1, 0), (-1, 0), (1, 1), (0, 1)):
                    if (sign and not wide) or (depth and not steep):
                        continue
                    row = dict(zip(wide, map(acb, (sign * radius * z).tolist()), strict=True))
                    for i, m in zip(steep, inward, strict=True):
                        steps = (depth * m * radius**2 / (2 * rise)).mid()
                        row[i] = acb(steps.ceil().mid() if len(self.cones) == 1 else steps)
                    rows.append([acb(abs(row[i])) if i in cone.flat else row[i] for i in range(n)])
        if len(self.cones) == 1:
            for own, i in product(rows, steep):
                own[i] += to_flint(cone.shifts[i])
        with balls.precision(self.bits):
            weight, *parts = _values([self.model.energy[2], *self.model.product], rows)
            return [
                (row, [part[j] * (-weight[j]).exp() for part in parts])
                for j, row in enumerate(rows)
            ]

    def _exactly(self, k: arb, point: list[acb]) -> tuple[acb, arb]:
        """The amplitude at a point, and k times the height above the well."""
        known = {ex.K: acb(k), ex.HBAR: 1 / acb(k)}
        well = self._cone.well
        amplitude, energy = BALLS.evaluate_all([self.amplitude, well.along.whole], point, known)
        return amplitude, k * (energy.real - well.height)

    def _point(self, y: list[acb]) -> list[acb]:
        pairs = list(zip(y, self._cone.directions, strict=True))
        start = self._cone.well.point
        return [sum((t * to_flint(w[j]) for t, w in pairs), x) for j, x in enumerate(start)]

    def _near(self, k: arb) -> tuple[arb, arb]:
        """The largest value of F on the scale of the well, and of its difference from the model."""
        h, peak, worst = k.rsqrt(), arb(0), arb(0)
        for row, parts in self._samples:
            point = self._point(
                [t / k if i in self._cone.slopes else t * h for i, t in enumerate(row)]
            )
            value = acb(0)  # outside P
            if not any(distance.real < 0 for distance in self._cone.well.along.distances(point)):
                amplitude, rise = self._exactly(k, point)
                value = amplitude * (-rise).exp()
            if value.is_finite():
                model = sum((part * h**q for q, part in enumerate(parts)), acb(0))
                peak, worst = peak.max(abs(value).upper()), worst.max(abs(value - model).upper())
        return peak, worst

    def _far(self, k: arb, mass: arb) -> tuple[arb, arb]:
        """The largest amplitude on P, and what the features add beyond the Taylor series."""
        centres, measures = self.features
        wells = self.landscape.wells
        distances = [np.linalg.norm(centres - well.place, axis=1) for well in wells]
        is_own = np.linalg.norm(centres - self._cone.well.place, axis=1) <= np.min(
            distances, axis=0
        )
        vertices = np.array(self._polytope.vertices, dtype=float)
        rival = [] if self.landscape.rival is None else [self.landscape.rival]
        largest, total = arb(0), arb(0)
        for point in [*vertices, *rival, *(well.place for well in wells)]:
            amplitude, _ = self._exactly(k, list(map(acb, point.tolist())))
            if amplitude.is_finite():
                largest = largest.max(abs(amplitude).upper())
        for place, measure, own in zip(self._coordinates(centres), measures, is_own, strict=True):
            y = list(map(acb, place.tolist()))
            amplitude, rise = self._exactly(k, self._point(y))
            if not (amplitude.is_finite() and rise.is_finite()):
                continue
            largest = largest.max(abs(amplitude).upper())
            if own:
                states = mass.min(1 + k ** len(y) * float(measure))
                total += states * self._beyond_series(k, y, amplitude, rise)
        return largest, total

    def _beyond_series(self, k: arb, y: list[acb], amplitude: acb, rise: arb) -> arb:
        """How much F at a point differs because its two factors differ from their series."""
        h = k.rsqrt()
        row = [t * k if i in self._cone.slopes else t / h for i, t in enumerate(y)]
        parabola = _values([self.model.energy[2]], [row])[0][0].real
        if rise.min(parabola) > self.bits:
            return (abs(amplitude) * (-rise).exp()).upper()

        def summed(parts: list[Homogeneous]) -> acb:
            return sum((own[0] * h**q for q, own in enumerate(_values(parts, [row]))), acb(0))

        series = summed(self.model.energy[2:]).real
        by_amplitude = abs(amplitude - summed(self.model.amplitude)) * (-rise).exp()
        weight = (-rise.min(series.max(parabola))).exp()
        return (by_amplitude + abs(amplitude) * weight * abs(rise - series).min(arb(1))).upper()


def _values(polynomials: list[Homogeneous], rows: list[list[acb]]) -> list[Any]:
    """The values of each polynomial at some points."""
    columns = np.array(rows, dtype=object).T
    powers: dict[tuple[int, int], Any] = {}
    found = []
    for polynomial in polynomials:
        total = np.full(len(rows), acb(0), dtype=object)
        for key, c in polynomial.items():
            term = np.full(len(rows), c, dtype=object)
            for i, a in enumerate(exponents_of(key, len(columns))):
                if a:
                    if (i, a) not in powers:
                        powers[i, a] = columns[i] ** a
                    term *= powers[i, a]
            total += term
        found.append(total)
    return found
