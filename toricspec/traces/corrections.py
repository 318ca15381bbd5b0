"""The source of g. Each route asks it for what that route needs, and never which source it is."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from flint import acb

from toricspec import costs, limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import EPSILON, FLOATS, NEGLIGIBLE_PHASE
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.asymptotics.euler_maclaurin import EulerMacLaurin
from toricspec.asymptotics.partial_sums import SPARE_TERMS
from toricspec.errors import FunctionError, LimitError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.printing import to_text
from toricspec.expressions.summand import Summand, unit_of
from toricspec.geometry.levels import BLOCK, level
from toricspec.geometry.states import StateLattice
from toricspec.operators.charts import Chart
from toricspec.operators.correction import affordable_order, correction_terms
from toricspec.operators.moment_map import joint_eigenvalues, quadrature_seconds
from toricspec.sums.direct import summation
from toricspec.sums.direct.engines import Job
from toricspec.sums.direct.lowering import lower
from toricspec.sums.direct.summation import DirectSum, Resources
from toricspec.text import notation
from toricspec.text.progress import Progress

_SHOWN_TERM = 200  # characters
_DWARFING = 1e6  # a term this many times the median may sit on a pole


@dataclass(frozen=True)
class Correction(ABC):
    """The joint eigenvalues g(y; k) of the states, and the F that is summed over them."""

    states: StateLattice
    summand: Summand

    @abstractmethod
    def describe(self) -> str | None:
        """g in a line of a report, or None if it is the identity."""

    @abstractmethod
    def formula(self) -> Expr:
        """F(g(y; k)) in closed form, for the exact sum."""

    @abstractmethod
    def expansion(self, order: int | None, budget: float) -> tuple[EulerMacLaurin, int]:
        """The expansion, and the order to take: the one given, or else the default."""

    @abstractmethod
    def eigenvalues(self, k: int, progress: Progress | None) -> np.ndarray:
        """The joint spectrum, in the lexicographic order of the states."""

    @abstractmethod
    def direct_seconds(self, k: int, count: int, digits: int | None) -> float:
        """Roughly how long the direct sum takes on one core."""

    @abstractmethod
    def check_size(self, count: int, digits: int | None, resources: Resources) -> None:
        """Refuse a direct sum over more eigenvalues than the limit."""

    @abstractmethod
    def direct_sum(self, k: int, count: int, digits: int | None, resources: Resources) -> DirectSum:
        """The sum over the `count` eigenvalues of level k."""


class GivenCorrection(Correction):
    """g is the finite series that the user wrote, which the summand holds. It may have no terms."""

    def describe(self) -> str | None:
        terms = []
        for j, term in enumerate(self.summand.g, 1):
            components = ", ".join(map(to_text, term))
            terms.append(f"g{j} = ({notation.excerpt(components, _SHOWN_TERM)})")
        return ",  ".join(terms) or None

    def formula(self) -> Expr:
        return self.summand.expression

    def expansion(self, order: int | None, budget: float) -> tuple[EulerMacLaurin, int]:
        route = EulerMacLaurin(self.states, self.summand)
        if order is not None:
            return route, order
        if route.last_order is not None and route.last_order <= limits.ORDER:
            return route, route.last_order
        return route, default_order(self.summand.n)

    def eigenvalues(self, k: int, progress: Progress | None) -> np.ndarray:
        lattice = level(self.states, k)
        points = lattice.sorted_points()
        spectrum = np.empty(points.shape)
        for i in range(lattice.dim):
            summand = replace(self.summand, f=ex.coordinate(i))
            job = Job(summand, lattice, lower(ex.at_level(summand.expression, k), lattice))
            for start in range(0, len(points), BLOCK):
                block = job.values(points[start : start + BLOCK])
                is_complex = abs(block.imag) > NEGLIGIBLE_PHASE * abs(block)
                if is_complex.any():
                    place = lattice.point(points[start + is_complex.argmax()].tolist())
                    raise FunctionError(
                        f"g is not real at the point {notation.point(place)} of P, but the "
                        "operators are self-adjoint.",
                        reason=Reason.NOT_REAL,
                    )
                spectrum[start : start + BLOCK, i] = block.real
        return spectrum

    def direct_seconds(self, k: int, count: int, digits: int | None) -> float:
        return summation.seconds(self.summand, count, digits)

    def check_size(self, count: int, digits: int | None, resources: Resources) -> None:
        summation.check_count(count, digits, resources.max_points)

    def direct_sum(self, k: int, count: int, digits: int | None, resources: Resources) -> DirectSum:
        return summation.direct_sum(self.states, self.summand, k, count, digits, resources)


class ToeplitzCorrection(Correction):
    """g comes from the Toeplitz operators of Guillemin's metric, and the summand has none."""

    def describe(self) -> str:
        return "that of the Toeplitz operators of Guillemin's metric"

    def formula(self) -> Expr:
        cause = "the exact sum does not take g from the Toeplitz operators."
        raise RouteError(cause, reason=Reason.NO_CLOSED_FORM)

    def expansion(self, order: int | None, budget: float) -> tuple[EulerMacLaurin, int]:
        polytope, n = self.states.polytope, self.summand.n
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
        return np.asarray(self._spectrum(k, progress).value)

    def direct_seconds(self, k: int, count: int, digits: int | None) -> float:
        if count > limits.POINTS_LISTED:
            return math.inf
        return costs.STORED_POINT * count + quadrature_seconds(Chart(self.states.polytope), k)

    def check_size(self, count: int, digits: int | None, resources: Resources) -> None:
        check_listable(count, resources.max_points)

    def direct_sum(self, k: int, count: int, digits: int | None, resources: Resources) -> DirectSum:
        if digits:
            cause = "the eigenvalues of the Toeplitz operators are found in double precision only."
            raise RouteError(cause, reason=Reason.UNSUPPORTED)
        spectrum = self._spectrum(k, resources.progress)
        point = list(map(Rounded, spectrum.value.T, spectrum.error.T))
        found = ROUNDING.evaluate(ex.at_level(traced(self.summand.f, strict=False), k), point)
        terms, errors = np.broadcast_to(found.value, count), np.broadcast_to(found.error, count)
        # A term that is all error, and dwarfs the others, sits on a pole to within the accuracy of
        # the eigenvalue. The error of a step is at most 2, which is no pole.
        bearable = np.maximum(abs(terms) / 4, _DWARFING * np.median(abs(terms)) + 2)
        unusable = ~np.isfinite(terms) | ~(errors <= bearable)
        if unusable.any():
            place = notation.point(spectrum.value[unusable.argmax()].tolist())
            cause = f"F is not finite at the eigenvalue {place}, so there is no trace."
            raise FunctionError(cause, reason=Reason.NOT_FINITE)
        magnitude = float(abs(terms).sum())
        with balls.precision(balls.ERROR_BITS):
            total = acb(math.fsum(terms.real), math.fsum(terms.imag))
            error = float(errors.sum()) + math.ulp(magnitude)
            return DirectSum(balls.widened(total, error), magnitude)

    def _spectrum(self, k: int, progress: Progress | None) -> Rounded:
        points, error = joint_eigenvalues(self.states.polytope, k, progress)
        unit = float(FLOATS.evaluate(unit_of(self.summand.units)))
        return Rounded(unit * points, unit * (error + 2 * EPSILON * abs(points)))


def default_order(n: int) -> int:
    """The order of an endless series, unless the user chooses: two terms beyond the constant."""
    return n + 2


def check_listable(count: int, max_points: int | None) -> None:
    """Refuse to hold more eigenvalues in memory than the limit."""
    limits.require(
        count,
        max_points or limits.POINTS_LISTED,
        "the number of eigenvalues to list",
        "Use a smaller k, or raise the limit with --max-points (max_points= in Python).",
    )
