"""One operator T_k(symbol) in place of the commuting ones: Tr F(T_k(symbol))."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from toricspec import costs, limits
from toricspec.arithmetic.rounding import Rounded
from toricspec.asymptotics.composite import Composite, expansion_of
from toricspec.asymptotics.euler_maclaurin import EulerMacLaurin
from toricspec.asymptotics.partial_sums import SPARE_TERMS
from toricspec.errors import FunctionError, LimitError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.hbar import HbarSeries
from toricspec.expressions.printing import to_text
from toricspec.expressions.summand import Summand, unit_of
from toricspec.geometry.base import Polytope
from toricspec.geometry.kinds import require_delzant
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.geometry.states import StateLattice
from toricspec.memory import Memory, Same
from toricspec.operators.bosons import check_ordering, normal_diagonal, toeplitz_matrix
from toricspec.operators.charts import Chart
from toricspec.operators.eigenvalues import eigenvalues
from toricspec.operators.expectations import expectation
from toricspec.operators.matrix import toeplitz
from toricspec.operators.matrix_traces import Operator, takes_powers
from toricspec.operators.moment_map import quadrature_seconds
from toricspec.operators.smoothness import require_smooth_symbol
from toricspec.operators.symbol_names import symbol_reader
from toricspec.operators.symbol_series import CurvaturePart, SymbolSeries, is_real_symbol
from toricspec.operators.trace_formula import HIGHEST_ORDER
from toricspec.reading.reader import Reader
from toricspec.sums.direct.records import DirectSum, Resources
from toricspec.sums.direct.workload import require_quick
from toricspec.text import notation
from toricspec.text.progress import Progress
from toricspec.traces.corrections import ComputedCorrection, default_order
from toricspec.typing import FunctionLike, Ordering, Params, Units

# The error of an entry, as a share of the largest: in closed form, and by quadrature.
_CLOSED_FORM_ERROR, _QUADRATURE_ERROR = 4e-15, 1e-12
_HIGHEST_GROWTH = 8  # the power of k that a symbol may grow like
_SHOWN_SYMBOL = 400  # characters

_operators: Memory[Operator] = Memory(lambda operator: operator.nbytes)


@dataclass(frozen=True)
class SymbolOperator(ComputedCorrection):
    """The summand is F of the eigenvalue. `symbol` is in the coordinates of `units`."""

    symbol: Expr
    units: Units
    ordering: Ordering
    written: str = ""  # the symbol as the user wrote it, if that was text

    def heading(self) -> list[tuple[str, str]]:
        shown = notation.excerpt(self.written or to_text(self.symbol), _SHOWN_SYMBOL)
        sees = "x in P" if self.units == "lattice" else "2*pi*x, for x in P"
        return [
            ("Units", f"{self.units}: the symbol sees {sees}"),
            ("Symbol", f"{shown}, in normal order" if self.ordering == "normal" else shown),
            ("F", f"{self.shown_function()}, where x1 is an eigenvalue"),
        ]

    def operators_in_latex(self) -> str:
        return "T_k(f)"

    def describe(self) -> None:
        return None

    def require_level(self, k: int) -> None:
        try:
            if self._diagonal is not None:
                ex.at_level(self._diagonal, k)
        except FunctionError:
            self._matrix(k)  # whose refusal says why

    def formula(self) -> Expr:
        if self._diagonal is None:
            cause = "the exact sum needs a symbol without angles, in normal order."
            raise RouteError(cause, reason=Reason.NO_CLOSED_FORM)
        return ex.at(self.summand.f, [self._diagonal])

    def expansion(self, order: int | None, budget: float) -> tuple[EulerMacLaurin | Composite, int]:
        n = self._polytope.dim
        if self._diagonal is not None:
            route = expansion_of(self.states, Summand(n, self.formula()))
            return route, default_order(n) if order is None else order
        function, symbol = self._in_hbar()
        leading = (HbarSeries(own).terms(0)[0] for own in (symbol, function))
        require_smooth_symbol(self._polytope, *leading)
        if self.ordering == "toeplitz" and not symbol.uses(ex.ANGLE):
            wanted = default_order(n) if order is None else order
            try:
                mean = expectation(self._polytope, symbol, wanted + SPARE_TERMS)
                summand = Summand(n, ex.at(function, [mean]))
                return EulerMacLaurin(self.states, summand, open_ended=True), wanted
            except LimitError:
                if (order or 0) > HIGHEST_ORDER:
                    raise
        if not is_real_symbol(self._polytope, symbol):
            cause = "the symbol is complex, and the expansion is for Hermitian operators."
            raise RouteError(cause, "Use the direct sum.", reason=Reason.NOT_REAL)
        real = ex.apply("re", symbol) if symbol.uses(ex.IMAGINARY) else symbol
        part = CurvaturePart(self._polytope, function, real, self.ordering)
        return SymbolSeries(
            self.states, self.summand, part=part
        ), HIGHEST_ORDER if order is None else order

    def eigenvalues(self, k: int, progress: Progress | None) -> np.ndarray:
        return eigenvalues(self._matrix(k))[:, None]

    def direct_seconds(self, k: int, count: int, digits: int | None) -> float:
        if count > limits.POINTS_LISTED:
            return math.inf
        building = costs.CLOSED_FORM_ROW * count
        if not self._has_closed_form(k):
            building += costs.MATRIX_SLOWDOWN * quadrature_seconds(Chart(self._polytope), k)
        if ex.degree(self.summand.f) is not None or not self.symbol.uses(ex.ANGLE):
            return building
        width = round(count ** (1 - 1 / self._polytope.dim))  # of a band between neighbours
        banded = costs.band_eigenvalues(count, width, is_complex=False)
        return building + min(banded, costs.dense_eigenvalues(count, True, is_complex=False))

    def direct_sum(
        self, k: int, count: int, digits: int | None, resources: Resources, budget: float
    ) -> DirectSum:
        self.check_size(k, count, digits, resources)
        if digits:
            cause = "the eigenvalues of an operator are found in double precision only."
            raise RouteError(cause, reason=Reason.UNSUPPORTED)
        try:
            if budget < math.inf:
                require_quick(self.direct_seconds(k, count, digits), budget, count)
            operator = self._operator(k)
        except FunctionError as refusal:
            if refusal.reason is not Reason.UNSUPPORTED or self.ordering != "normal":
                raise
            # There is no such operator, but the series is defined all the same.
            raise RouteError(refusal.cause, refusal.remedy, reason=refusal.reason) from None
        return operator.trace_of(self.function_at(k))

    def spectrum(self, k: int) -> Rounded:
        return self._operator(k).spectrum()

    def table_seconds(self, k: int, count: int, resources: Resources) -> float:
        if takes_powers(self.summand.f, count):  # which needs no eigenvalues
            return math.inf
        return super().table_seconds(k, count, resources)

    @property
    def shaping_parameters(self) -> set[Expr]:
        return {item for item in ex.nodes([self.symbol]) if item.op == "scanned"}

    @property
    def is_complex(self) -> bool:
        symbol = traced(self._in_lattice_units, strict=False)
        is_real = not ex.is_complex(symbol) or is_real_symbol(self._polytope, symbol)
        return super().is_complex or not is_real

    @property
    def _polytope(self) -> DelzantPolytope:
        return require_delzant(self.states.polytope, "the Toeplitz operators")

    @cached_property
    def _in_lattice_units(self) -> Expr:
        unit = unit_of(self.units)
        return ex.at(self.symbol, [unit * ex.coordinate(i) for i in range(self._polytope.dim)])

    @cached_property
    def _diagonal(self) -> Expr | None:
        """The eigenvalue at each state, if there is a formula for it."""
        if self.ordering == "normal" and not self.symbol.uses(ex.ANGLE):
            with suppress(FunctionError):
                return normal_diagonal(self._polytope, self._in_lattice_units)
        return None

    def _has_closed_form(self, k: int) -> bool:
        symbol = ex.at_level(traced(self._in_lattice_units, strict=False), k)
        return (
            self.ordering == "normal"
            or toeplitz_matrix(Chart(self._polytope), 1, symbol) is not None
        )

    def _operator(self, k: int) -> Operator:
        def built() -> Operator:
            matrix, is_closed = self._matrix(k), self._has_closed_form(k)
            return Operator(matrix, _CLOSED_FORM_ERROR if is_closed else _QUADRATURE_ERROR)

        key = Same(self.states.polytope), self.symbol, self.units, self.ordering, k
        return _operators.recall(key, built)

    def _matrix(self, k: int) -> Any:
        symbol: Any = self.symbol  # readers pass an expression through
        return toeplitz(self._polytope, symbol, k, units=self.units, ordering=self.ordering)

    def _in_hbar(self) -> tuple[Expr, Expr]:
        """F and the symbol, with the power of k that the symbol grows like moved into F."""
        symbol, function = traced(self._in_lattice_units), traced(self.summand.f)
        for growth in range(_HIGHEST_GROWTH + 1):
            with suppress(RouteError):
                scaled = ex.HBAR**growth * symbol
                HbarSeries(scaled)
                break
        else:
            cause = "the symbol has no series in hbar = 1/k, so the trace has no expansion."
            raise RouteError(cause, reason=Reason.NO_SERIES)
        stretched = ex.at(function, [ex.K**growth * ex.coordinate(0)])
        try:
            HbarSeries(stretched)
        except RouteError:
            if not growth:
                raise
            raise RouteError(
                f"the symbol grows like k^{growth}, so F of its eigenvalues has no series in hbar.",
                "Divide the symbol, or the argument of F, by that power.",
                reason=Reason.NO_SERIES,
            ) from None
        return stretched, scaled


def read_operator(
    shape: Polytope,
    f: FunctionLike,
    symbol: FunctionLike,
    units: Any,
    ordering: Ordering,
    params: Params,
) -> SymbolOperator:
    """Read F and the symbol, which share the parameters."""
    polytope = require_delzant(shape, "the Toeplitz operators")
    check_ordering(ordering)
    of_symbol, of_function = symbol_reader(polytope, params, units), Reader(1, params)
    expression, function = of_symbol.function(symbol), of_function.function(f)
    of_function.warn_of_unused(of_symbol)
    written = symbol if isinstance(symbol, str) else ""
    return SymbolOperator(
        StateLattice(polytope), Summand(1, function), expression, units, ordering, written
    )
