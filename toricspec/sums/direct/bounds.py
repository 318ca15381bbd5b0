"""Proved bounds on expressions over the points of P in many cells.

Plain intervals overestimate x^2 + x y - x by the size of the cell. So the argument u of a function
is also bounded by the mean value theorem, u(m) = u(anchor) + <grad u, m - anchor>, which
overestimates by the square of that size. P is convex, so this holds whenever the anchor is in P.
"""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat

from toricspec import costs
from toricspec.arithmetic.intervals import EVERYTHING, NOUGHT, Interval, Rectangle
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import PRIMITIVES, outer_derivative
from toricspec.geometry.base import Polytope
from toricspec.geometry.levels import Level
from toricspec.sums.direct.forms import vertices_in, with_forms
from toricspec.sums.direct.lattice_boxes import FEW, LatticeBoxes, anchors, placed, whole
from toricspec.sums.direct.lowering import lower, without_guards
from toricspec.sums.direct.outward import Outward, product

_ARITHMETIC = ("add", "mul", "scale")
_U, _V = ex.coordinate(0), ex.coordinate(1)


class Enclosure(NamedTuple):
    """Bounds on each expression. They hold, and the expressions are finite, where `is_sound`."""

    values: list[Rectangle]
    is_sound: np.ndarray


@dataclass(frozen=True)
class Domain:
    """The points of a level, with the polytope that they fill."""

    lattice: Level
    polytope: Polytope

    @cached_property
    def vertices(self) -> fmpq_mat:
        """The coordinates m of the vertices."""
        return vertices_in(self.lattice, self.polytope)

    def real_range(self, expression: Expr) -> Interval | None:
        """Bounds on a function of x over the level, if it is proved to be real and finite."""
        cells, _ = placed(self.lattice, whole(self.lattice).split_into(FEW))
        ((value,), is_sound), _ = Bounds(self, [expression]).over(cells)
        if value.im is not None or not is_sound.all():
            return None
        return Interval(float(value.re.low.min()), float(value.re.high.max()))


class Bounds:
    """Functions of x, made ready to be bounded. The `exponents` are treated as arguments are."""

    def __init__(
        self, domain: Domain, expressions: Sequence[Expr], exponents: Sequence[Expr] = ()
    ) -> None:
        self._lattice = lattice = domain.lattice
        lowered = [without_guards(lower(item, lattice)) for item in (*expressions, *exponents)]
        self._roots, self._forms = with_forms(lowered, lattice, domain.vertices)
        self._order = ex.nodes(self._roots, self._forms)
        functions = (item for item in self._order if item.op not in _ARITHMETIC)
        arguments = [arg for item in functions for arg in item.args]
        cores = map(self._core, arguments + self._roots[len(expressions) :])
        self._tightened = {core for core in cores if core is not None}
        under = ex.nodes(self._tightened, self._forms)
        self._sloped = {item for item in under if item.uses(ex.POSITION)}

    def __len__(self) -> int:
        """The number of arrays that one cell takes."""
        return 2 * len(self._order) + self._lattice.dim * len(self._sloped)

    def seconds(self, cells: int) -> float:
        """Roughly how long so many cells take, if they come at once."""
        return len(self) * costs.BOUND_OF_A_CELL * cells + len(self._order) * costs.BOUND_CALL

    def over(self, cells: LatticeBoxes) -> tuple[Enclosure, Enclosure]:
        """The bounds over each cell, and those at its anchor."""
        points, is_inside = anchors(self._lattice, cells)
        with np.errstate(all="ignore"):
            at_anchors, is_sound = self._at(points)
            is_anchored = is_inside & is_sound
            offsets = Interval.hull((cells.low - points.low).T, (cells.high - points.low).T)
            arithmetic = Outward()
            values: dict[Expr, Rectangle] = {}
            slopes: dict[Expr, Interval] = {}
            for item in self._order:
                values[item] = self._value(item, values, cells, arithmetic)
                if item in self._sloped:
                    slopes[item] = self._slopes(item, values, slopes)
                if item in self._tightened and values[item].im is None:
                    linear = _linear(at_anchors[item].re, slopes[item], offsets)
                    values[item] = _common(values[item].re, linear.unknown_where(~is_anchored))
        return (
            self._enclosure(values, arithmetic.is_sound, len(cells)),
            self._enclosure(at_anchors, is_anchored, len(cells)),
        )

    def _core(self, item: Expr) -> Expr | None:
        """The outermost sum or product of several varying parts, which intervals overestimate."""
        while item.op in _ARITHMETIC and item not in self._forms:
            varying = [arg for arg in item.args if arg.uses(ex.POSITION)]
            if len(varying) != 1:
                return item if varying else None
            (item,) = varying
        return None

    def _at(self, points: LatticeBoxes) -> tuple[dict[Expr, Rectangle], Any]:
        arithmetic = Outward()
        values: dict[Expr, Rectangle] = {}
        for item in self._order:
            values[item] = self._value(item, values, points, arithmetic)
        return values, arithmetic.is_sound

    def _value(
        self, item: Expr, values: dict[Expr, Rectangle], cells: LatticeBoxes, arithmetic: Outward
    ) -> Rectangle:
        if item in self._forms:
            return Rectangle(self._forms[item].over(cells))
        return arithmetic.apply(item, [values[arg] for arg in item.args])

    def _slopes(
        self, item: Expr, values: dict[Expr, Rectangle], slopes: dict[Expr, Interval]
    ) -> Interval:
        """The derivatives in m, along the first axis. Those of a complex node are unknown."""
        if item in self._forms:
            return self._forms[item].slopes()
        args = [values[arg] for arg in item.args]
        if any(z.im is not None for z in (*args, values[item])):
            return EVERYTHING
        if item.op == "add":
            return reduce(operator.add, (slopes[arg] for arg in item.args if arg in slopes))
        terms = (
            product(_partial(item, i, args, values[item].re), slopes[arg])
            for i, arg in enumerate(item.args)
            if arg in slopes
        )
        return reduce(operator.add, terms)

    def _enclosure(self, values: dict[Expr, Rectangle], is_sound: Any, size: int) -> Enclosure:
        def spread(u: Interval) -> Interval:
            return Interval(np.broadcast_to(u.low, size), np.broadcast_to(u.high, size))

        found = (values[root] for root in self._roots)
        return Enclosure(
            [Rectangle(spread(z.re), None if z.im is None else spread(z.im)) for z in found],
            np.broadcast_to(is_sound, size),
        )


def _partial(item: Expr, i: int, args: Sequence[Rectangle], value: Interval) -> Interval:
    """The derivative of a real node in its argument i. Across a kink it covers both sides."""
    match item.op:
        case "scale":
            return Outward().number(item.value).re
        case "mul":
            return reduce(product, (arg.re for j, arg in enumerate(args) if j != i))
        case "re":
            return Interval(1.0, 1.0)
        case "im":
            return NOUGHT
        case "min" | "max":
            own, other = (args[j].re if item.op == "max" else -args[j].re for j in (i, 1 - i))
            return Interval(
                np.where(own.low > other.high, 1.0, 0.0), np.where(own.high < other.low, 0.0, 1.0)
            )
        case "ipow":
            formula = item.value * _U ** (item.value - 1)
        case "pow":
            formula = _V * _U ** (_V - 1) if i == 0 else _U**_V * ex.apply("log", _U)
        case _ if PRIMITIVES[item.op].is_stepped:
            return NOUGHT.unknown_where(value.low != value.high)
        case _:
            formula = outer_derivative(ex.node(item.op, (_U,), item.value))
    arithmetic = Outward()
    found: Rectangle = arithmetic.evaluate(formula, args)
    return found.re.unknown_where(np.logical_not(arithmetic.is_sound))


def _linear(centre: Interval, slopes: Interval, offsets: Interval) -> Interval:
    changes = product(slopes, offsets)
    return reduce(operator.add, map(Interval, changes.low, changes.high), centre)


def _common(a: Interval, b: Interval) -> Rectangle:
    return Rectangle(Interval(np.maximum(a.low, b.low), np.minimum(a.high, b.high)))
