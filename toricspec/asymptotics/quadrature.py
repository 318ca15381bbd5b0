"""Adaptive quadrature: on each cell raise the order until two rules agree, and halve the cell if they never do."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toricspec.asymptotics.integrands import Integrand
from toricspec.errors import LimitError, RouteError
from toricspec.geometry.cells import Cells, join

_NOISE_COST = 6  # of bounding the rounding errors, in evaluations of the same rule


@dataclass(frozen=True)
class Integrals:
    """For each final cell and each column: the integral, its error, and the integral of the terms' absolute values."""

    cells: Cells
    values: np.ndarray
    errors: np.ndarray
    magnitudes: np.ndarray
    seconds: float


def ladder(dim: int, digits: int | None = None) -> list[int]:
    """The numbers of nodes along an axis, in the order in which they are tried. Each costs about twice the last."""
    stretch = max(1.0, (digits or 0) / 16)
    sizes = [max(4, round(stretch * 20 / (dim + 1)))]
    while len(sizes) < 2 or sizes[-1] < stretch * (24 if dim < 4 else 18):
        sizes.append(max(sizes[-1] + 1, round(sizes[-1] * (1 + 1 / (dim + 1)))))
    return sizes


def integrate_exactly(integrand: Integrand, cells: Cells, degree: int) -> Integrals:
    """The integrals of a polynomial of this degree, or the values at vertices: one rule is enough."""
    sizes = [degree // 2 + 1] * cells.dim
    magnitudes, noise = _noise(integrand, cells, sizes)
    return Integrals(
        cells, _finite(integrand.integrals(cells, sizes)), noise, magnitudes, integrand.seconds(len(cells), sizes)
    )


def integrate(
    integrand: Integrand, cells: Cells, tolerances: np.ndarray, budget: float, digits: int | None = None
) -> Integrals:
    """The integrals to a relative tolerance for each column, or as near as `budget` estimated seconds allow."""
    rules = [[size] * cells.dim for size in ladder(cells.dim, digits)]
    finished: list[tuple[Cells, np.ndarray, np.ndarray, np.ndarray]] = []
    spent = 0.0

    def apply(some: Cells, sizes: Sequence[int], columns: int | None = None) -> np.ndarray:
        nonlocal spent
        found = _finite(integrand.integrals(some, sizes, columns))
        spent += integrand.seconds(len(some), sizes)
        return found

    while len(cells):
        magnitudes, noise = _noise(integrand, cells, rules[0])
        spent += _NOISE_COST * integrand.seconds(len(cells), rules[0]) * (not integrand.bits)
        everything = np.concatenate([magnitudes, *(part[3] for part in finished)])
        allowed = tolerances * np.maximum(magnitudes, everything.mean(axis=0)) + noise
        values = apply(cells, rules[0])
        change = np.full(magnitudes.shape, np.inf)
        for sizes in rules[1:]:
            if sizes is not rules[1] and spent + integrand.seconds(len(cells), sizes) > budget:
                break
            # The last columns are the dearest, and often the first to be settled.
            unsettled = 1 + int(np.flatnonzero(~(change <= allowed).all(axis=0))[-1])
            finer, earlier = apply(cells, sizes, unsettled), change.copy()
            change[:, :unsettled] = _sizes(finer - values[:, :unsettled])
            values[:, :unsettled] = finer
            agreed = (change <= allowed).all(axis=1)
            finished.append((cells[agreed], values[agreed], (change + noise)[agreed], magnitudes[agreed]))
            rest = cells, values, earlier, change, magnitudes, noise, allowed
            cells, values, earlier, change, magnitudes, noise, allowed = (item[~agreed] for item in rest)  # type: ignore[assignment]
            if not len(cells):
                break
        if (
            len(cells)
            and spent + sum(integrand.seconds(2 * len(cells), sizes) for sizes in rules + rules[:1] * _NOISE_COST)
            > budget
        ):
            # Convergence was not seen, so the last change alone is not trusted.
            errors = 4 * np.maximum(change, np.where(np.isfinite(earlier), earlier / 8, change)) + noise
            if ((errors - 8 * noise).sum(axis=0) > np.maximum(1e-3, 100 * tolerances) * everything.sum(axis=0)).any():
                raise LimitError("the integrals over the faces do not converge in the time allowed. Sum directly.")
            finished.append((cells, values, errors, magnitudes))
            break
        if len(cells):
            # Halve across the axis along which a coarser rule does the most harm.
            coarse = [[rules[0][0] if j == i else rules[1][0] for j in range(cells.dim)] for i in range(cells.dim)]
            reference = apply(cells, rules[1])
            harm = [(_sizes(apply(cells, sizes) - reference) / (allowed + 1e-300)).max(axis=1) for sizes in coarse]
            cells = cells.halved(np.argmax(harm, axis=0))

    parts, *arrays = zip(*finished, strict=True)
    values, errors, magnitudes = map(np.concatenate, arrays)
    return Integrals(join(parts), values, errors, magnitudes, spent)


def _noise(integrand: Integrand, cells: Cells, sizes: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    magnitudes, noise = map(_finite, integrand.noise(cells, sizes))
    return magnitudes, noise * math.ldexp(1, 53 - (integrand.bits or 53))


def _sizes(values: np.ndarray) -> np.ndarray:
    return np.asarray(abs(values.astype(complex)))


def _finite(values: np.ndarray) -> np.ndarray:
    if not np.isfinite(_sizes(values)).all():
        raise RouteError(
            "F, or one of its derivatives, is too large for double precision. Lower the order, or scale F."
        )
    return values
