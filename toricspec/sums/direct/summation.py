"""The direct route: F added up over every eigenvalue, in bounded memory."""

import math
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np
from flint import acb, arb

from toricspec import costs, limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import EPSILON
from toricspec.cautions import caution, collected
from toricspec.errors import FunctionError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.summand import Summand
from toricspec.geometry.levels import level
from toricspec.geometry.states import StateLattice
from toricspec.sums.direct import kernel, scheduling, slabs, workload
from toricspec.sums.direct.accuracy import rounding_error
from toricspec.sums.direct.compensated import condensed
from toricspec.sums.direct.engines import Job, Partial
from toricspec.sums.direct.lowering import lower
from toricspec.sums.direct.program import as_program
from toricspec.sums.direct.workload import seconds
from toricspec.text.progress import Progress

# A sum in doubles with a larger relative error has lost three digits. If it is short, it is done
# again in balls, which is timed as a sum to the digits that tell all doubles apart.
_SECOND_TRY_ERROR = 1e-13
_SECOND_TRY_DIGITS = 17
# A sum in balls is repeated with twice the bits until it has these digits to spare.
_SPARE_DIGITS = 3
_ATTEMPTS = 3
_KERNEL_ROUNDINGS = 8  # allowed for the 16 terms that each lane of the kernel adds plainly
_LARGEST_ERROR = 1e308  # a larger one is cut down to this, so that the ball stays finite
_RESULT_BITS = 64  # enough to hold a double exactly


@dataclass(frozen=True)
class Resources:
    """Where a direct sum runs, how far it may go, and whom it tells. The result is the same."""

    threads: int | None = None
    executor: Executor | None = None
    max_points: int | None = None
    progress: Progress | None = None


@dataclass(frozen=True)
class Strategy:
    """How a direct sum is done. Unlike `Resources`, this may change the last bits of the result.

    What is None is chosen from the estimated times. The kernel leaves to NumPy an F that it cannot
    compile. `second_try` allows a short sum that has lost digits to be done again in balls.
    """

    engine: Literal["numpy", "kernel"] | None = None
    slab_size: int | None = None
    second_try: bool = True


AUTOMATIC = Strategy()


class DirectSum(NamedTuple):
    """The sum as a ball that covers its rounding error, and that of the absolute values, or 0."""

    value: acb
    magnitude: float = 0.0
    is_proved: bool = False  # the ball comes from ball arithmetic alone


def check_count(count: int, digits: int | None, max_points: int | None) -> None:
    """Refuse to sum more points than the limit."""
    usual = limits.POINTS_SUMMED_WITH_DIGITS if digits else limits.POINTS_SUMMED
    remedy = (
        "Use the exact sum or the expansion, or raise the limit with --max-points (max_points= in "
        "Python)."
    )
    limits.require(count, max_points or usual, "the number of eigenvalues to sum", remedy)


def direct_sum(
    states: StateLattice,
    summand: Summand,
    k: int,
    count: int,
    digits: int | None,
    resources: Resources,
    strategy: Strategy = AUTOMATIC,
) -> DirectSum:
    """The sum over the `count` points of level k, in doubles or to the given number of digits."""
    if count == 0:
        return DirectSum(acb(0), is_proved=True)
    expression = ex.at_level(traced(summand.expression, strict=bool(digits)), k)
    lattice = level(states, k, workload.row_axis_last(states.polytope, expression, k))
    job = Job(summand, lattice, lower(expression, lattice))
    if not digits:
        job = _with_kernel(job, count, resources, strategy)
    with collected() as assumptions:
        result = _sum(job, count, digits, resources, strategy)
    if assumptions:  # those of other points would say much the same
        caution(assumptions[0])
        return result._replace(is_proved=False)
    return result


def _with_kernel(job: Job, count: int, resources: Resources, strategy: Strategy) -> Job:
    """The job with a program, if the kernel is wanted and can be had."""
    if strategy.engine is None:
        compiles = workload.is_worth_compiling(job.summand, count)
    else:
        compiles = strategy.engine == "kernel"
    program = as_program(job.lowered, job.lattice.dim) if compiles else None
    # The workers of an executor compile for themselves, and each falls back to NumPy by itself.
    if program and (resources.executor is not None or kernel.is_ready(program)):
        return replace(job, program=program)
    return job


def _sum(
    job: Job, count: int, digits: int | None, resources: Resources, strategy: Strategy
) -> DirectSum:
    if digits:
        return DirectSum(_in_balls(job, count, digits, resources, strategy), is_proved=True)
    result = _in_doubles(job, count, resources, strategy)
    has_formula = not job.lowered.uses(ex.CALL)
    if (
        strategy.second_try
        and has_formula
        and _deserves_second_try(result.value, job.summand, count)
    ):
        with suppress(FunctionError):
            value = _in_balls(job, count, balls.DOUBLE_DIGITS, Resources(), strategy, attempts=1)
            return DirectSum(value, result.magnitude, is_proved=True)
    return result


def _deserves_second_try(value: acb, summand: Summand, count: int) -> bool:
    has_lost_digits = balls.radius(value) > _SECOND_TRY_ERROR * abs(value.mid())
    return has_lost_digits and seconds(summand, count, _SECOND_TRY_DIGITS) < costs.INSTANT


def _partials(job: Job, count: int, size: int, threads: int, resources: Resources) -> list[Any]:
    """The sum over each slab of about `size` points, in order."""
    if count <= size:
        threads = 1
    partials, done = [], 0
    for partial, cautions in scheduling.results(
        job, slabs.slabs(job.lattice, size), threads, resources.executor
    ):
        partials.append(partial.condensed() if isinstance(partial, Partial) else partial)
        done += partial.size
        for text in cautions:
            caution(text)
        if resources.progress:
            resources.progress(done, count)
    if done != count:
        raise RuntimeError(
            f"{done} points were summed, but dim H_k is {count}. This is a bug in toricspec."
        )
    return partials


def _in_doubles(job: Job, count: int, resources: Resources, strategy: Strategy) -> DirectSum:
    operation = costs.KERNEL_OPERATION if job.program else costs.ARRAY_OPERATION
    size = strategy.slab_size or workload.slab_size(workload.point_work(job.summand) * operation)
    # A callable may not be safe to call from several threads, so that is left to the user's word.
    default_threads = 1 if job.lowered.uses(ex.CALL) else scheduling.available_cores()
    threads = resources.threads or default_threads
    partials = _partials(job, count, size, threads, resources)

    re, _ = condensed([word for partial in partials for word in partial.re])
    im, _ = condensed([word for partial in partials for word in partial.im])
    magnitude = sum(partial.magnitude for partial in partials)
    error = rounding_error(
        job.lowered, job.lattice, count, magnitude, lambda: _heaviest_point(job, size, partials)
    )
    error += EPSILON * math.hypot(re, im)
    if job.program:
        error += _KERNEL_ROUNDINGS * EPSILON * magnitude
    with balls.precision(_RESULT_BITS):
        return DirectSum(balls.widened(acb(re, im), min(error, _LARGEST_ERROR)), magnitude)


def _heaviest_point(job: Job, size: int, partials: list[Partial]) -> np.ndarray:
    """The point of the largest term, in the slab whose absolute values have the largest sum."""
    number = int(np.argmax([partial.magnitude for partial in partials]))
    slab = next(islice(slabs.slabs(job.lattice, size), number, None))
    blocks = ((abs(job.values(block)), block) for block in slabs.points(job.lattice, slab))
    sizes, block = max(blocks, key=lambda pair: pair[0].max())
    return np.asarray(block[sizes.argmax()])


def _in_balls(
    job: Job,
    count: int,
    digits: int,
    resources: Resources,
    strategy: Strategy,
    attempts: int = _ATTEMPTS,
) -> acb:
    """The sum in balls, again at a higher precision if it has cancelled too far."""
    size = strategy.slab_size or workload.slab_size(seconds(job.summand, 1, digits))
    bits = balls.bits_for(digits) + count.bit_length()
    for _ in range(attempts):
        partials = _partials(replace(job, bits=bits), count, size, 1, resources)
        with balls.precision(bits):
            total = sum((partial.total for partial in partials), acb(0))
            if balls.radius(total) <= abs(total.mid()) * arb(10) ** -(digits + _SPARE_DIGITS):
                break
        bits *= 2
    return total
