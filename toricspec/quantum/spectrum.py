"""The joint spectrum of T_1, ..., T_n."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from toricspec import limits, notation
from toricspec.errors import FunctionError
from toricspec.functions import expression as ex
from toricspec.functions.floats import EPSILON, FLOATS
from toricspec.functions.rounding import Rounded
from toricspec.functions.summand import unit_of
from toricspec.geometry.lattice import BLOCK, level
from toricspec.quantum.arguments import check_count, check_level
from toricspec.quantum.operators.eigenvalues import joint_eigenvalues
from toricspec.quantum.problem import Problem
from toricspec.quantum.progress import Progress, reporting
from toricspec.sums.engines import Job
from toricspec.sums.exact import count_points
from toricspec.sums.lowering import lower


def joint_spectrum(
    polytope: Any,
    k: int,
    g: Any = None,
    *,
    units: str = "symplectic",
    half_form: bool = False,
    params: Mapping[Any, Any] | None = None,
    max_points: int | None = None,
    progress: Progress | bool | None = None,
) -> np.ndarray:
    """The joint eigenvalues g(y; k), as an array of shape (dim H_k, n).

    Rows follow the points of P in lexicographic order, as do those of `toeplitz`. With g="toeplitz" they are the
    true joint eigenvalues of the operators T_k(x_i).

    >>> joint_spectrum("CP1", 2, units="lattice").tolist()
    [[0.0], [0.5], [1.0]]
    """
    k = check_level(k)
    problem = Problem.read(polytope, 1, g, units, half_form, params)
    check_listable(count_points(problem.polytope, k, half_form), check_count(max_points, "max_points"))
    if problem.toeplitz:
        with reporting(progress) as callback:
            return toeplitz_eigenvalues(problem, k, callback).value  # type: ignore[no-any-return]

    lattice = level(problem.polytope, k, half_form)
    points = lattice.sorted_points()
    spectrum = np.empty(points.shape)
    for i in range(lattice.dim):
        summand = replace(problem.summand, f=ex.coordinate(i))
        job = Job(summand, lattice, lower(ex.at_level(summand.expression, k), lattice))
        for start in range(0, len(points), BLOCK):
            block = job.values(points[start : start + BLOCK])
            if (complex_at := abs(block.imag) > 1e-12 * abs(block)).any():
                place = notation.point(lattice.point(points[start + complex_at.argmax()].tolist()))
                raise FunctionError(f"g is not real at the point {place} of P, but the operators are self-adjoint.")
            spectrum[start : start + BLOCK, i] = block.real
    return spectrum


def check_listable(count: int, max_points: int | None) -> None:
    """Refuse to hold more eigenvalues in memory than the limit."""
    remedy = "Use a smaller k, or raise the limit with --max-points (max_points= in Python)."
    limits.require(count, max_points or limits.POINTS_LISTED, "the number of eigenvalues to list", remedy)


def toeplitz_eigenvalues(problem: Problem, k: int, progress: Progress | None) -> Rounded:
    """The operators' joint eigenvalues in the units of the problem, with their errors."""
    points, error = joint_eigenvalues(problem.polytope, k, progress)
    unit = float(FLOATS.evaluate(unit_of(problem.summand.units)))
    return Rounded(unit * points, unit * (error + 2 * EPSILON * abs(points)))
