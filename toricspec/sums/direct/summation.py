"""The direct route: F added up over every eigenvalue, in bounded memory."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb

from toricspec import costs, limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import EPSILON
from toricspec.errors import FunctionError, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import PRIMITIVES
from toricspec.expressions.summand import Summand
from toricspec.geometry.integers import Vector, dual_basis
from toricspec.geometry.levels import level, reduced_axes
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.geometry.states import StateLattice
from toricspec.sums.direct import scheduling
from toricspec.sums.direct.accuracy import rounding_error
from toricspec.sums.direct.engines import Job
from toricspec.sums.direct.lowering import lower
from toricspec.sums.direct.program import as_program
from toricspec.sums.direct.slabs import points, slabs
from toricspec.text.progress import Progress

# The time of a node in additions. That of a primitive is in its record.
_WORK = {"x": 1, "add": 1, "mul": 1, "scale": 1, "ipow": 4, "pow": 40, "call": 200}
_WORK |= {name: primitive.work for name, primitive in PRIMITIVES.items()}


@dataclass(frozen=True)
class Resources:
    """Where a direct sum runs, how far it may go, and whom it tells. None of this changes the result."""

    threads: int | None = None
    executor: Executor | None = None
    max_points: int | None = None
    progress: Progress | None = None


class DirectSum(NamedTuple):
    """The sum as a ball that covers its rounding error, and the sum of the absolute values, if that was taken."""

    value: acb
    magnitude: float = 0.0


def seconds(summand: Summand, count: int, digits: int | None = None) -> float:
    """Roughly how long the sum over `count` points takes on one core."""
    expression, n = traced(summand.expression, strict=False), summand.n
    work, count = _work(ex.nodes([expression])), min(count, 10**100)
    listing = costs.listing(count, n)
    if digits:
        return listing + count * work * costs.ball_operation(digits)
    by_numpy = count * work * costs.ARRAY_OPERATION
    if expression.uses(ex.CALL):
        return listing + by_numpy
    return listing + min(by_numpy, costs.COMPILING + count * work * costs.KERNEL_OPERATION)


def check_count(count: int, digits: int | None, max_points: int | None) -> None:
    """Refuse to sum more points than the limit."""
    limits.require(
        count,
        max_points or (limits.POINTS_SUMMED_WITH_DIGITS if digits else limits.POINTS_SUMMED),
        "the number of eigenvalues to sum",
        "Use the exact sum or the expansion, or raise the limit with --max-points (max_points= in Python).",
    )


def direct_sum(
    states: StateLattice,
    summand: Summand,
    k: int,
    count: int,
    digits: int | None,
    resources: Resources,
) -> DirectSum:
    """The sum over the `count` points of level k, in doubles or to the given number of digits."""
    expression = ex.at_level(traced(summand.expression, strict=bool(digits)), k)
    lattice = level(states, k, _row_axis_last(states.polytope, expression, k))
    job = Job(summand, lattice, lower(expression, lattice))
    if digits:
        return DirectSum(_in_balls(job, count, digits, resources))

    result = _in_doubles(job, count, resources)
    # Where rounding has cost more than three digits and the sum is short, take the time to get them back.
    if (
        balls.radius(result.value) > 1e-13 * abs(result.value.mid())
        and seconds(summand, count, 17) < costs.INSTANT
    ):
        try:
            return result._replace(
                value=_in_balls(job, count, balls.DOUBLE_DIGITS, Resources(), attempts=1)
            )
        except (RouteError, FunctionError):
            pass
    return result


def _work(items: Iterable[Expr]) -> int:
    return 4 + sum(_WORK[item.op] for item in items if item.uses(ex.POSITION))


def _row_axis_last(polytope: DelzantPolytope, expression: Expr, k: int) -> list[tuple[int, Vector]]:
    """The reduced axes, ending with the one along which rows are long and much of the function is constant."""
    axes = reduced_axes(polytope)
    items = ex.nodes([expression])

    def cost(width: int, step: Iterable[Any]) -> float:
        moved = ex.dependence(ex.coordinate(i) for i, a in enumerate(step) if a)
        per_row = 16 * (10 + _work(items))
        return _work(item for item in items if item.uses(moved)) + per_row * polytope.dim / (
            k * width + 1
        )

    steps = dual_basis([form for _, form in axes])
    costs = [cost(width, step) for (width, _), step in zip(axes, steps, strict=True)]
    axes.append(axes.pop(min(reversed(range(len(axes))), key=costs.__getitem__)))
    return axes


def _slab_size(point_seconds: float) -> int:
    return max(64, int(costs.SLAB / point_seconds))


def _partials(job: Job, count: int, size: int, threads: int, resources: Resources) -> list[Any]:
    partials, done = [], 0
    for partial in scheduling.results(
        job, slabs(job.lattice, size), threads if count > size else 1, resources.executor
    ):
        partials.append(
            partial._replace(re=_condensed(partial.re), im=_condensed(partial.im))
            if not job.bits
            else partial
        )
        done += partial.size
        if resources.progress:
            resources.progress(done, count)
    if done != count:
        raise RuntimeError(
            f"{done} points were summed, but dim H_k is {count}. This is a bug in toricspec."
        )
    return partials


def _condensed(terms: list[float]) -> list[float]:
    """Two doubles with the same sum, to twice the precision."""
    try:
        high = math.fsum(terms)
        return [high, math.fsum([*terms, -high])]
    except OverflowError:
        raise FunctionError(
            "the trace is too large for double precision. Use --digits, or scale F down."
        ) from None


def _in_doubles(job: Job, count: int, resources: Resources) -> DirectSum:
    work = _work(ex.nodes([traced(job.summand.expression, strict=False)]))
    if count * work * costs.ARRAY_OPERATION > costs.COMPILING:
        job = replace(job, program=as_program(job.lowered, job.lattice.dim))
    # A callable may not be safe to call from several threads, so that is left to the user's word.
    threads = resources.threads or (
        1 if job.lowered.uses(ex.CALL) else scheduling.available_cores()
    )
    size = _slab_size(work * (costs.KERNEL_OPERATION if job.program else costs.ARRAY_OPERATION))
    partials = _partials(job, count, size, threads, resources)

    re, im = (_condensed([word for partial in partials for word in partial[i]])[0] for i in (0, 1))
    magnitude = sum(partial.magnitude for partial in partials)

    def heaviest() -> np.ndarray:
        slab = next(
            islice(slabs(job.lattice, size), int(np.argmax([p.magnitude for p in partials])), None)
        )
        blocks = ((abs(job.values(block)), block) for block in points(job.lattice, slab))
        sizes, block = max(blocks, key=lambda pair: pair[0].max())
        return np.asarray(block[sizes.argmax()])

    error = rounding_error(
        job.lowered, job.lattice, count, magnitude, heaviest
    ) + EPSILON * math.hypot(re, im)
    error += 8 * EPSILON * magnitude if job.program else 0  # the kernel adds a few terms plainly
    with balls.precision(64):
        return DirectSum(balls.widened(acb(re, im), min(error, 1e308)), magnitude)


def _in_balls(job: Job, count: int, digits: int, resources: Resources, attempts: int = 3) -> acb:
    """The sum in balls, again at a higher precision if it has cancelled too far."""
    bits = balls.bits_for(digits) + count.bit_length()
    for attempt in range(attempts):
        job = replace(job, bits=bits << attempt)
        partials = _partials(job, count, _slab_size(seconds(job.summand, 1, digits)), 1, resources)
        with balls.precision(bits << attempt):
            total = sum((partial.total for partial in partials), acb(0))
            if balls.radius(total) <= abs(total.mid()) * arb(10) ** -(digits + 3):
                break
    return total
