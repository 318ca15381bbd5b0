"""The expansion route: the coefficients of the trace as integrals of operators over the faces.

With F(g(y; k)) = sum_j phi_j hbar^j,

    a_q = sum_j sum_F integral over F of R_(q-j)(F, phi_j),

in the lattice measure of each face F. Only faces of codimension at most q enter a_q. On a
rational polytope the operators of some faces, and so the a_q, are periodic in k.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from flint import acb

from toricspec import costs, limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.constants import with_decided_corners
from toricspec.asymptotics.budget import REMEDY, affordable_faces
from toricspec.asymptotics.face_integrand import FaceIntegrand
from toricspec.asymptotics.face_operators import InnerProduct, euclidean_product, stencil
from toricspec.asymptotics.face_quadrature import (
    CellIntegrals,
    FaceQuadrature,
    by_owner,
    tolerances_for,
)
from toricspec.asymptotics.misfit import HbarMisfit
from toricspec.asymptotics.partial_sums import SPARE_TERMS, Series, Share, Unseen
from toricspec.asymptotics.remainder import InteriorRemainder, edge_directions, interior_bounds
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.hbar import HbarSeries
from toricspec.expressions.summand import Summand, unit_of
from toricspec.geometry.base import span_of
from toricspec.geometry.faces import Face
from toricspec.geometry.integers import Vector, dot, dual_basis, whole
from toricspec.geometry.levels import reduced_axes
from toricspec.geometry.states import StateLattice
from toricspec.integration.cells import Cells
from toricspec.integration.features import resolved
from toricspec.integration.singularities import require_smooth
from toricspec.integration.triangulation import Triangulation

_HIGHEST_EXACT_DEGREE = 100  # that one Gauss rule of moderate size integrates
_SHEARED = 4  # a basis that shortens the squares of the normals this many times is worth using

_Result = TypeVar("_Result")


class _Request(NamedTuple):
    """What the integrals of one series have in common, on all faces and for all residues."""

    order: int
    digits: int | None
    phis: tuple[Expr, ...]
    degree: int | None
    product: InnerProduct

    @property
    def top(self) -> int:
        return len(self.phis) - 1


@dataclass(frozen=True, eq=False)
class EulerMacLaurin:
    """The expansion of one trace. Making it checks that there is one; `series` computes it.

    `open_ended` says that g is the start of an infinite series. `walls`, if given, are the normals
    of the only facets that count; at the others the function is negligible. The expansions of
    the other residues, which `at` gives, share the work that they have in common.
    """

    states: StateLattice
    summand: Summand
    open_ended: bool = False
    walls: frozenset[Vector] | None = None
    rewritten: Expr | None = None  # the function to expand, if it is not the summand as it stands
    _shared: dict[object, Any] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        polytope, unit = self.states.polytope, unit_of(self.summand.units)
        self._once("smooth", lambda: require_smooth(self.hbar.operations_at_zero(), polytope, unit))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the problem, and not the large graphs that are cached."""
        return EulerMacLaurin, (
            self.states,
            self.summand,
            self.open_ended,
            self.walls,
            self.rewritten,
        )

    @cached_property
    def hbar(self) -> HbarSeries:
        """The series of the summand in hbar."""
        return self._once("hbar", lambda: HbarSeries(self._formula))

    @property
    def last_order(self) -> int | None:
        """The order at which the series ends, if it does."""
        degree = None if self.open_ended else self.hbar.degree()
        return None if degree is None else self.states.polytope.dim + degree

    @property
    def period(self) -> int:
        """A period in k of the coefficients."""
        return self.states.period

    @property
    def residue(self) -> int:
        """The class of levels that the coefficients are for."""
        return self.states.residue

    def at(self, k: int) -> "EulerMacLaurin":
        """The expansion for the class of a level."""
        states = self.states.at(k)
        return self if states.residue == self.states.residue else replace(self, states=states)

    def periodic_faces(self, order: int) -> list[tuple[int, list[Face]]]:
        """The faces whose shares of a_0, ..., a_order can depend on k, in groups with a period."""
        polytope = self.states.polytope
        codimensions = range(min(order, polytope.dim) + 1) if self.states.period > 1 else []
        groups = (self._by_period(polytope.faces(m)) for m in codimensions)
        return [(period, faces) for own in groups for period, faces in own if period > 1]

    def shares_of(self, faces: list[Face], order: int, digits: int | None) -> list[Share]:
        """The shares of one such group."""
        plan, seconds = self._plan(order, digits), _quadrature_seconds(digits)
        with balls.precision(balls.bits_for(digits)):
            return _shares(faces, self._integrate(faces, plan, seconds / len(plan.phis))[0])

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
        plan = self._plan(order, digits, euclidean)

        with balls.precision(balls.bits_for(digits)):
            integrals = self._integrals(plan, budget)
            shares = [share for faces, found in integrals for share in _shares(faces, found)]
            columns = zip(*(share.coefficients for share in shares), strict=True)
            totals = [balls.centred_if_zero(sum(column, acb(0))) for column in columns]
        magnitudes = np.zeros(plan.top + 1)
        for faces, found in reversed(integrals):
            magnitudes[faces[0].codimension :] += found.magnitudes.sum(axis=0)
        shares.sort(key=lambda share: (share.face.codimension, share.face.facets))
        kept = tuple(
            Share(face, tuple(map(balls.centred_if_zero, own[: order + 1])))
            for face, own in shares
            if face.codimension <= order
        )

        interior = cast(Cells, integrals[0][1].cells)
        unseen = self._once(plan, lambda: self._unseen_errors(interior, plan))
        is_euclidean = plan.product == euclidean_product(self.states.polytope)
        return Series(
            n=self.states.polytope.dim,
            coefficients=tuple(totals[: order + 1]),
            spare=tuple(totals[order + 1 :]),
            unseen=unseen,
            shares=kept if is_euclidean else None,
            magnitudes=tuple(magnitudes[: order + 1].tolist()),
            bits=balls.bits_for(digits),
        )

    def _once(self, key: object, compute: Callable[[], _Result]) -> _Result:
        """A result that other residues need too, if there are others."""
        if self.states.period == 1:
            return compute()
        if key not in self._shared:
            self._shared[key] = compute()
        return cast(_Result, self._shared[key])

    def _plan(self, order: int, digits: int | None, euclidean: bool = False) -> _Request:
        complete = self.last_order is not None and order >= self.last_order
        phis = tuple(self.hbar.terms(order if complete else order + SPARE_TERMS))
        product = euclidean_product(self.states.polytope) if euclidean else self._product
        return _Request(order, digits, phis, _polynomial_degree(phis), product)

    def _by_period(self, faces: Sequence[Face]) -> list[tuple[int, list[Face]]]:
        groups = defaultdict(list)
        for face in faces:
            groups[self.states.period_of(face)].append(face)
        return sorted(groups.items())

    def _integrals(self, plan: _Request, budget: float) -> list[tuple[list[Face], CellIntegrals]]:
        """The faces in groups of one codimension and period, with their integrals."""
        _, digits, phis, degree, product = plan

        def list_faces() -> list[list[Face]]:
            triangulation, states = self._triangulation, self.states
            by_codimension = affordable_faces(
                states, triangulation, self.walls, phis, degree, digits, product, budget
            )
            return [own for faces in by_codimension for _, own in self._by_period(faces)]

        groups = self._once(("faces", plan), list_faces)
        left, integrals = min(budget, _quadrature_seconds(digits)), []
        for waiting, faces in reversed(list(enumerate(groups, 1))):
            found, spent = self._integrate(faces, plan, left / waiting)
            left -= spent
            integrals.append((faces, found))
        return integrals[::-1]

    def _integrate(
        self, faces: list[Face], plan: _Request, seconds: float
    ) -> tuple[CellIntegrals, float]:
        """The integrals over one group of faces, and the share of the time that they have used."""
        order, digits, phis, degree, product = plan
        m, dim = faces[0].codimension, faces[0].dim
        tolerances = tolerances_for(order + 1, plan.top + 1, digits)

        def compute() -> tuple[CellIntegrals, float]:
            stencils = [stencil(self.states, face, plan.top, product) for face in faces]
            integrand = FaceIntegrand(stencils, phis, plan.top - m + 1, digits)
            quadrature = FaceQuadrature(integrand, dim, digits)
            cells = self._triangulation.cells(faces)
            if degree is not None or dim == 0:
                return quadrature.exactly(cells, degree or 0), quadrature.spent
            cells = resolved(cells, phis[: plan.top - m + 1], digits)
            return quadrature.adaptively(cells, tolerances[m:], seconds), quadrature.spent

        period = self.states.period_of(faces[0])
        return self._once((plan, m, period, self.states.residue % period), compute)

    def unseen_errors(self, order: int, digits: int | None) -> tuple[Unseen, ...]:
        """Those of `series`, for a caller that finds the terms in another way."""
        plan, faces = self._plan(order, digits), self.states.polytope.faces(0)
        interior = resolved(self._triangulation.cells(faces), plan.phis, digits)
        return self._unseen_errors(interior, plan._replace(order=-1, degree=None))

    def _unseen_errors(self, interior: Cells, plan: _Request) -> tuple[Unseen, ...]:
        if plan.top == plan.order:
            return ()
        polytope, expression = self.states.polytope, self._formula
        size = None if plan.degree is None else plan.degree // 2 + 1
        basis = [tuple(map(whole, w)) for w in span_of(polytope).ambient(self._basis)]
        bounds = interior_bounds(interior, plan.phis, basis, edge_directions(polytope), size)
        misfit = None
        if expression.uses(ex.LEVEL):
            misfit = HbarMisfit(interior, expression, plan.phis, plan.digits)
        return (InteriorRemainder(polytope.dim - plan.top, bounds, misfit),)

    @cached_property
    def _triangulation(self) -> Triangulation:
        return self._once("cells", lambda: Triangulation(self.states.polytope))

    @cached_property
    def _formula(self) -> Expr:
        return with_decided_corners(self.rewritten or traced(self.summand.expression))

    @cached_property
    def _basis(self) -> tuple[Vector, ...]:
        return dual_basis([form for _, form in reduced_axes(self.states.polytope)])

    @cached_property
    def _product(self) -> InnerProduct:
        """The Euclidean inner product, or one in which a sheared or flat polytope is upright.

        The coefficients do not depend on the inner product, but their shares do, and on a sheared
        polytope the Euclidean shares are huge and cancel.
        """
        normals, is_flat = span_of(self.states.polytope).normals, self.states.polytope.equations
        reduced = sum(dot(v, w) ** 2 for v in normals for w in self._basis)
        if not is_flat and _SHEARED * reduced >= sum(dot(v, v) for v in normals):
            return None
        columns = list(zip(*self._basis, strict=True))
        return tuple(tuple(dot(u, v) for v in columns) for u in columns)


def _quadrature_seconds(digits: int | None) -> float:
    return costs.QUADRATURE_WITH_DIGITS if digits else costs.QUADRATURE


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
    zeros = (acb(0),) * faces[0].codimension
    totals = by_owner(found, len(faces))
    return [Share(face, zeros + tuple(row)) for face, row in zip(faces, totals, strict=True)]
