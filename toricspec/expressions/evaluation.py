"""Evaluation of an expression in an arithmetic: doubles, balls, intervals, vectors or symbols."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Container, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr


class Schedule(NamedTuple):
    """The nodes to compute, in order, each with the arguments that are then needed no more."""

    expressions: Sequence[Expr]
    steps: list[tuple[Expr, list[Expr]]]


def schedule(expressions: Sequence[Expr], known: Container[Expr]) -> Schedule:
    """That of some expressions, once these nodes have values."""
    steps, needed = [], set(expressions)
    for item in reversed(ex.nodes(expressions, known)):
        if item not in known:
            steps.append((item, [arg for arg in dict.fromkeys(item.args) if arg not in needed]))
            needed.update(item.args)
    return Schedule(expressions, steps[::-1])


class Arithmetic(ABC):
    """A kind of number. Its values support + and *, and it knows the constants and functions."""

    @abstractmethod
    def number(self, value: Fraction) -> Any:
        """A rational number."""

    @abstractmethod
    def function(self, item: Expr, args: Sequence[Any]) -> Any:
        """The value of a constant, a power or a function, from those of its arguments."""

    def scale(self, factor: Fraction, value: Any) -> Any:
        """A rational multiple."""
        return value if factor == 1 else value * self.number(factor)

    def apply(self, item: Expr, args: Sequence[Any]) -> Any:
        """The value of any node, from those of its arguments."""
        match item.op:
            case "number":
                return self.number(item.value)
            case "add":
                return reduce(operator.add, args)
            case "mul":
                return reduce(operator.mul, args)
            case "scale":
                return self.scale(item.value, args[0])
        return self.function(item, args)

    def evaluate(
        self, expression: Expr, point: Sequence[Any] = (), known: Mapping[Expr, Any] | None = None
    ) -> Any:
        """The value at x = `point`. `known` gives the values of other nodes, such as angles."""
        return self.evaluate_all([expression], point, known)[0]

    def evaluate_all(
        self,
        expressions: Sequence[Expr],
        point: Sequence[Any] = (),
        known: Mapping[Expr, Any] | None = None,
    ) -> list[Any]:
        """The values of several expressions, whose common parts are computed once."""
        values = {ex.coordinate(i): x for i, x in enumerate(point)} | dict(known or {})
        return self.follow(schedule(expressions, values), values)

    def follow(self, plan: Schedule, known: Mapping[Expr, Any]) -> list[Any]:
        """`evaluate_all` by a schedule, which is worth keeping for many evaluations."""
        values = dict(known)
        for item, spent in plan.steps:
            values[item] = self.apply(item, [values[arg] for arg in item.args])
            for arg in spent:
                del values[arg]
        return [values[expression] for expression in plan.expressions]


class Symbols(Arithmetic):
    """Expressions as the numbers, so that Taylor coefficients come out as expressions."""

    def number(self, value: Fraction) -> Expr:
        return ex.number(value)

    def function(self, item: Expr, args: Sequence[Expr]) -> Expr:
        return ex.rebuild(item, args)

    def apply(self, item: Expr, args: Sequence[Expr]) -> Expr:
        return ex.rebuild(item, args)


def needs_real(item: Expr) -> FunctionError:
    """The error for a comparison of complex numbers."""
    name = "bump" if item.op == "flat" else item.op
    return FunctionError(
        f"{name} needs real arguments, but here one is complex.",
        "Take re(...) or abs(...) first.",
        reason=Reason.NOT_REAL,
    )


def integer_power(base: Any, n: int) -> Any:
    """base^n for n >= 1, by squaring."""
    if n == 1:
        return base
    half = integer_power(base, n // 2)
    return half * half * base if n % 2 else half * half
