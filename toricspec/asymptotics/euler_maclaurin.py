"""The expansion route: the coefficients of the trace as integrals of operators over the faces.

With F(g(y; k)) = sum_j phi_j hbar^j,

    a_q = sum_j sum_F integral over F of R_(q-j)(F, phi_j),

in the lattice measure of each face F. Only faces of codimension at most q enter a_q.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb

from toricspec import costs, limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.constants import with_decided_corners
from toricspec.asymptotics.budget import REMEDY, affordable_faces
from toricspec.asymptotics.face_integrand import FaceIntegrand
from toricspec.asymptotics.face_operators import InnerProduct, stencil
from toricspec.asymptotics.face_quadrature import TOLERANCE, CellIntegrals, FaceQuadrature
from toricspec.asymptotics.misfit import HbarMisfit
from toricspec.asymptotics.partial_sums import SPARE_TERMS, Series, Share
from toricspec.asymptotics.remainder import edge_directions, interior_bounds
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.hbar import HbarSeries
from toricspec.expressions.summand import Summand, unit_of
from toricspec.geometry.faces import Face
from toricspec.geometry.integers import Vector, dot, dual_basis
from toricspec.geometry.levels import reduced_axes
from toricspec.geometry.states import StateLattice
from toricspec.integration.features import resolved
from toricspec.integration.singularities import require_smooth
from toricspec.integration.triangulation import Triangulation

_SPARE_TOLERANCE = 1e-3  # the terms beyond the order serve only as its error
_HIGHEST_EXACT_DEGREE = 100  # that one Gauss rule of moderate size integrates
_SHEARED = 4  # a basis that shortens the squares of the normals this many times is worth using


@dataclass(frozen=True, eq=False)
class EulerMacLaurin:
    """The expansion of one trace. Making it checks that there is one; `series` computes it.

    `open_ended` says that g is the start of an infinite series. `walls`, if given, are the normals
    of the only facets that count; at the others the function is negligible.
    """

    states: StateLattice
    summand: Summand
    open_ended: bool = False
    walls: frozenset[Vector] | None = None

    def __post_init__(self) -> None:
        require_smooth(
            self.hbar.operations_at_zero(), self.states.polytope, unit_of(self.summand.units)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the problem, and not the large graphs that are cached."""
        return EulerMacLaurin, (self.states, self.summand, self.open_ended, self.walls)

    @cached_property
    def hbar(self) -> HbarSeries:
        """The series of the summand in hbar."""
        return HbarSeries(self._formula)

    @property
    def last_order(self) -> int | None:
        """The order at which the series ends, if it does."""
        degree = None if self.open_ended else self.hbar.degree()
        return None if degree is None else self.summand.n + degree

    def series(
        self,
        order: int,
        digits: int | None = None,
        budget: float = limits.SECONDS,
        euclidean: bool = False,
    ) -> Series:
        """a_0, ..., a_order. The faces' shares may be left out, unless `euclidean` is set."""
        what = "the number of digits of an expansion"
        limits.require(digits or 0, limits.EXPANSION_DIGITS, what, REMEDY)
        complete = self.last_order is not None and order >= self.last_order
        top = order if complete else order + SPARE_TERMS
        phis = self.hbar.terms(top)
        degree = _polynomial_degree(phis)
        product = None if euclidean else self._upright_product()

        with balls.precision(balls.bits_for(digits)):
            integrals = self._integrals(phis, order, degree, digits, product, budget)
            shares = [share for faces, found in integrals for share in _shares(faces, found)]
            columns = zip(*(share.coefficients for share in shares), strict=True)
            totals = [_tidy(sum(column, acb(0))) for column in columns]
        magnitudes = np.zeros(top + 1)
        for faces, found in reversed(integrals):
            magnitudes[faces[0].codimension :] += found.magnitudes.sum(axis=0)
        kept = tuple(
            Share(face, tuple(map(_tidy, own[: order + 1])))
            for face, own in shares
            if face.codimension <= order
        )

        bounds, misfit = (0.0, 0.0), None
        if not complete:
            interior, expression = integrals[0][1].cells, self._formula
            size = None if degree is None else degree // 2 + 1
            edges = edge_directions(self.states.polytope)
            bounds = interior_bounds(interior, phis, self._basis, edges, size)
            if expression.uses(ex.LEVEL):
                misfit = HbarMisfit(interior, expression, phis, digits)
        return Series(
            n=self.summand.n,
            coefficients=tuple(totals[: order + 1]),
            spare=tuple(totals[order + 1 :]),
            interior_bounds=bounds,
            misfit=misfit,
            shares=kept if product is None else None,
            magnitudes=tuple(magnitudes[: order + 1].tolist()),
            bits=balls.bits_for(digits),
        )

    def _integrals(
        self,
        phis: Sequence[Expr],
        order: int,
        degree: int | None,
        digits: int | None,
        product: InnerProduct,
        budget: float,
    ) -> list[tuple[list[Face], CellIntegrals]]:
        """The faces of each codimension, with the integrals over their cells."""
        n, top = self.summand.n, len(phis) - 1
        triangulation = Triangulation(self.states.polytope)
        by_codimension = affordable_faces(
            triangulation, self.walls, phis, degree, digits, product, budget
        )
        tolerances = np.full(top + 1, _SPARE_TOLERANCE)
        tolerances[: order + 1] = 10.0 ** -(digits + balls.GUARD_DIGITS) if digits else TOLERANCE
        left = min(budget, costs.QUADRATURE_WITH_DIGITS if digits else costs.QUADRATURE)
        integrals = []
        for m, faces in reversed(list(enumerate(by_codimension))):
            stencils = [stencil(face.normals, top, self.states.shift, product) for face in faces]
            integrand = FaceIntegrand(stencils, phis, top - m + 1, digits)
            quadrature, cells = FaceQuadrature(integrand, n - m, digits), triangulation.cells(faces)
            if degree is not None or m == n:
                found = quadrature.exactly(cells, degree or 0)
            else:
                cells = resolved(cells, phis[: top - m + 1], digits)
                found = quadrature.adaptively(cells, tolerances[m:], left / (m + 1))
            left -= quadrature.spent
            integrals.append((faces, found))
        return integrals[::-1]

    @cached_property
    def _formula(self) -> Expr:
        return with_decided_corners(traced(self.summand.expression))

    @cached_property
    def _basis(self) -> tuple[Vector, ...]:
        return dual_basis([form for _, form in reduced_axes(self.states.polytope)])

    def _upright_product(self) -> InnerProduct:
        """The inner product in which a strongly sheared polytope is upright, or else None.

        The coefficients do not depend on the inner product, but their shares do, and on a sheared
        polytope the Euclidean shares are huge and cancel.
        """
        normals = self.states.polytope.normals
        reduced = sum(dot(v, w) ** 2 for v in normals for w in self._basis)
        if _SHEARED * reduced >= sum(dot(v, v) for v in normals):
            return None
        columns = list(zip(*self._basis, strict=True))
        return [[dot(u, v) for v in columns] for u in columns]


def _polynomial_degree(phis: Sequence[Expr]) -> int | None:
    """The degree in x, if all are polynomials that one Gauss rule integrates."""
    highest = 0
    for phi in phis:
        degree = ex.degree(phi)
        if degree is None or degree > _HIGHEST_EXACT_DEGREE:
            return None
        highest = max(highest, degree)
    return highest


def _shares(faces: Sequence[Face], found: CellIntegrals) -> list[Share]:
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
