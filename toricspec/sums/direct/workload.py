"""How much work a direct sum is, and the choices that follow from that.

Work is counted in additions, like `Primitive.work`.
"""

from collections.abc import Iterable, Sequence

from toricspec import costs
from toricspec.arithmetic.balls import DOUBLE_DIGITS
from toricspec.errors import LimitError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import PRIMITIVES
from toricspec.expressions.summand import Summand
from toricspec.geometry.base import Polytope, span_of
from toricspec.geometry.integers import Rational, dual_basis
from toricspec.geometry.levels import Axis, reduced_axes
from toricspec.text import notation

_SMALLEST_SLAB = 64


def point_work(summand: Summand) -> int:
    """The work of one term of the sum."""
    return work(ex.nodes([traced(summand.expression, strict=False)]))


def seconds(summand: Summand, count: int, digits: int | None = None) -> float:
    """Roughly how long the sum over `count` points takes on one core."""
    expression, count = traced(summand.expression, strict=False), min(count, costs.ENDLESS)
    total = count * work(ex.nodes([expression]))
    listing = costs.listing(count, summand.n)
    if digits:
        return listing + total * costs.ball_operation(digits)
    by_numpy = total * costs.ARRAY_OPERATION
    if expression.uses(ex.CALL):
        return listing + by_numpy
    return listing + min(by_numpy, costs.COMPILING + total * costs.KERNEL_OPERATION)


def is_quick_in_balls(summand: Summand, count: int, budget: float) -> bool:
    """Whether the sum can be done within the budget to the digits that tell all doubles apart."""
    return seconds(summand, count, DOUBLE_DIGITS) < budget


def require_quick(estimate: float, budget: float, count: int) -> None:
    """Refuse a sum over `count` points that would take more seconds than the budget."""
    if estimate > budget:
        raise LimitError(
            f"{notation.count(count)} eigenvalues would take a while; --method direct sums them.",
            reason=Reason.TOO_SLOW,
        )


def is_worth_compiling(summand: Summand, count: int) -> bool:
    """Whether NumPy would take longer over the sum than the kernel takes to compile."""
    return count * point_work(summand) * costs.ARRAY_OPERATION > costs.COMPILING


def slab_size(point_seconds: float) -> int:
    """The number of points in one unit of work, if each takes this long."""
    return max(_SMALLEST_SLAB, int(costs.SLAB / point_seconds))


def row_axis_last(polytope: Polytope, expression: Expr, k: int) -> list[Axis]:
    """The reduced axes, ending with one along which rows are long and much of F is constant."""
    axes = reduced_axes(polytope)
    items = ex.nodes([expression])
    row_work = costs.ROW_SLOWDOWN * (costs.ROW_WORK + work(items))

    def work_a_point(width: Rational, step: Sequence[Rational]) -> float:
        moving = ex.dependence(ex.coordinate(i) for i, a in enumerate(step) if a)
        along_row = work(item for item in items if item.uses(moving))
        # A row holds about 1/n of the k * width + 1 points of the longest.
        return along_row + row_work * polytope.dim / (k * width + 1)

    steps = span_of(polytope).ambient(dual_basis([form for _, form in axes]))
    works = [work_a_point(width, step) for (width, _), step in zip(axes, steps, strict=True)]
    best = min(reversed(range(len(axes))), key=lambda j: works[j])  # the widest, if several tie
    axes.append(axes.pop(best))
    return axes


def work(items: Iterable[Expr]) -> int:
    """That of one term which takes these nodes."""
    return costs.POINT_WORK + sum(_own_work(item) for item in items if item.uses(ex.POSITION))


def _own_work(item: Expr) -> int:
    return PRIMITIVES[item.op].work if item.op in PRIMITIVES else costs.NODE_WORK[item.op]
