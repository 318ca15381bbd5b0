"""The direct route: F added up over every eigenvalue, in bounded memory."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb

from toricspec import limits
from toricspec.errors import FunctionError, RouteError
from toricspec.functions import balls
from toricspec.functions import expression as ex
from toricspec.functions.callables import traced
from toricspec.functions.expression import Expr
from toricspec.functions.floats import EPSILON
from toricspec.functions.summand import Summand
from toricspec.geometry.integers import Vector, dual_basis
from toricspec.geometry.lattice import level, reduced_axes
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.sums import scheduling
from toricspec.sums.accuracy import rounding_error
from toricspec.sums.engines import Job
from toricspec.sums.lowering import lower
from toricspec.sums.program import as_program
from toricspec.sums.slabs import points, slabs

Progress = Callable[[int, int], None]

# Rough seconds on one core: for each point and unit of `_work`, for compiling, and for one slab.
_KERNEL, _NUMPY, _BALLS = 2.5e-11, 6e-10, 2.5e-7
_COMPILING = 1.0
_SLAB = 0.02
_WORK = dict.fromkeys(["add", "mul", "scale", "abs", "min", "max", "step", "sign", "re", "im"], 1)
_WORK |= {"x": 1, "ipow": 4, "exp": 12, "log": 14, "sin": 14, "cos": 14, "call": 200}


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
    # Where k is small beside n, most planes hold a point or two, and finding them is the larger cost.
    listing = 3e-8 * n * count * min(1, n * n / (max(count, 1) * math.factorial(n)) ** (2 / n)) * (n > 2)
    if digits:
        return listing + count * work * _BALLS * (1 + (digits / 200) ** 1.5)
    by_kernel = math.inf if expression.uses & ex.CALL else _COMPILING + count * work * _KERNEL
    return float(listing + min(count * work * _NUMPY, by_kernel))


def check_count(count: int, digits: int | None, max_points: int | None) -> None:
    """Refuse to sum more points than the limit."""
    limits.require(
        count,
        max_points or (limits.POINTS_SUMMED_WITH_DIGITS if digits else limits.POINTS_SUMMED),
        "the number of eigenvalues to sum",
        "Use the exact sum or the expansion, or raise the limit with --max-points (max_points= in Python).",
    )


def direct_sum(
    polytope: DelzantPolytope,
    summand: Summand,
    k: int,
    count: int,
    half_form: bool,
    digits: int | None,
    resources: Resources,
) -> DirectSum:
    """The sum over the `count` points of level k, in doubles or to the given number of digits."""
    expression = ex.at_level(traced(summand.expression, strict=bool(digits)), k)
    lattice = level(polytope, k, half_form, _row_axis_last(polytope, expression, k))
    job = Job(summand, lattice, lower(expression, lattice))
    if digits:
        return DirectSum(_in_balls(job, count, digits, resources))

    result = _in_doubles(job, count, resources)
    # Where rounding has cost more than three digits and the sum is short, take the time to get them back.
    if balls.radius(result.value) > 1e-13 * abs(result.value.mid()) and seconds(summand, count, 17) < 0.5:
        try:
            return result._replace(value=_in_balls(job, count, balls.DOUBLE_DIGITS, Resources(), attempts=1))
        except (RouteError, FunctionError):
            pass
    return result


def _work(items: Iterable[Expr]) -> int:
    return 4 + sum(_WORK.get(item.op, 40) for item in items if item.uses & ex.POSITION)


def _row_axis_last(polytope: DelzantPolytope, expression: Expr, k: int) -> list[tuple[int, Vector]]:
    """The reduced axes, ending with the one along which rows are long and much of the function is constant."""
    axes = reduced_axes(polytope)
    items = ex.nodes([expression])

    def cost(width: int, step: Iterable[Any]) -> float:
        moved = sum(ex.coordinate(i).uses for i, a in enumerate(step) if a)
        per_row = 16 * (10 + _work(items))
        return _work(item for item in items if item.uses & moved) + per_row * polytope.dim / (k * width + 1)

    steps = dual_basis([form for _, form in axes])
    costs = [cost(width, step) for (width, _), step in zip(axes, steps, strict=True)]
    axes.append(axes.pop(min(reversed(range(len(axes))), key=costs.__getitem__)))
    return axes


def _slab_size(point_seconds: float) -> int:
    return max(64, int(_SLAB / point_seconds))


def _partials(job: Job, count: int, size: int, threads: int, resources: Resources) -> list[Any]:
    partials, done = [], 0
    for partial in scheduling.results(
        job, slabs(job.lattice, size), threads if count > size else 1, resources.executor
    ):
        partials.append(
            partial._replace(re=_condensed(partial.re), im=_condensed(partial.im)) if not job.bits else partial
        )
        done += partial.size
        if resources.progress:
            resources.progress(done, count)
    if done != count:
        raise RuntimeError(f"{done} points were summed, but dim H_k is {count}. This is a bug in toricspec.")
    return partials


def _condensed(terms: list[float]) -> list[float]:
    """Two doubles with the same sum, to twice the precision."""
    try:
        high = math.fsum(terms)
        return [high, math.fsum([*terms, -high])]
    except OverflowError:
        raise FunctionError("the trace is too large for double precision. Use --digits, or scale F down.") from None


def _in_doubles(job: Job, count: int, resources: Resources) -> DirectSum:
    work = _work(ex.nodes([traced(job.summand.expression, strict=False)]))
    if count * work * _NUMPY > _COMPILING:
        job = replace(job, program=as_program(job.lowered, job.lattice.dim))
    # A callable may not be safe to call from several threads, so that is left to the user's word.
    threads = resources.threads or (1 if job.lowered.uses & ex.CALL else scheduling.available_cores())
    size = _slab_size(work * (_KERNEL if job.program else _NUMPY))
    partials = _partials(job, count, size, threads, resources)

    re, im = (_condensed([word for partial in partials for word in partial[i]])[0] for i in (0, 1))
    magnitude = sum(partial.magnitude for partial in partials)

    def heaviest() -> np.ndarray:
        slab = next(islice(slabs(job.lattice, size), int(np.argmax([p.magnitude for p in partials])), None))
        blocks = ((abs(job.values(block)), block) for block in points(job.lattice, slab))
        sizes, block = max(blocks, key=lambda pair: pair[0].max())
        return np.asarray(block[sizes.argmax()])

    error = rounding_error(job.lowered, job.lattice, count, magnitude, heaviest) + EPSILON * math.hypot(re, im)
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
