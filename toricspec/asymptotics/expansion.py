"""The expansion route: the coefficients of the trace as integrals of differential operators over the faces.

With F(g(y; k)) = sum_j phi_j hbar^j,     a_q = sum_j sum_F integral over F of R_(q-j)(F, phi_j),

in the lattice measure of each face F. Only faces of codimension at most q enter a_q.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb

from toricspec import limits
from toricspec.asymptotics import local_series
from toricspec.asymptotics.integrands import Integrand
from toricspec.asymptotics.operators import Metric, gram_matrix, stencil
from toricspec.asymptotics.quadrature import Integrals, integrate, integrate_exactly, ladder
from toricspec.asymptotics.remainder import HbarCheck, interior_bounds
from toricspec.asymptotics.resolution import resolved
from toricspec.asymptotics.series import SPARE_TERMS, Series, Share
from toricspec.functions import balls
from toricspec.functions import expression as ex
from toricspec.functions.callables import traced
from toricspec.functions.expression import Expr
from toricspec.functions.floats import to_float
from toricspec.functions.hbar import HbarSeries
from toricspec.functions.smoothness import require_smooth
from toricspec.functions.summand import Summand, unit_of
from toricspec.geometry.cells import Triangulation
from toricspec.geometry.faces import Face
from toricspec.geometry.integers import Vector, dot, dual_basis
from toricspec.geometry.lattice import reduced_axes, require_spin
from toricspec.geometry.polytope import DelzantPolytope

_REMEDY = "Lower the order, or use the exact or the direct sum."
_TOLERANCE, _SPARE_TOLERANCE = 2e-14, 1e-3
_QUADRATURE_SECONDS = 40.0


@dataclass(frozen=True, eq=False)
class EulerMacLaurin:
    """The expansion of one trace. Making it checks that there is one; `series` computes it.

    `open_ended` says that g is the start of an infinite series, and `walls`, if given, are the normals of
    the only facets that count; at the others the function is negligible.
    """

    polytope: DelzantPolytope
    summand: Summand
    half_form: bool = False
    open_ended: bool = False
    walls: frozenset[Vector] | None = None

    def __post_init__(self) -> None:
        if self.half_form:
            require_spin(self.polytope)
        require_smooth(self.hbar.limits(), self.polytope, unit_of(self.summand.units))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the problem, and not the large graphs that are cached."""
        return EulerMacLaurin, (self.polytope, self.summand, self.half_form, self.open_ended, self.walls)

    @cached_property
    def hbar(self) -> HbarSeries:
        """The series of the summand in hbar."""
        return HbarSeries(traced(self.summand.expression))

    @property
    def last_order(self) -> int | None:
        """The order at which the series ends, if it does."""
        degree = None if self.open_ended else self.hbar.degree()
        return None if degree is None else self.polytope.dim + degree

    def series(
        self, order: int, digits: int | None = None, budget: float = limits.SECONDS, euclidean: bool = False
    ) -> Series:
        """a_0, ..., a_order. Unless `euclidean` is set, the faces' shares may be left out for the sake of accuracy."""
        limits.require(digits or 0, limits.EXPANSION_DIGITS, "the number of digits of an expansion", _REMEDY)
        n, complete = self.polytope.dim, self.last_order is not None and order >= self.last_order
        top = order if complete else order + SPARE_TERMS
        phis = self.hbar.terms(top)
        metric = None if euclidean else self._metric()
        triangulation = Triangulation(self.polytope)
        degree = _polynomial_degree(phis)
        by_codimension = self._affordable_faces(phis, degree, digits, metric, triangulation, budget)

        bits = balls.bits_for(digits) if digits else None
        tolerances = np.array([10.0 ** -(digits + 3) if digits else _TOLERANCE] * (order + 1) + [_SPARE_TOLERANCE] * 2)
        left = min(budget, _QUADRATURE_SECONDS * (4 if digits else 1))
        shares: list[Share] = []
        magnitudes = np.zeros(top + 1)
        with balls.precision(balls.bits_for(digits)):
            for m, faces in reversed(list(enumerate(by_codimension))):
                stencils = [stencil(face.normals, top, self.half_form, metric) for face in faces]
                integrand, cells = Integrand(stencils, phis, top - m + 1, bits), triangulation.cells(faces)
                if degree is not None or m == n:
                    found = integrate_exactly(integrand, cells, degree or 0)
                else:
                    cells = resolved(cells, self.hbar.limits(), digits or 16)
                    found = integrate(integrand, cells, tolerances[m : top + 1], left / (m + 1), digits)
                left -= found.seconds
                magnitudes[m:] += found.magnitudes.sum(axis=0)
                shares = _shares(faces, found) + shares
            totals = [_tidy(sum((share.coefficients[q] for share in shares), acb(0))) for q in range(top + 1)]

        shares = [Share(face, tuple(map(_tidy, own[: order + 1]))) for face, own in shares if face.codimension <= order]
        expression, volume = traced(self.summand.expression), to_float(self.polytope.volume)
        truncated_in_hbar = expression.uses & ex.LEVEL and not complete
        size = None if degree is None else degree // 2 + 1
        return Series(
            n,
            tuple(totals[: order + 1]),
            tuple(totals[order + 1 :]),
            (0.0, 0.0) if complete else interior_bounds(found.cells, phis, self._basis, top, size),
            HbarCheck.on(found.cells, volume, expression, phis) if truncated_in_hbar else None,
            None if metric else tuple(shares),
            tuple(magnitudes[: order + 1].tolist()),
            balls.bits_for(digits),
        )

    @cached_property
    def _basis(self) -> tuple[Vector, ...]:
        return dual_basis([form for _, form in reduced_axes(self.polytope)])

    def _metric(self) -> Metric:
        """The inner product in which a strongly sheared polytope is upright, or None if it needs none.

        The coefficients do not depend on the inner product, but their shares do, and on a sheared polytope the
        Euclidean shares are huge and cancel.
        """
        normals = self.polytope.normals
        if 4 * sum(dot(v, w) ** 2 for v in normals for w in self._basis) >= sum(dot(v, v) for v in normals):
            return None
        columns = list(zip(*self._basis, strict=True))
        return [[dot(u, v) for v in columns] for u in columns]

    def _affordable_faces(
        self,
        phis: Sequence[Expr],
        degree: int | None,
        digits: int | None,
        metric: Metric,
        triangulation: Triangulation,
        budget: float,
    ) -> list[list[Face]]:
        """The faces that take part, by codimension, if the least that they will cost is within the budget."""
        n, top = self.polytope.dim, len(phis) - 1
        counts = (*self.polytope.f_vector, 1)[::-1][: top + 1]
        limits.require(sum(counts), limits.FACES, "the number of faces", _REMEDY)
        seen: set[Expr] = set()
        products = []  # those that each phi_j adds to the ones before it
        for phi in phis:
            own = set(ex.nodes([phi], seen)) - seen
            products.append(sum(item.op not in ("add", "scale") for item in own if item.args))
            seen |= own
        cost = 2e-4 * sum(counts)

        def charge(seconds: float) -> None:
            nonlocal cost
            cost += seconds
            limits.require(cost, budget, "the estimated time of the expansion, in seconds,", _REMEDY)

        def price(m: int, cells: int) -> float:
            depths = [top - m - j if degree is None else min(top - m - j, degree) for j in range(top - m + 1)]
            sizes = ladder(n - m, digits)[:2] if degree is None else [degree // 2 + 1]
            nodes = cells * sum(size ** (n - m) for size in sizes)
            operations = (
                2 + 6 * (n - m) + sum(p * math.comb(2 * m + d, d) for p, d in zip(products, depths, strict=False))
            )
            return 2e-5 * cells + operations * (nodes * (3e-7 if digits else 2e-9) + 6e-6)

        charge(sum(price(m, count) for m, count in enumerate(counts)))
        by_codimension = []
        for m in range(len(counts)):
            if faces := [
                face for face in self.polytope.faces(m) if self.walls is None or self.walls >= set(face.normals)
            ]:
                by_codimension.append(faces)
            for gram in {gram_matrix(face.normals, metric) for face in faces}:
                charge(local_series.seconds(gram, top))
            charge(price(m, sum(map(triangulation.count, faces))) - price(m, counts[m]))
        return by_codimension


def _polynomial_degree(phis: Sequence[Expr]) -> int | None:
    """The degree in x, if all are polynomials that one Gauss rule of moderate size integrates."""
    degrees = [ex.degrees(phi).get(phi, math.inf) for phi in phis]
    return int(max(degrees)) if max(degrees) <= 100 else None


def _shares(faces: Sequence[Face], found: Integrals) -> list[Share]:
    """The cells' integrals added up by face, without loss, as balls that cover their errors."""
    values = found.values if found.values.dtype == object else balls.from_floats(found.values)
    totals = np.full((len(faces), values.shape[1]), acb(0), dtype=object)
    errors = np.zeros(totals.shape)
    np.add.at(totals, found.cells.owner, values)
    np.add.at(errors, found.cells.owner, found.errors)
    zeros = (acb(0),) * faces[0].codimension
    return [
        Share(face, zeros + tuple(map(balls.widened, row, margins)))
        for face, row, margins in zip(faces, totals, errors.tolist(), strict=True)
    ]


def _tidy(value: acb) -> acb:
    """The ball with each part that cannot be told from zero centred on zero."""
    return acb(*(part.union(-part) if 0 in part else part for part in (value.real, value.imag)))
