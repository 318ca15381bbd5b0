"""What is decided before a direct sum: the form in which F is summed, and the points to visit."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from flint import acb

from toricspec import costs, limits
from toricspec.dissection.removable import Limits, for_summing
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import Summand
from toricspec.geometry.levels import Level, level
from toricspec.geometry.states import StateLattice
from toricspec.sums.direct import exponents, workload
from toricspec.sums.direct.bounds import Bounds, Domain
from toricspec.sums.direct.lattice_boxes import count_in
from toricspec.sums.direct.lowering import lower
from toricspec.sums.direct.program import as_program
from toricspec.sums.direct.pruning import Goal, Visits, prune
from toricspec.sums.direct.summit import log_summit

_LARGEST_LOG = 300.0  # F is scaled if log |F| at its summit is further from 0 than this


class Allowance(NamedTuple):
    """How many points a sum may visit, and how long it may take."""

    points: int
    seconds: float = math.inf
    seconds_in_balls: float = costs.INSTANT  # see `Resources`


@dataclass(frozen=True)
class Plan:
    """The trace is exp(shift) (rest + the sum of `lowered` over `visits`, or over the level)."""

    lattice: Level
    lowered: Expr
    count: int  # of the points to visit
    visits: Visits | None = None
    rest: acb = field(default_factory=acb)
    rest_magnitude: float = 0.0
    limits: Limits | None = None
    shift: int | None = None  # None if F is summed as it was written


def allowance(digits: int | None, max_points: int | None, budget: float = math.inf) -> Allowance:
    """The limits of one sum."""
    usual = limits.POINTS_SUMMED_WITH_DIGITS if digits else limits.POINTS_SUMMED
    return Allowance(max_points or usual, budget)


def plan_sum(
    states: StateLattice,
    summand: Summand,
    k: int,
    count: int,
    digits: int | None,
    allowed: Allowance,
    prunes: bool | None = None,
) -> Plan:
    """The plan for the `count` points of level k. A sum beyond the allowance is refused.

    Unless `prunes` says so, points are skipped only where the whole sum would take a while.
    """

    def require(points: int, point_seconds: float = 0.0) -> None:
        _require_points(points, allowed)
        estimate = max(workload.seconds(summand, points, digits), points * point_seconds)
        workload.require_quick(estimate, allowed.seconds, points)

    written = ex.at_level(traced(summand.expression, strict=bool(digits)), k)
    expression, at_limits = for_summing(written, states.polytope)
    is_boundable = (
        not expression.uses(ex.CALL)
        and states.polytope.dim <= limits.SKIPPING_DIMENSION
        and len(ex.nodes([expression])) <= limits.SKIPPING_NODES
    )
    if prunes is False or not is_boundable or k > limits.LATTICE_REACH:
        require(count)
    lattice = level(states, k, workload.row_axis_last(states.polytope, expression, k))
    plan = Plan(lattice, lower(expression, lattice), count, limits=at_limits)
    if prunes is False or not is_boundable:
        return plan

    is_long = (
        count > allowed.points or workload.seconds(summand, count, digits) > costs.WORTH_PLANNING
    )
    is_quick_in_balls = workload.is_quick_in_balls(summand, count, allowed.seconds_in_balls)
    is_wanted = prunes or is_long
    if is_wanted or not is_quick_in_balls:
        domain = Domain(lattice, states.polytope)
        is_extreme = exponents.may_leave_range(plan.lowered, lattice)
        peak = 0.0
        if is_extreme:
            plan, expression, peak = _in_range(plan, expression, domain)
        if is_wanted or plan.shift is not None:
            goal = _goal(plan, summand, digits, allowed)
            if found := prune(Bounds(domain, [expression]), lattice, count, peak, goal):
                visits, rest, magnitude = found
                # Counting the points row by row can take long, so the cells are weighed first.
                require(int(visits.sizes.sum()), goal.point_seconds)
                visited = count_in(lattice, visits)
                return replace(
                    plan, count=visited, visits=visits, rest=rest, rest_magnitude=magnitude
                )
    require(count)
    return plan


def _require_points(count: int, allowed: Allowance) -> None:
    remedy = (
        "Use the exact sum or the expansion, or raise the limit with --max-points (max_points= in "
        "Python)."
    )
    limits.require(count, allowed.points, "the number of eigenvalues to sum", remedy)


def _in_range(plan: Plan, expression: Expr, domain: Domain) -> tuple[Plan, Expr, float]:
    """The plan and its expression, scaled if doubles need that, and the largest term seen."""
    terms = exponents.as_terms(expression, domain)
    height = log_summit(terms, domain)
    if not math.isfinite(height):
        return plan, expression, 0.0
    if abs(height) <= _LARGEST_LOG and not any(term.is_unbalanced for term in terms):
        return plan, expression, math.exp(height)
    shift = round(height)
    scaled = exponents.shifted(terms, shift)
    plan = replace(plan, lowered=lower(scaled, plan.lattice), shift=shift)
    if plan.limits is not None:
        plan = replace(plan, limits=replace(plan.limits, factor=ex.apply("exp", -shift)))
    return plan, scaled, math.exp(height - shift)


def _goal(plan: Plan, summand: Summand, digits: int | None, allowed: Allowance) -> Goal:
    if digits:
        operation = costs.ball_operation(digits)
    elif as_program(plan.lowered, plan.lattice.dim):
        operation = costs.KERNEL_OPERATION
    else:
        operation = costs.ARRAY_OPERATION
    point_seconds = workload.point_work(summand) * operation
    points = min(allowed.points, allowed.seconds / point_seconds)
    seconds = costs.PLANNING_SHARE * min(allowed.seconds, limits.SECONDS)
    return Goal(digits, point_seconds, points, seconds)
