"""The direct route: F added up over every eigenvalue that matters, in bounded memory."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from flint import acb, arb

from toricspec import costs
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import EPSILON
from toricspec.cautions import caution, collected
from toricspec.errors import FunctionError, LimitError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.summand import Summand
from toricspec.geometry.blocks import has_few_rooms
from toricspec.geometry.states import StateLattice
from toricspec.sums.direct import kernel, scheduling, slabs, workload
from toricspec.sums.direct.accuracy import rounding_error
from toricspec.sums.direct.compensated import condensed
from toricspec.sums.direct.engines import Job, Partial
from toricspec.sums.direct.planning import Plan, allowance, plan_sum
from toricspec.sums.direct.program import as_program
from toricspec.sums.direct.records import DirectSum, Resources
from toricspec.sums.direct.workload import seconds

# Rounding errors are bounded to first order, which fails if that of an exponent is near 1. So a
# scaled sum is refused if its error is above this share of its terms.
_FIRST_ORDER = 0.1
# A sum in balls is repeated with twice the bits until it has these digits to spare.
_SPARE_DIGITS = 3
_ATTEMPTS = 3
_KERNEL_ROUNDINGS = 8  # allowed for the 16 terms that each lane of the kernel adds plainly
_LARGEST_ERROR = 1e308  # a larger one is cut down to this, so that the ball stays finite
_RESULT_BITS = 64  # enough to hold a double exactly


@dataclass(frozen=True)
class Strategy:
    """How a direct sum is done. Unlike `Resources`, this may change the last bits of the result.

    What is None is chosen from the estimated times. The kernel leaves to NumPy an F that it cannot
    compile. `second_try` allows a short sum that has lost digits to be done again in balls.
    `prunes` says whether to look for points to skip, and for a scale that keeps F in range.
    """

    engine: Literal["numpy", "kernel"] | None = None
    slab_size: int | None = None
    second_try: bool = True
    prunes: bool | None = None


AUTOMATIC = Strategy()


def check_size(
    states: StateLattice, summand: Summand, k: int, count: int, digits: int | None, most: int | None
) -> None:
    """Refuse a sum that would visit more points than the limit, or than `most` if it is given."""
    allowed = allowance(digits, most)
    if count > allowed.points:
        plan_sum(states, summand, k, count, digits, allowed)


def direct_sum(
    states: StateLattice,
    summand: Summand,
    k: int,
    count: int,
    digits: int | None,
    resources: Resources,
    strategy: Strategy = AUTOMATIC,
    budget: float = math.inf,
) -> DirectSum:
    """The sum over the `count` points of level k, in doubles or to the given number of digits.

    It is refused if it would take more seconds than the `budget`.
    """
    if count == 0:
        return DirectSum(acb(0), is_proved=True)
    allowed = allowance(digits, resources.max_points, budget)
    allowed = allowed._replace(seconds_in_balls=resources.seconds_in_balls)
    plan = plan_sum(states, summand, k, count, digits, allowed, strategy.prunes)
    job = Job(summand, plan.lattice, plan.lowered, limits=plan.limits)
    if not digits:
        job = _with_kernel(job, plan, resources, strategy)
    with collected() as assumptions:
        result = _sum(job, plan, digits, resources, strategy)
    if _is_better_plain(plan, result, summand, count, digits):
        with suppress(LimitError, FunctionError):
            plain = replace(strategy, prunes=False)
            return direct_sum(states, summand, k, count, digits, resources, plain, budget)
    if plan.shift is not None and not (result.is_proved or _is_first_order(result)):
        raise LimitError(
            "F is beyond the range of doubles, and rounding leaves no digit of the trace.",
            "Use --digits.",
            reason=Reason.OVERFLOW,
        )
    result = _unscaled(result, plan, digits)
    if assumptions:  # those of other points would say much the same
        caution(assumptions[0])
        return result._replace(is_proved=False)
    return result


def _is_better_plain(
    plan: Plan, found: DirectSum, summand: Summand, count: int, digits: int | None
) -> bool:
    """Whether the sum has cancelled so far that skipping points, or scaling F, has spoilt it."""
    if digits:
        goal = abs(found.value.mid()) * arb(10) ** -(digits + _SPARE_DIGITS)
        return bool(balls.radius(plan.rest) > goal)
    is_lost = plan.shift is not None and 0 in found.value
    return is_lost and workload.is_quick_in_balls(summand, count, costs.BEARABLE)


def _is_first_order(found: DirectSum) -> bool:
    return bool(balls.radius(found.value) <= _FIRST_ORDER * found.magnitude)


def _unscaled(found: DirectSum, plan: Plan, digits: int | None) -> DirectSum:
    is_plain = plan.visits is None and plan.shift is None
    found = found._replace(visited=plan.count, is_plain=is_plain)
    if plan.shift is None:
        return found
    with balls.precision(balls.bits_for(digits) + plan.shift.bit_length()):
        scale = arb(plan.shift).exp()
        return found._replace(value=found.value * scale, magnitude=(found.magnitude * scale).mid())


def _with_kernel(job: Job, plan: Plan, resources: Resources, strategy: Strategy) -> Job:
    """The job with a program, if the kernel is wanted and can be had."""
    if strategy.engine is None:
        compiles = workload.is_worth_compiling(job.summand, plan.count)
    else:
        compiles = strategy.engine == "kernel"
    program = as_program(job.lowered, job.lattice.dim) if compiles else None
    if program and _takes_products(plan, costs.KERNEL_ROW):
        program = replace(program, in_pairs=True)
    # The workers of an executor compile for themselves, and each falls back to NumPy by itself.
    if program and (resources.executor is not None or kernel.is_ready(program)):
        return replace(job, program=program)
    return job


def _sum(
    job: Job, plan: Plan, digits: int | None, resources: Resources, strategy: Strategy
) -> DirectSum:
    if digits:
        return DirectSum(_in_balls(job, plan, digits, resources, strategy), is_proved=True)

    def can_try_again(budget: float) -> bool:
        has_formula = not job.lowered.uses(ex.CALL)
        is_quick = workload.is_quick_in_balls(job.summand, plan.count, budget)
        return strategy.second_try and has_formula and is_quick

    def in_balls() -> acb:
        return _in_balls(job, plan, balls.DOUBLE_DIGITS, Resources(), strategy, attempts=1)

    try:
        result = _in_doubles(job, plan, resources, strategy)
    except FunctionError as failure:
        if failure.reason is not Reason.OVERFLOW:
            raise
        if can_try_again(costs.BRIEF):
            return DirectSum(in_balls(), is_proved=True)
        if plan.visits is None:
            raise
        # The level may be far beyond a plain sum, and another route must still have its turn.
        raise LimitError(str(failure), reason=Reason.OVERFLOW) from None
    error = balls.radius(result.value)
    has_lost_digits = error > resources.second_try_error * abs(result.value.mid())
    # The rounding of a large exponent costs a scaled sum many digits, which is worth more time.
    if has_lost_digits and can_try_again(costs.INSTANT if plan.shift is None else costs.BRIEF):
        with suppress(FunctionError):
            return DirectSum(in_balls(), result.magnitude, is_proved=True)
    return result


def _takes_products(plan: Plan, shortest_row: int) -> bool:
    is_short = costs.row_length(plan.count, plan.lattice.dim) < shortest_row
    return plan.visits is None and is_short and has_few_rooms(plan.lattice)


def _partials(
    job: Job, plan: Plan, size: int, threads: int, resources: Resources
) -> Iterator[tuple[slabs.Slab, Any]]:
    """Each slab of about `size` points with its sum, in order."""
    count = plan.count
    if count <= size:
        threads = 1
    if job.program:
        in_products = job.program.in_pairs
    else:
        in_products = job.bits is None and _takes_products(plan, costs.ARRAY_ROW)
    under_way: deque[slabs.Slab] = deque()

    def handed_out() -> Iterator[slabs.Slab]:
        lattice, cells = job.lattice, plan.visits
        for slab in (
            slabs.products(lattice, size) if in_products else slabs.slabs(lattice, size, cells)
        ):
            under_way.append(slab)
            yield slab

    done = 0
    for partial, cautions in scheduling.results(
        job, handed_out(), threads, resources.executor, in_products
    ):
        yield under_way.popleft(), partial
        done += partial.size
        for text in cautions:
            caution(text)
        if resources.progress:
            resources.progress(done, count)
    if done != count:
        expected = "dim H_k" if plan.visits is None else "the number to visit"
        raise RuntimeError(
            f"{done} points were summed, but {expected} is {count}. This is a bug in toricspec."
        )


def _in_doubles(job: Job, plan: Plan, resources: Resources, strategy: Strategy) -> DirectSum:
    operation = costs.KERNEL_OPERATION if job.program else costs.ARRAY_OPERATION
    size = strategy.slab_size or workload.slab_size(workload.point_work(job.summand) * operation)
    # A callable may not be safe to call from several threads, so that is left to the user's word.
    default_threads = 1 if job.lowered.uses(ex.CALL) else scheduling.available_cores()
    threads = resources.threads or default_threads
    partials: list[Partial] = []
    heaviest: tuple[float, slabs.Slab] | None = None
    for slab, partial in _partials(job, plan, size, threads, resources):
        partials.append(partial.condensed())
        if heaviest is None or partial.magnitude > heaviest[0]:
            heaviest = partial.magnitude, slab

    re, _ = condensed([word for partial in partials for word in partial.re])
    im, _ = condensed([word for partial in partials for word in partial.im])
    magnitude = sum(float(partial.magnitude) for partial in partials)
    error = rounding_error(plan, magnitude, lambda: _heaviest_point(job, heaviest))
    error += EPSILON * math.hypot(re, im)
    if job.program:
        error += _KERNEL_ROUNDINGS * EPSILON * magnitude
    with balls.precision(_RESULT_BITS):
        total = balls.widened(acb(re, im), min(error, _LARGEST_ERROR))
        if plan.visits is not None:
            total += plan.rest
    return DirectSum(total, magnitude + plan.rest_magnitude)


def _heaviest_point(job: Job, heaviest: tuple[float, slabs.Slab] | None) -> np.ndarray:
    """The point of the largest term, in the slab whose absolute values have the largest sum."""
    assert heaviest is not None
    _, slab = heaviest
    blocks = ((abs(job.values(block)), block) for block in slabs.points(job.lattice, slab))
    sizes, block = max(blocks, key=lambda pair: pair[0].max())
    return np.asarray(block[sizes.argmax()])


def _in_balls(
    job: Job,
    plan: Plan,
    digits: int,
    resources: Resources,
    strategy: Strategy,
    attempts: int = _ATTEMPTS,
) -> acb:
    """The sum in balls, again at a higher precision if it has cancelled too far."""
    size = strategy.slab_size or workload.slab_size(seconds(job.summand, 1, digits))
    bits = balls.bits_for(digits) + plan.count.bit_length()
    for _ in range(attempts):
        partials = [own for _, own in _partials(replace(job, bits=bits), plan, size, 1, resources)]
        with balls.precision(bits):
            total = sum((partial.total for partial in partials), plan.rest)
            goal = abs(total.mid()) * arb(10) ** -(digits + _SPARE_DIGITS)
            if balls.radius(total) <= goal + 2 * balls.radius(plan.rest):
                break
        bits *= 2
    return total
