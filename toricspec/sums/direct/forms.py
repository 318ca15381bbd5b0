"""The rational affine parts of a lowered expression, bounded in integers on the points of cells."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat

from toricspec.arithmetic.intervals import Interval
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.geometry.base import Polytope
from toricspec.geometry.integers import Rational, primitive, to_flint
from toricspec.geometry.levels import Level
from toricspec.sums.direct.lattice_boxes import LatticeBoxes, form_range
from toricspec.sums.direct.outward import Outward, product

_REACH = 2**62  # below it, two integers can be added in 64 bits

Row = tuple[Fraction, ...]  # the constant, and then the slopes


class Form(NamedTuple):
    """factor (<a, m> + whole + rest), where least <= <a, m> <= greatest on P and |rest| <= 1/2."""

    factor: Interval
    a: np.ndarray
    whole: int
    rest: float
    least: int
    greatest: int

    def over(self, cells: LatticeBoxes) -> Interval:
        """Its range on the points of P in each cell."""
        ends = (np.clip(end, self.least, self.greatest) for end in form_range(self.a, cells))
        return product(self.factor, Interval.hull(*(end + self.whole + self.rest for end in ends)))

    def slopes(self) -> Interval:
        """Its derivatives in m, in a column."""
        return product(self.factor, Interval.hull(self.a[:, None].astype(float)))


def vertices_in(lattice: Level, polytope: Polytope) -> fmpq_mat:
    """The coordinates m of the vertices, in rows."""

    def matrix(rows: Sequence[Sequence[Rational]]) -> fmpq_mat:
        return fmpq_mat([[to_flint(Fraction(entry)) for entry in row] for row in rows])

    basis = matrix(lattice.basis)
    steps = [
        [lattice.k * a - b for a, b in zip(vertex, lattice.base, strict=True)]
        for vertex in polytope.vertices
    ]
    return matrix(steps) * (basis.transpose() * (basis * basis.transpose()).inv())


def with_forms(
    expressions: Sequence[Expr], lattice: Level, vertices: fmpq_mat
) -> tuple[list[Expr], dict[Expr, Form]]:
    """The expressions with the affine terms of each sum in one node, and their affine parts."""
    rows: dict[Expr, Row] = {}
    done: dict[Expr, Expr] = {}

    def made(op: str, args: Sequence[Expr], value: object = None) -> Expr:
        item = ex.node(op, tuple(args), value)
        if op in ("number", "x", "add", "scale") and all(arg in rows for arg in args):
            rows[item] = _row(item, [rows[arg] for arg in args], lattice.dim)
        return item

    for item in ex.nodes(expressions):
        args = [done[arg] for arg in item.args]
        affine = [arg for arg in args if arg in rows]
        if item.op == "add" and 1 < len(affine) < len(args):
            args = [made("add", affine), *(arg for arg in args if arg not in rows)]
        done[item] = made(item.op, args, item.value)

    roots, forms = [done[expression] for expression in expressions], {}
    for item in ex.nodes(roots):
        if item in rows and (form := _form(rows[item], lattice, vertices)):
            forms[item] = form
    return roots, {item: forms[item] for item in ex.nodes(roots, forms) if item in forms}


def _row(item: Expr, args: Sequence[Row], n: int) -> Row:
    match item.op:
        case "number":
            return (item.value, *[Fraction(0)] * n)
        case "x":
            return tuple(Fraction(1 if j == item.value + 1 else 0) for j in range(n + 1))
        case "scale":
            return tuple(item.value * entry for entry in args[0])
    return tuple(sum(column, Fraction(0)) for column in zip(*args, strict=True))


def _form(row: Row, lattice: Level, vertices: fmpq_mat) -> Form | None:
    """None for a constant, and for a form that 64 bits cannot hold."""
    constant, *slopes = row
    if not any(slopes):
        return None
    a, factor = primitive(slopes)
    offset = Fraction(constant / factor)
    whole = round(offset)
    reach = sum(abs(c) * max(1, -low, high) for c, (low, high) in zip(a, lattice.box, strict=True))
    rest = float(offset - whole)
    if max(reach, abs(whole)) >= _REACH or 0 < abs(offset - whole) < Fraction(1, _REACH):
        return None
    heights = (vertices * fmpq_mat([[c] for c in a])).entries()
    least, greatest = (Fraction(int(h.p), int(h.q)) for h in (min(heights), max(heights)))
    scale = Outward().number(Fraction(factor)).re
    return Form(scale, np.array(a), whole, rest, math.ceil(least), math.floor(greatest))
