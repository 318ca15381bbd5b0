"""The code that sums along one row of points, in explicit vectors.

It is written straight from the expression graph, so no source text is ever generated.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import cgutils

from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.sums.direct.kernel.lanes import DOUBLES, WIDTH, Lanes
from toricspec.sums.direct.kernel.vectors import Vectors

# The totals are five vectors: the sum of the absolute values, and a high and a low word for the
# real and for the imaginary part.
TOTALS = 5
MAGNITUDE, REAL, IMAGINARY = 0, slice(1, 3), slice(3, 5)

# Each lane adds this many values plainly, and then adds their sum to its total without loss.
_PLAIN_TERMS = 16
_SEGMENT = _PLAIN_TERMS * WIDTH
_ALIGNMENT = 8  # bytes: NumPy aligns an array to one double, and not to a whole vector


class _Stored:
    """A vector in memory."""

    def __init__(self, builder: ir.IRBuilder, pointer: ir.Value | None = None) -> None:
        self._builder = builder
        self._pointer = cgutils.alloca_once(builder, DOUBLES) if pointer is None else pointer

    def load(self) -> Lanes:
        return Lanes(self._builder, self._builder.load(self._pointer, align=_ALIGNMENT))

    def store(self, lanes: Lanes) -> None:
        self._builder.store(lanes.value, self._pointer, align=_ALIGNMENT)


class Listed(NamedTuple):
    """Points that are read from memory, in place of a row.

    Coordinate j of the point i is data[layout[j] + i * layout[n + j]]. A whole vector is read from
    there, so a coordinate with the stride 0 is stored WIDTH times.
    """

    data: ir.Value
    layout: ir.Value


class RowWriter:
    """Writes the sum of the `parts` of a program in n coordinates, along the last or a list."""

    def __init__(
        self,
        context: Any,
        builder: ir.IRBuilder,
        n: int,
        parts: Sequence[Expr],
        listed: Listed | None = None,
    ) -> None:
        self._context, self._builder, self._n, self._listed = context, builder, n, listed
        self._along = [ex.coordinate(j) for j in (range(n) if listed else [n - 1])]
        self._parts = [_constant_parts_first(part, self._along) for part in parts]

    def write(self, inputs: ir.Value, first: ir.Value, count: ir.Value, totals: ir.Value) -> None:
        """Write the code that adds `count` values, from the place `first` on, to the totals.

        `inputs` points to the other n - 1 coordinates, which the numbers of the slots follow.
        """
        builder, index = self._builder, count.type
        end = self._spread(builder.add(first, count))
        vectors = Vectors(self._context, end)
        known = self._constant_values(vectors, inputs)
        words = [self._total(totals, i) for i in range(TOTALS)]
        place, magnitude = _Stored(builder), _Stored(builder)
        sums = [_Stored(builder) for _ in self._parts]

        lane_numbers = Lanes(builder, ir.Constant(DOUBLES, [float(i) for i in range(WIDTH)]))
        place.store(self._spread(first) + lane_numbers)
        with cgutils.for_range_slice(builder, index(0), count, index(_SEGMENT)) as (start, _):
            for plain_sum in (magnitude, *sums):
                plain_sum.store(end.like(0.0))
            full = builder.add(start, index(_SEGMENT))
            stop = builder.select(builder.icmp_signed("<", full, count), full, count)
            with cgutils.for_range_slice(builder, start, stop, index(WIDTH)) as (offset, _):
                m = place.load()
                moving = self._moving_values(m, builder.add(first, offset))
                values = vectors.evaluate_all(self._parts, known=known | moving)
                size = sum(map(abs, values[1:]), abs(values[0]))
                for plain_sum, value in zip([magnitude, *sums], [size, *values], strict=True):
                    before = plain_sum.load()
                    plain_sum.store((before + value).where(m < end, before))
                place.store(m + float(WIDTH))

            words[MAGNITUDE].store(words[MAGNITUDE].load() + magnitude.load())
            for plain_sum, (high, low) in zip(sums, [words[REAL], words[IMAGINARY]], strict=False):
                _add_without_loss(plain_sum.load(), high, low)

    def _moving_values(self, m: Lanes, i: ir.Value) -> dict[Expr, Lanes]:
        """The coordinates that change, at the places m, the first of which is the integer i."""
        if self._listed is None:
            return {self._along[0]: m}
        builder, (data, layout), values = self._builder, self._listed, {}
        for j, coordinate in enumerate(self._along):
            start, stride = (builder.load(self._element(layout, at)) for at in (j, self._n + j))
            first = builder.gep(data, [builder.add(start, builder.mul(i, stride))])
            values[coordinate] = _Stored(
                builder, builder.bitcast(first, DOUBLES.as_pointer())
            ).load()
        return values

    def _constant_values(self, vectors: Vectors, inputs: ir.Value) -> dict[Expr, Lanes]:
        """The values of the nodes that are constant along the row."""
        items, n = ex.nodes(self._parts), self._n
        leaves = {ex.coordinate(j): self._read(inputs, j) for j in range(n - 1)}
        for item in items:
            if item.op == "slot":
                leaves[item] = self._read(inputs, n - 1 + item.value)
        steady = [item for item in items if not item.uses(ex.dependence(self._along))]
        return dict(zip(steady, vectors.evaluate_all(steady, known=leaves), strict=True))

    def _element(self, array: ir.Value, i: int) -> ir.Value:
        return self._builder.gep(array, [ir.IntType(64)(i)])

    def _read(self, array: ir.Value, i: int) -> Lanes:
        return Lanes.splat(self._builder, self._builder.load(self._element(array, i)))

    def _spread(self, integer: ir.Value) -> Lanes:
        return Lanes.splat(self._builder, self._builder.sitofp(integer, DOUBLES.element))

    def _total(self, totals: ir.Value, i: int) -> _Stored:
        pointer = self._builder.bitcast(self._element(totals, i * WIDTH), DOUBLES.as_pointer())
        return _Stored(self._builder, pointer)


def _add_without_loss(b: Lanes, high: _Stored, low: _Stored) -> None:
    """Knuth's two-sum: add b to the high word, and the rounding error of that to the low one."""
    a = high.load()
    total = a + b
    b_taken = total - a
    high.store(total)
    low.store(low.load() + ((a - (total - b_taken)) + (b - b_taken)))


def _constant_parts_first(expression: Expr, along: Sequence[Expr]) -> Expr:
    """In each sum and product, group the operands that are constant along a row.

    They can then leave the loop together.
    """
    moving = ex.dependence(along)
    done: dict[Expr, Expr] = {}
    for item in ex.nodes([expression]):
        args = [done[arg] for arg in item.args]
        if item.op in ("add", "mul") and item.uses(moving):
            steady = tuple(arg for arg in args if not arg.uses(moving))
            if len(steady) > 1:
                args = [ex.node(item.op, steady), *(arg for arg in args if arg.uses(moving))]
        done[item] = ex.node(item.op, tuple(args), item.value)
    return done[expression]
