"""The Toeplitz operators as the source of g."""

import math

import numpy as np

from toricspec import costs, limits
from toricspec.arithmetic.doubles import EPSILON, FLOATS
from toricspec.arithmetic.rounding import Rounded
from toricspec.asymptotics.euler_maclaurin import EulerMacLaurin
from toricspec.asymptotics.partial_sums import SPARE_TERMS
from toricspec.errors import LimitError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import Summand, unit_of
from toricspec.geometry.kinds import require_delzant
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.memory import Memory, Same
from toricspec.operators.charts import Chart
from toricspec.operators.correction import affordable_order, correction_terms
from toricspec.operators.matrix_traces import sum_over
from toricspec.operators.moment_map import joint_eigenvalues, quadrature_seconds
from toricspec.sums.direct.records import DirectSum, Resources
from toricspec.sums.direct.workload import require_quick
from toricspec.text.progress import Progress
from toricspec.traces.corrections import ComputedCorrection, default_order

_spectra: Memory[tuple[np.ndarray, float]] = Memory(lambda found: found[0].nbytes)


class ToeplitzCorrection(ComputedCorrection):
    """g comes from the Toeplitz operators of Guillemin's metric, and the summand has none."""

    def describe(self) -> str:
        return "that of the Toeplitz operators of Guillemin's metric"

    @property
    def _polytope(self) -> DelzantPolytope:
        return require_delzant(self.states.polytope, "the Toeplitz operators")

    def formula(self) -> Expr:
        cause = "the exact sum does not take g from the Toeplitz operators."
        raise RouteError(cause, reason=Reason.NO_CLOSED_FORM)

    def expansion(self, order: int | None, budget: float) -> tuple[EulerMacLaurin, int]:
        polytope, n = self._polytope, self.summand.n
        wanted = default_order(n) if order is None else order
        reach = affordable_order(polytope, wanted + SPARE_TERMS, budget)
        if reach < (order or 0) + SPARE_TERMS and budget < limits.SECONDS:
            raise LimitError(
                "the g of this polytope would take a while to derive; --method expansion does so.",
                reason=Reason.TOO_SLOW,
            )
        if order is None:
            order = max(0, reach - SPARE_TERMS)
        y = [unit_of(self.summand.units) * ex.coordinate(i) for i in range(n)]
        terms = correction_terms(polytope, order + SPARE_TERMS)
        in_lattice_units = Summand(n, ex.at(self.summand.f, y), terms)
        return EulerMacLaurin(self.states, in_lattice_units, open_ended=True), order

    def eigenvalues(self, k: int, progress: Progress | None) -> np.ndarray:
        return np.asarray(self.spectrum(k, progress).value)

    def direct_seconds(self, k: int, count: int, digits: int | None) -> float:
        if count > limits.POINTS_LISTED:
            return math.inf
        return costs.STORED_POINT * count + quadrature_seconds(Chart(self._polytope), k)

    def direct_sum(
        self, k: int, count: int, digits: int | None, resources: Resources, budget: float
    ) -> DirectSum:
        self.check_size(k, count, digits, resources)
        if budget < math.inf:
            require_quick(self.direct_seconds(k, count, digits), budget, count)
        if digits:
            cause = "the eigenvalues of the Toeplitz operators are found in double precision only."
            raise RouteError(cause, reason=Reason.UNSUPPORTED)
        return sum_over(self.function_at(k), self.spectrum(k, resources.progress))

    def spectrum(self, k: int, progress: Progress | None = None) -> Rounded:
        polytope = self._polytope
        if progress is None:
            key = Same(polytope), k
            points, error = _spectra.recall(key, lambda: joint_eigenvalues(polytope, k))
        else:  # whoever follows the work is to see it done
            points, error = joint_eigenvalues(polytope, k, progress)
        unit = float(FLOATS.evaluate(unit_of(self.summand.units)))
        return Rounded(unit * points, unit * (error + 2 * EPSILON * abs(points)))
