"""Evaluation of an expression in an arithmetic: doubles, balls, intervals, vectors or symbols."""

import operator
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr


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
        order = [item for item in ex.nodes(expressions, values) if item not in values]
        readers = Counter([*expressions, *(arg for item in order for arg in item.args)])
        for item in order:
            values[item] = self.apply(item, [values[arg] for arg in item.args])
            for arg in item.args:
                readers[arg] -= 1
                if not readers[arg]:
                    del values[arg]
        return [values[expression] for expression in expressions]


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
