"""The expansion of Tr F(T_k(f)) for a symbol f with angles, to the order of `trace_formula`."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from flint import acb, arb

from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import FLOATS, HUGE
from toricspec.asymptotics.composite import Composite
from toricspec.asymptotics.kinds import Dissected
from toricspec.asymptotics.partial_sums import Series, Unseen, UnseenSizes
from toricspec.asymptotics.parts import Part
from toricspec.dissection.exponents import Exponent
from toricspec.errors import Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.hbar import HbarSeries
from toricspec.geometry.base import vertices_in_doubles
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.curvature import geometry_of
from toricspec.operators.phase_space import integrate
from toricspec.operators.trace_formula import HIGHEST_ORDER, densities
from toricspec.typing import Ordering

_SAMPLES = 512  # of the manifold, for the misfit of the series in hbar
_VANISHING = 10  # the density of a_2 is taken to be no smaller than the trend over this


@dataclass(frozen=True, eq=False)
class CurvaturePart(Part):
    """Tr F(T_k(f)), where F, in x_1, and the real f have series in hbar and are smooth."""

    polytope: DelzantPolytope
    function: Expr
    symbol: Expr
    ordering: Ordering

    is_ordinary = True

    @property
    def lead(self) -> Exponent:
        return Exponent(self.polytope.dim)

    @property
    def default_order(self) -> int:
        return HIGHEST_ORDER

    def series(self, order: int, digits: int | None, budget: float) -> Series:
        if order > HIGHEST_ORDER:
            raise RouteError(
                f"the expansion for this symbol is known up to order {HIGHEST_ORDER} only.",
                "Lower the order. A symbol without angles has every order.",
                reason=Reason.UNSUPPORTED,
            )
        geometry = geometry_of(self.polytope)
        functions = own = densities(geometry, self.function, self.symbol, self.ordering)
        misfit = None
        if own[0].uses(ex.LEVEL):
            whole = ex.add(*(ex.HBAR**q * density for q, density in enumerate(own)))
            functions = HbarSeries(whole).terms(HIGHEST_ORDER)
            series = HbarSeries(own[0]).terms(HIGHEST_ORDER)
            misfit = own[0] - ex.add(*(ex.HBAR**q * phi for q, phi in enumerate(series)))
        values, magnitudes = integrate(self.polytope, functions, order + 1, digits, budget)
        unseen = _NextTerm(self.polytope, tuple(magnitudes), misfit)
        kept, spare = tuple(values[: order + 1]), tuple(values[order + 1 :])
        return Series(self.polytope.dim, kept, balls.bits_for(digits), spare, (unseen,))


@dataclass(frozen=True, eq=False)
class _NextTerm(Unseen):
    """a_3 is not known. It is estimated from how the absolute densities of a_0 to a_2 grow."""

    polytope: DelzantPolytope
    magnitudes: tuple[float, ...]
    misfit: Expr | None  # F(f) less its series in hbar

    def at(self, k: float) -> UnseenSizes:
        n, (first, second, third) = self.polytope.dim, self.magnitudes
        if not first:
            return UnseenSizes()
        growth = max(n + 1, second / first, math.sqrt(third / first), third / (second + first))
        following = 2 * growth * max(third, growth * second / _VANISHING)
        inside = following * arb(k) ** (n - HIGHEST_ORDER - 1) * (1 + growth / arb(k))
        return UnseenSizes(inside, misfit=self._sampled_misfit(k) * arb(k) ** n)

    def _sampled_misfit(self, k: float) -> arb:
        if self.misfit is None:
            return arb(0)
        x, angles = random_points(self.polytope, _SAMPLES)
        point = list(map(balls.from_floats, x))
        known = {angle: balls.from_floats(own) for angle, own in angles.items()}
        with balls.precision(balls.bits_for(None) + 8 * int(k).bit_length()):
            known |= {ex.K: acb(k), ex.HBAR: 1 / acb(k)}
            values = np.ravel(balls.BALLS.evaluate(self.misfit, point, known))
            mean = sum((abs(z) for z in values), arb(0)) / len(values)
            return (
                2 * float(self.polytope.volume) * (mean.upper() if mean.is_finite() else arb(HUGE))
            )


def random_points(polytope: DelzantPolytope, count: int) -> tuple[list[Any], dict[Expr, Any]]:
    """The coordinates and the angles of some points inside the manifold, the same each time."""
    vertices, random = vertices_in_doubles(polytope), np.random.default_rng(0)
    ends = vertices[random.integers(len(vertices), size=(count, polytope.dim + 1))]
    shares = random.dirichlet(np.ones(polytope.dim + 1), count)
    inside = 0.99 * np.einsum("pv,pvi->ip", shares, ends) + 0.01 * vertices.mean(axis=0)[:, None]
    angles = {ex.angle(i): random.uniform(0, math.tau, count) for i in range(polytope.dim)}
    return list(inside), angles


def is_real_symbol(polytope: DelzantPolytope, symbol: Expr) -> bool:
    """Whether it is so at random points of the manifold, to within rounding."""
    values = FLOATS.evaluate(ex.at_level(symbol, 1000), *random_points(polytope, _SAMPLES))
    return bool(np.max(abs(np.imag(values))) <= 1e-13 * np.max(abs(values)))


@dataclass(frozen=True, eq=False, kw_only=True)
class SymbolSeries(Composite):
    """The expansion that has this one part."""

    part: CurvaturePart

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(SymbolSeries, part=self.part), (self.states, self.summand)

    def _dissect(self, digits: int | None) -> Dissected:
        return Dissected([self.part], 1)
