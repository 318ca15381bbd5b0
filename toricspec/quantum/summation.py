"""The direct sum of F over the joint spectrum."""

import math
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
from flint import acb, arb

from toricspec import limits, notation
from toricspec.errors import AccuracyWarning, FunctionError, RouteError, ToricspecError
from toricspec.functions import balls
from toricspec.functions import expression as ex
from toricspec.functions.callables import traced
from toricspec.functions.rounding import ROUNDING, Rounded
from toricspec.quantum import values
from toricspec.quantum.arguments import check_count, check_digits, check_level
from toricspec.quantum.operators.charts import Chart
from toricspec.quantum.operators.eigenvalues import quadrature_seconds
from toricspec.quantum.problem import Problem
from toricspec.quantum.progress import Progress, reporting
from toricspec.quantum.spectrum import check_listable, toeplitz_eigenvalues
from toricspec.sums import direct
from toricspec.sums.direct import DirectSum, Resources
from toricspec.sums.exact import count_points


def direct_sum(
    polytope: Any,
    f: Any,
    k: int,
    *,
    g: Any = None,
    units: str = "symplectic",
    half_form: bool = False,
    params: Mapping[Any, Any] | None = None,
    digits: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    max_points: int | None = None,
    progress: Progress | bool | None = None,
) -> values.Value:
    """Tr F(T_1, ..., T_n), added up eigenvalue by eigenvalue: a float or a complex number.

    The result is the same to the bit for any number of `threads`, and through any `executor`. If rounding has left
    it with fewer than nine digits, or fewer than `digits`, there is an `AccuracyWarning`.

    >>> direct_sum("CP2", "x", k=4, units="lattice")
    5.0
    """
    k, digits = check_level(k), check_digits(digits)
    problem = Problem.read(polytope, f, g, units, half_form, params)
    with reporting(progress) as callback:
        resources = read_resources(threads, executor, max_points, callback)
        found = sum_directly(problem, k, count_points(problem.polytope, k, half_form), digits, resources)
    for remark in remarks(problem, found, digits):
        warnings.warn(remark, AccuracyWarning, stacklevel=2)
    return values.to_value(found.value, digits, problem.is_complex)


def read_resources(threads: Any, executor: Any, max_points: Any, progress: Progress | None) -> Resources:
    """The options that say where and how far a direct sum may run."""
    if executor is not None and not isinstance(executor, Executor):
        hint = " For a Dask client, pass client.get_executor()." if hasattr(executor, "get_executor") else ""
        raise ToricspecError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}.{hint}")
    count = check_count(threads, "the number of threads")
    return Resources(count and min(count, 1024), executor, check_count(max_points, "max_points"), progress)


def seconds(problem: Problem, k: int, count: int, digits: int | None) -> float:
    """Roughly how long the direct sum takes on one core."""
    if not problem.toeplitz:
        return direct.seconds(problem.summand, count, digits)
    if count > limits.POINTS_LISTED:
        return math.inf
    return 1e-6 * count + quadrature_seconds(Chart(problem.polytope), k)


def check_size(problem: Problem, count: int, digits: int | None, resources: Resources) -> None:
    """Refuse a sum over more eigenvalues than the limit. Those of the operators are all held in memory."""
    if problem.toeplitz:
        check_listable(count, resources.max_points)
    else:
        direct.check_count(count, digits, resources.max_points)


def sum_directly(problem: Problem, k: int, count: int, digits: int | None, resources: Resources) -> DirectSum:
    """The direct sum over the `count` eigenvalues of level k."""
    problem.require_numbers()
    check_size(problem, count, digits, resources)
    if not problem.toeplitz:
        return direct.direct_sum(problem.polytope, problem.summand, k, count, problem.half_form, digits, resources)
    if digits:
        raise RouteError("the eigenvalues of the Toeplitz operators are found in double precision only.")
    spectrum = toeplitz_eigenvalues(problem, k, resources.progress)
    point = [Rounded(*columns) for columns in zip(spectrum.value.T, spectrum.error.T, strict=True)]
    found = ROUNDING.evaluate(ex.at_level(traced(problem.summand.f, strict=False), k), point)
    terms, errors = np.broadcast_to(found.value, count), np.broadcast_to(found.error, count)
    # A term that is all error, and dwarfs the others, sits on a pole to within the accuracy of the eigenvalue.
    unusable = ~np.isfinite(terms) | ~(errors <= np.maximum(abs(terms) / 4, 1e6 * np.median(abs(terms)) + 2))
    if unusable.any():
        place = notation.point(spectrum.value[unusable.argmax()].tolist())
        raise FunctionError(f"F is not finite at the eigenvalue {place}, so there is no trace.")
    with balls.precision(64):
        total, magnitude = acb(math.fsum(terms.real), math.fsum(terms.imag)), float(abs(terms).sum())
        return DirectSum(balls.widened(total, float(errors.sum()) + math.ulp(magnitude)), magnitude)


def remarks(problem: Problem, found: DirectSum, digits: int | None) -> list[str]:
    """What a user should know before trusting a direct sum."""
    notes = []
    error = balls.radius(found.value)
    goal = arb(10) ** -(digits or 9)
    is_zero = 0 in found.value and error < goal * 1e-16 * max(found.magnitude, 1 if digits else 0)
    if error > goal * abs(found.value.mid()) and not is_zero:
        notes.append(
            f"rounding and cancellation have left the direct sum at {values.show_with_error(found.value, digits)}. "
            "Ask for more precision with --digits (digits= in Python)."
        )
    if (
        0 not in found.value.imag
        and not problem.is_complex
        and not traced(problem.summand.expression, False).uses & ex.CALL
    ):
        notes.append("F is complex at some eigenvalues, as a root or logarithm is taken on its principal branch.")
    return notes
