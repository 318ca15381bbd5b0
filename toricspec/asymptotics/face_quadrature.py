"""The integrals of the face operators over their cells, each with its error."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from flint import acb

from toricspec import costs
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import BITS
from toricspec.errors import LimitError, Reason, RouteError
from toricspec.integration.adaptive import AdaptiveQuadrature
from toricspec.integration.boxes import Patches, join
from toricspec.integration.rules import ladder

TOLERANCE = 2e-14  # relative, in doubles
_SPARE_TOLERANCE = 1e-3  # the terms beyond the order serve only as its error
_USELESS = 1e-3  # a relative error above this is refused rather than stated


class Integrand(Protocol):
    """Several columns of functions on some cells, as `FaceIntegrand` describes them."""

    bits: int | None

    def integrals(self, cells: Any, sizes: Sequence[int], columns: int | None = None) -> np.ndarray:
        """The integrals over each cell."""

    def noise(self, cells: Any, sizes: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """Those of the sizes of the terms, and of their rounding errors."""

    def seconds(self, cells: int, sizes: Sequence[int] | np.ndarray) -> float:
        """Roughly how long `integrals` takes."""


@dataclass(frozen=True, eq=False)
class CellIntegrals:
    """For each cell and each column: the integral, its error, and that of the terms' sizes."""

    cells: Patches
    values: np.ndarray
    errors: np.ndarray
    magnitudes: np.ndarray


@dataclass(eq=False)
class _Trial:
    """Cells that are not settled, and what the rules so far have found, by cell and column."""

    cells: Patches
    values: np.ndarray
    magnitudes: np.ndarray
    noise: np.ndarray  # the rounding error
    allowed: np.ndarray
    change: np.ndarray  # from the rule before the last to the last
    earlier: np.ndarray  # the change before that

    def __getitem__(self, which: np.ndarray) -> "_Trial":
        return _Trial(*(field[which] for field in vars(self).values()))


class FaceQuadrature(AdaptiveQuadrature[_Trial, CellIntegrals]):
    """Integrates over the cells of one dimension. `spent` is the estimated time it has taken."""

    def __init__(self, integrand: Integrand, dim: int, digits: int | None = None) -> None:
        self.spent = 0.0
        self._integrand = integrand
        self._rules = [np.full(dim, size) for size in ladder(dim, digits)]
        self._tolerances, self._budget = np.zeros(0), 0.0
        self._unsettled = 0  # the number of cells that the last rule left
        self._settled: list[np.ndarray] = []  # the magnitudes of the cells that are done

    def exactly(self, cells: Patches, degree: int) -> CellIntegrals:
        """The integrals of a polynomial of this degree, or the values at vertices, by one rule."""
        sizes = np.full(cells.dim, degree // 2 + 1)
        magnitudes, noise = self._noise(cells, sizes)
        return CellIntegrals(cells, self._apply(cells, sizes), noise, magnitudes)

    def adaptively(self, cells: Patches, tolerances: np.ndarray, budget: float) -> CellIntegrals:
        """The integrals to each column's relative tolerance, or as near as the seconds allow."""
        self._tolerances, self._budget = tolerances, budget
        parts = list(self.run([self._start(cells)]))
        return CellIntegrals(
            join([part.cells for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.errors for part in parts]),
            np.concatenate([part.magnitudes for part in parts]),
        )

    def ladder(self, piece: _Trial) -> Iterator[np.ndarray]:
        yield self._rules[1]  # whatever it costs, since one rule alone has no error
        for sizes in self._rules[2:]:
            if self.spent + self._integrand.seconds(self._unsettled, sizes) > self._budget:
                return
            yield sizes

    def compare(self, piece: _Trial, sizes: np.ndarray) -> tuple[CellIntegrals, _Trial | None]:
        # The last columns are the dearest, and often the first to be settled.
        is_settled = (piece.change <= piece.allowed).all(axis=0)
        columns = 1 + int(np.flatnonzero(~is_settled)[-1])
        finer = self._apply(piece.cells, sizes, columns)
        piece.earlier = piece.change.copy()
        piece.change[:, :columns] = _moduli(finer - piece.values[:, :columns])
        piece.values[:, :columns] = finer
        agreed = np.asarray((piece.change <= piece.allowed).all(axis=1))
        done = piece[agreed]
        self._settled.append(done.magnitudes)
        self._unsettled = len(agreed) - len(done.cells)
        found = CellIntegrals(done.cells, done.values, done.change + done.noise, done.magnitudes)
        return found, piece[~agreed] if self._unsettled else None

    def may_halve(self, piece: _Trial) -> bool:
        each = [self._integrand.seconds(2 * len(piece.cells), sizes) for sizes in self._rules]
        return self.spent + sum(each) + costs.ROUNDING_SLOWDOWN * each[0] <= self._budget

    def harm(self, piece: _Trial) -> np.ndarray:
        coarse, fine = self._rules[:2]
        reference = self._apply(piece.cells, fine)
        harms = []
        for axis in range(len(fine)):
            thinned = np.where(np.arange(len(fine)) == axis, coarse, fine)
            change = _moduli(self._apply(piece.cells, thinned) - reference)
            harms.append((change / (piece.allowed + 1e-300)).max(axis=1))
        return np.array(harms)

    def halves(self, piece: _Trial, axes: np.ndarray) -> list[_Trial]:
        return [self._start(piece.cells.halved(axes))]

    def give_up(self, piece: _Trial) -> CellIntegrals:
        # Convergence was not seen, so the last change may be small by chance. It is taken to be at
        # least an eighth of the one before, and the error to be four times that.
        before = np.where(np.isfinite(piece.earlier), piece.earlier / 8, piece.change)
        errors = 4 * np.maximum(piece.change, before) + piece.noise
        beyond_rounding = (errors - 8 * piece.noise).sum(axis=0)
        total = np.concatenate([piece.magnitudes, *self._settled]).sum(axis=0)
        if (beyond_rounding > np.maximum(_USELESS, 100 * self._tolerances) * total).any():
            raise LimitError(
                "the integrals over the faces do not converge in the time allowed.",
                "Sum directly.",
                reason=Reason.NO_CONVERGENCE,
            )
        return CellIntegrals(piece.cells, piece.values, errors, piece.magnitudes)

    def _start(self, cells: Patches) -> _Trial:
        first = self._rules[0]
        magnitudes, noise = self._noise(cells, first)
        if not self._integrand.bits:
            self.spent += costs.ROUNDING_SLOWDOWN * self._integrand.seconds(len(cells), first)
        typical = np.concatenate([magnitudes, *self._settled]).mean(axis=0)
        allowed = self._tolerances * np.maximum(magnitudes, typical) + noise
        unknown = np.full(magnitudes.shape, np.inf)
        return _Trial(
            cells, self._apply(cells, first), magnitudes, noise, allowed, unknown, unknown
        )

    def _apply(self, cells: Patches, sizes: np.ndarray, columns: int | None = None) -> np.ndarray:
        found = _finite(self._integrand.integrals(cells, sizes.tolist(), columns))
        self.spent += self._integrand.seconds(len(cells), sizes)
        return found

    def _noise(self, cells: Patches, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        magnitudes, in_doubles = map(_finite, self._integrand.noise(cells, sizes.tolist()))
        return magnitudes, in_doubles * math.ldexp(1, BITS - (self._integrand.bits or BITS))


def tolerances_for(kept: int, columns: int, digits: int | None) -> np.ndarray:
    """The relative tolerance of each column, if those after the first few are spare ones."""
    tolerances = np.full(columns, _SPARE_TOLERANCE)
    tolerances[: max(kept, 0)] = 10.0 ** -(digits + balls.GUARD_DIGITS) if digits else TOLERANCE
    return tolerances


def by_owner(found: CellIntegrals, owners: int) -> np.ndarray:
    """The cells' integrals added up by owner, without loss, as balls that cover their errors."""
    values = found.values if found.values.dtype == object else balls.from_floats(found.values)
    totals = np.full((owners, values.shape[1]), acb(0), dtype=object)
    errors = np.zeros(totals.shape)
    np.add.at(totals, found.cells.owner, values)
    np.add.at(errors, found.cells.owner, found.errors)
    return np.asarray(np.frompyfunc(balls.widened, 2, 1)(totals, errors))


def _moduli(values: np.ndarray) -> np.ndarray:
    return np.asarray(abs(values.astype(complex)))


def _finite(values: np.ndarray) -> np.ndarray:
    if not np.isfinite(_moduli(values)).all():
        raise RouteError(
            "F, or one of its derivatives, is too large for double precision.",
            "Lower the order, or scale F.",
            reason=Reason.OVERFLOW,
        )
    return values
