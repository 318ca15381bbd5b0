"""Conditions and functions defined by cases, written with `step`, which is exact on its jump.

A condition is its indicator: an expression that is 1 where it holds, and 0 elsewhere.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction

from toricspec.expressions import graph as ex
from toricspec.expressions.graph import ONE, ZERO, Expr
from toricspec.expressions.primitives import HALF, PRIMITIVES, hazards
from toricspec.expressions.records import Fault, Monotone

# No primitive is singular at this argument, and a special function is unlikely to be.
_HARMLESS = Fraction(3, 7)


def negation(condition: Expr) -> Expr:
    """1 - condition, written so that nothing cancels: the direct sum would distrust such a 0."""
    return ex.apply("step", HALF - condition)


def _vanishes(u: Expr) -> Expr:
    if ex.is_real(u):
        return ex.apply("step", u) * ex.apply("step", -u)
    return ex.apply("step", -ex.apply("abs", u))


# The indicator of "a sign b", from a - b.
RELATIONS: dict[str, Callable[[Expr], Expr]] = {
    ">=": lambda u: ex.apply("step", u),
    "<=": lambda u: ex.apply("step", -u),
    "<": lambda u: negation(ex.apply("step", u)),
    ">": lambda u: negation(ex.apply("step", -u)),
    "==": _vanishes,
    "!=": lambda u: negation(_vanishes(u)),
}


def any_of(conditions: Iterable[Expr]) -> Expr:
    """The indicator that at least one of the conditions holds."""
    return ex.apply("step", ex.add(-HALF, *conditions))


def piecewise(cases: Iterable[tuple[Expr | None, Expr]]) -> Expr:
    """The value of the first pair (value, condition) whose condition holds.

    It is not finite where none holds, or where that value is None.
    """
    terms, undefined, remaining = [], ZERO, ONE
    for value, condition in cases:
        holds = _tamed(condition, remaining)
        chosen = remaining * holds
        if value is None:
            undefined = any_of([undefined, chosen])
        else:
            terms.append(chosen * _tamed(value, chosen))
        remaining *= negation(holds)
    return ex.add(*terms, 1 / negation(undefined + remaining) - 1)


def _tamed(expression: Expr, needed: Expr) -> Expr:
    """The same where `needed` is 1. Where it is 0, no operation meets a pole or a branch cut."""

    def tame(item: Expr) -> Expr:
        if not item.uses(ex.VARYING) or not _may_be_singular(item):
            return item
        count = len(item.args) if item.op == "call" else 1
        elsewhere = negation(needed) * _harmless_argument(item)
        guarded = [needed * arg + elsewhere for arg in item.args[:count]]
        return ex.rebuild(item, [*guarded, *item.args[count:]])

    return expression if needed is ONE else ex.rewrite(expression, tame)


def _may_be_singular(item: Expr) -> bool:
    kinds = {hazard.kind for hazard in hazards(item, real=False)}
    return item.op == "call" or bool(kinds - {Fault.KINK, Fault.JUMP})


def _harmless_argument(item: Expr) -> Fraction:
    """An argument at which the operation is finite and real."""
    shape = PRIMITIVES[item.op].shape if item.op in PRIMITIVES else None
    if isinstance(shape, Monotone) and shape.low > _HARMLESS:
        return Fraction(shape.low) + _HARMLESS
    return _HARMLESS
