"""The parts of the trace of an F that is exponential in k: one for each well of each term."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import acb

from toricspec import costs, limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.balls import BALLS
from toricspec.asymptotics.laplace.landscape import (
    LEVEL_BITS,
    Landscape,
    landscape,
    located,
    well_at,
)
from toricspec.asymptotics.laplace.probes import WellErrors, feature_points
from toricspec.asymptotics.laplace.splitting import no_series, split
from toricspec.asymptotics.laplace.tangent_cone import WellCone, cones_at
from toricspec.asymptotics.laplace.weights import BoltzmannWeight, WeightReader
from toricspec.asymptotics.partial_sums import Series
from toricspec.asymptotics.parts import Amplified, Part, laid_out
from toricspec.dissection.exponents import Exponent, Scale
from toricspec.errors import Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import HBAR, ZERO, Expr
from toricspec.expressions.hbar import HbarSeries
from toricspec.geometry.base import span_of
from toricspec.geometry.states import StateLattice
from toricspec.text import notation

_QUICK_SECONDS = 1.0  # a default order is lowered until it is this quick
_LOST_BITS = 8  # by cancellation among the moments, for each power of h
_FEATURE_ORDERS = 3  # the terms of phi in which narrow features are looked for
_REMEDY = "Lower the order, or use the direct sum."


def laplace_parts(
    states: StateLattice, expression: Expr, others: Callable[[Expr], list[Part]]
) -> list[Part] | None:
    """The parts of F, in lattice units, or None if no factor of it is exponential in k.

    `others` gives the parts of a function that has no such factor. Raises `RouteError` if there is
    no series.
    """
    terms = split(expression)
    if terms is None:
        return None
    reader = WeightReader(states.polytope)
    parts: list[Part] = []
    for exponent, amplitude in terms.items():
        if exponent is ZERO or amplitude is ZERO:
            parts += others(amplitude)
            continue
        weight = reader.weight(exponent)
        height = reader.constant(weight.energy)
        if height is None:
            parts += _at_wells(states, reader, weight, amplitude)
            continue
        with balls.precision(LEVEL_BITS + balls.bits_for(limits.DIGITS)):
            growth = -acb(BALLS.evaluate(height))
        inner = others(amplitude * ex.apply("exp", weight.rest(limits.LAPLACE_ORDER)))
        parts += [Amplified(part, Scale(weight.power), growth) for part in inner]
    return parts


def _at_wells(
    states: StateLattice, reader: WeightReader, weight: BoltzmannWeight, amplitude: Expr
) -> list[Part]:
    amplitudes = reader.by_scale(amplitude)
    for phi in amplitudes.values():
        reader.require_regular(HbarSeries(phi).operations_at_zero(), "the factor of exp(-k*H)")
    found = landscape(states.polytope, weight.energy)
    parts: list[Part] = []
    for well in found.wells:
        with balls.precision(LEVEL_BITS + balls.bits_for(None)):
            cones = cones_at(well, states)
            for scale, phi in amplitudes.items():
                part = WellPart(states, found, cones, weight, phi, scale.times(Scale(weight.power)))
                part.require_smooth()
                parts.append(part)
    return parts


@dataclass(frozen=True, eq=False)
class WellPart(Part):
    """The sum of scale * phi * exp(exponent) / k^power near one well."""

    states: StateLattice
    landscape: Landscape
    cones: list[WellCone]
    weight: BoltzmannWeight
    phi: Expr
    scale: Scale

    @property
    def lead(self) -> Exponent:
        return self.scale.power + Fraction(len(self.cones[0].wide), 2)

    @property
    def rate(self) -> acb:
        return self.cones[0].well.rate

    @property
    def default_order(self) -> int | None:
        usual = self.states.polytope.dim + 2
        orders = range(usual, 0, -1)
        order = next((q for q in orders if self._seconds(q, None) <= _QUICK_SECONDS), 0)
        return None if order == usual else order

    def remarks(self) -> list[tuple[str, str]]:
        cone = self.cones[0]
        face, rows = cone.well.along.face, self.states.polytope.inequalities
        where = f"on the {face}" if face.facets else "in the interior"
        if face.dim == 0:
            where = "a vertex"
        text = f"{located(cone.well.place)} in P, {where}, with H = {float(cone.well.height):.12g}"
        if len(self.cones) > 1 or len(face.facets) != len(cone.shifts):
            return [("Minimum", f"{text}; H grows linearly away from that face")]
        growth = [
            f"{'linearly' if i in cone.slopes else 'quadratically'} across "
            + notation.hyperplane(rows[span_of(self.states.polytope).normals.index(normal)])
            for i, normal in enumerate(self.states.cones_at(face)[0].normals, face.dim)
        ]
        return [("Minimum", f"{text}; H grows {', '.join(growth)}" if growth else text)]

    def require_smooth(self) -> None:
        """Refuse an amplitude that has no Taylor series at the well."""
        well = self.cones[0].well
        forms = BALLS.evaluate_all([gamma.form for gamma in self.weight.gammas], well.point)
        where = f"at the minimum {located(well.place)} of H"
        if not all(form.real > 0 for form in forms):
            raise no_series(f"the argument of a gamma function does not grow with k {where}")
        parts = self.cones[0].model(self._amplitude(0), 2).amplitude
        if not all(c.is_finite() for part in parts for c in part.values()):
            raise no_series(f"the factor of exp(-k*H) is singular {where}", Reason.NOT_SMOOTH)

    def series(self, order: int, digits: int | None, budget: float) -> Series:
        limits.require(
            order, limits.LAPLACE_ORDER, "the order of a series by Laplace's method", _REMEDY
        )
        limits.require_time(self._seconds(order, digits), budget, "of the expansion", _REMEDY)
        degree = 2 * (order + 1)
        bits = balls.bits_for(digits) + _LOST_BITS * degree
        cones = self.cones
        if digits:
            well = cones[0].well
            with balls.precision(LEVEL_BITS + bits):
                cones = cones_at(well_at(well.along, well.place, LEVEL_BITS + bits), self.states)
        amplitude = self._amplitude(order + 1)
        with balls.precision(bits):
            models = [cone.model(amplitude, degree) for cone in cones]
            pieces = [cone.sums(amplitude, own) for cone, own in zip(cones, models, strict=True)]
            sums = [sum(column) for column in zip(*pieces, strict=True)]
            terms = {
                Scale(self.lead - Fraction(q, 2), self.scale.log): sums[q]
                for q in range(0, degree + 1, 1 if cones[0].flat else 2)
            }
        # The factors of gamma have no features, and are infinite on the facets.
        explicit = HbarSeries(self.weight.explicit).terms(1)[1]
        functions = (
            *HbarSeries(self.phi).terms(order + 1)[:_FEATURE_ORDERS],
            explicit,
            self.weight.energy,
        )
        features = feature_points(self.states.polytope, functions)
        exactly = self.phi * ex.apply("exp", self.weight.exactly())
        errors = WellErrors(
            cones, self.landscape, exactly, self.scale, models[0], sums, features, bits
        )
        rate = cones[0].well.rate
        like = Series(self.states.polytope.dim, (), bits, unseen=(errors,), rate=rate)
        return laid_out(terms, self.lead, order, like)

    def _amplitude(self, order: int) -> Expr:
        """All but the scale and exp(-kH), right up to hbar^order."""
        phi = ex.add(*(own * HBAR**j for j, own in enumerate(HbarSeries(self.phi).terms(order))))
        return phi * ex.apply("exp", self.weight.corrections(order))

    def _seconds(self, order: int, digits: int | None) -> float:
        """The products in the exponential of the series, as if its polynomials were dense."""
        cone, degree = self.cones[0], 2 * (order + 1)
        n, wide = len(cone.directions), len(cone.wide)

        def monomials(q: int) -> float:
            """How many there are in the polynomial of h^q."""
            return math.comb(3 * q + n, n) / 2 / 3 ** (n - wide) if wide else math.comb(q + n, n)

        products = sum(
            monomials(q - j) * math.comb(j + n + 1, n - 1)
            for q in range(degree + 1)
            for j in range(q + 1)
        )
        each = costs.LAPLACE_PRODUCT + costs.ball_operation(digits or 0)
        stirling = costs.STIRLING_TERM * len(self.weight.gammas) * order**3
        return len(self.cones) * (1 + len(cone.flat) / 2) * products * each + stirling
