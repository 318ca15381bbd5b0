"""The direct sum of F over the joint spectrum."""

import math
from concurrent.futures import Executor
from typing import Any

from flint import arb

from toricspec import limits
from toricspec.arithmetic import balls, values
from toricspec.cautions import caution
from toricspec.errors import Reason, ToricspecError
from toricspec.formats.source import polytope as read_polytope
from toricspec.reading.arguments import check_count, check_digits, check_level
from toricspec.sums.direct.records import DirectSum, Resources
from toricspec.text.progress import Progress, reporting
from toricspec.traces.branches import doubts_about_branch
from toricspec.traces.opening import open_sum, read_problem
from toricspec.traces.problem import Problem, count_states
from toricspec.typing import (
    CorrectionLike,
    FunctionLike,
    IntegerLike,
    Params,
    PolytopeLike,
    ProgressLike,
    Units,
    Value,
)

# A sum counts as zero, without a warning, if it is so to this share of its terms, beyond the digits
# that are wanted.
_ZERO_MARGIN = 1e-16


def direct_sum(
    polytope: PolytopeLike,
    f: FunctionLike,
    k: IntegerLike,
    *,
    g: CorrectionLike = None,
    units: Units = "symplectic",
    half_form: bool = False,
    params: Params = None,
    digits: IntegerLike | None = None,
    threads: IntegerLike | None = None,
    executor: Executor | None = None,
    max_points: IntegerLike | None = None,
    progress: ProgressLike = None,
) -> Value:
    """Tr F(T_1, ..., T_n), added up eigenvalue by eigenvalue.

    A long sum skips the eigenvalues at which F is proved to be negligible or constant.
    The result is the same to the bit for any number of threads, and through any executor.

    Parameters
    ----------
    polytope : str, path, list of vertices, DelzantPolytope or RationalPolytope
        The polytope P = Delta / 2 pi, in any form that `polytope` takes.
    f : str, number, SymPy expression or callable
        The function F of x1, ..., xn. It may use k and hbar.
    k : int
        The level, 1/hbar. A large one may be written as 1e6 or "10^30".
    g : str, sequence or callable, optional
        The terms g_1, g_2, ... of the eigenvalues y + g_1(y)/k + g_2(y)/k^2 + ..., each with n
        components, or "toeplitz" for those of the Toeplitz operators. By default there are none.
    units : {"symplectic", "lattice"}
        Whether the coordinates are y = 2 pi x, which is the default, or x in P itself.
    half_form : bool
        Whether to apply the metaplectic correction. The manifold must then be spin.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.
    digits : int, optional
        The number of digits to compute. Values are then SymPy numbers, and not floats.
    threads : int, optional
        The number of threads of a direct sum. By default it uses every core, or one thread for a
        callable that has no formula.
    executor : concurrent.futures.Executor, optional
        Runs the pieces of a direct sum, in other processes or on a cluster.
    max_points : int, optional
        The most eigenvalues to visit, in place of the usual limit.
    progress : bool or callable, optional
        True for a progress bar, or a function that is called with (done, total).

    Returns
    -------
    float, complex or SymPy number
        The sum. For its error, use `trace` with method="direct".

    Raises
    ------
    PolytopeError
        If the polytope is refused by `polytope`, or lacks the half-forms that are asked for.
    FunctionError
        If F or g cannot be read, or is not finite at an eigenvalue.
    RouteError
        If `digits` is given with g="toeplitz", or with a callable that has no formula.
    LimitError
        If the request is beyond one of the limits.
    ToricspecError
        If another argument is not valid.

    Warns
    -----
    AccuracyWarning
        If rounding has left the sum with fewer than nine digits, or fewer than `digits`; if a real
        F turns complex; or if something had to be assumed.

    Examples
    --------
    >>> direct_sum("CP2", "x", k=4, units="lattice")
    5.0
    """
    k, digits = check_level(k), check_digits(digits)
    shape = read_polytope(polytope)
    with reporting(progress) as callback:
        resources = read_resources(threads, executor, max_points, callback)
        opened = None if digits else open_sum(shape, f, g, units, half_form, params)
        found = opened and opened.if_short(k, count_states(opened.states, k), resources)
        # Otherwise the values decide whether F counts as complex, or there is something to say.
        if opened and found and opened.is_complex == (0 not in found.value.imag):
            return values.to_value(found.value, is_complex=opened.is_complex)
        problem = read_problem(shape, f, g, units, half_form, params)
        found = sum_directly(problem, k, count_states(problem.states, k), digits, resources)
    for doubt in doubts_about_sum(found, digits) + doubts_about_branch(problem, [found.value], k):
        caution(doubt)
    return values.to_value(found.value, digits, problem.is_complex)


def read_resources(
    threads: Any, executor: Any, max_points: Any, progress: Progress | None
) -> Resources:
    """The options that say where and how far a direct sum may run."""
    if executor is not None and not isinstance(executor, Executor):
        is_dask = hasattr(executor, "get_executor")
        raise ToricspecError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}.",
            "For a Dask client, pass client.get_executor()." if is_dask else "",
            reason=Reason.BAD_ARGUMENT,
        )
    count = check_count(threads, "the number of threads")
    if count is not None:
        count = min(count, limits.THREADS)
    return Resources(count, executor, check_count(max_points, "max_points"), progress)


def sum_directly(
    problem: Problem,
    k: int,
    count: int,
    digits: int | None,
    resources: Resources,
    budget: float = math.inf,
) -> DirectSum:
    """The direct sum over the `count` eigenvalues of level k, within a budget in seconds."""
    problem.require_numbers()
    return problem.correction.direct_sum(k, count, digits, resources, budget)


def doubts_about_sum(found: DirectSum, digits: int | None) -> list[str]:
    """What a user should know before trusting a direct sum."""
    notes = []
    error = balls.radius(found.value)
    goal = arb(10) ** -(digits or values.TRUSTED_DIGITS)
    scale = max(found.magnitude, 1) if digits else found.magnitude
    is_zero = 0 in found.value and error < goal * _ZERO_MARGIN * scale
    if error > goal * abs(found.value.mid()) and not is_zero:
        remedy = "Ask for more precision with --digits (digits= in Python)."
        if not found.takes_digits:
            remedy = "The eigenvalues are known only in doubles, and a jump of F may sit on one."
        shown = values.show_with_error(found.value, digits)
        notes.append(f"rounding and cancellation have left the direct sum at {shown}. {remedy}")
    return notes
