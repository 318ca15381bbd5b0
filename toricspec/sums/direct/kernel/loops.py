"""The loops of the kernel: over the rows of a slab in numba's Python, and along a row in explicit vectors.

The code for a row is written straight from the expression graph, so no source text is ever generated.
"""

import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.sums.direct.kernel.lanes import DOUBLES, WIDTH, Lanes
from toricspec.sums.direct.kernel.vectors import Vectors
from toricspec.sums.direct.program import Program

# Each lane adds this many values plainly, and then adds their sum to its total without loss.
_PLAIN_TERMS = 16
_SEGMENT = _PLAIN_TERMS * WIDTH

_compiling = threading.Lock()


def run(
    program: Program, bounds: np.ndarray, slab: np.ndarray
) -> tuple[list[float], list[float], float, int]:
    """The real and imaginary parts of the sum over a slab, the sum of absolute values, and the number of points."""
    with _compiling:
        kernel = _compile(program.n, program.parts)
    if program.n == 1:
        bounds = np.insert(bounds, 1, 0, axis=1)
    totals = np.zeros((5, WIDTH))  # the magnitude, then a high and a low word for each part
    inputs = np.array([*[0.0] * (program.n - 1), *program.numbers, 0.0])
    rooms = np.empty(len(bounds), dtype=np.int64)
    count = kernel(
        np.array(slab, order="C"), np.array(bounds, order="C"), rooms, inputs, totals.ravel()
    )
    return totals[1:3].ravel().tolist(), totals[3:].ravel().tolist(), sum(totals[0].tolist()), count


@lru_cache(maxsize=64)
def _compile(n: int, parts: tuple[Expr, ...]) -> Callable[..., int]:
    @intrinsic
    def add_row(typing: Any, inputs: Any, first: Any, count: Any, totals: Any) -> Any:
        def write(context: Any, builder: ir.IRBuilder, signature: Any, args: Sequence[Any]) -> Any:
            data = [
                context.make_array(signature.args[i])(context, builder, args[i]).data
                for i in (0, 3)
            ]
            _write_row(context, builder, n, parts, data[0], args[1], args[2], data[1])
            return context.get_dummy_value()

        return numba.void(inputs, numba.int64, numba.int64, totals), write

    fixed = max(n - 2, 0)

    def add_slab(
        slab: np.ndarray,
        bounds: np.ndarray,
        rooms: np.ndarray,
        inputs: np.ndarray,
        totals: np.ndarray,
    ) -> int:
        count = 0
        for patch in range(slab.shape[0]):
            for j in range(fixed):
                inputs[j] = slab[patch, j]
            for r in range(bounds.shape[0]):
                rooms[r] = bounds[r, 0]
                for j in range(fixed):
                    rooms[r] += bounds[r, j + 1] * slab[patch, j]
            for row in range(slab[patch, fixed], slab[patch, fixed + 1] + 1):
                first, last = slab[patch, fixed + 2], slab[patch, fixed + 3]
                for r in range(bounds.shape[0]):
                    room, rate = rooms[r] + bounds[r, fixed + 1] * row, bounds[r, fixed + 2]
                    if rate * rate != 1:
                        room //= abs(rate)
                    if rate > 0 and -room > first:
                        first = -room
                    if rate < 0 and room < last:
                        last = room
                if first <= last:
                    if n > 1:
                        inputs[fixed] = row
                    add_row(inputs, first, last - first + 1, totals)
                    count += last - first + 1
        return count

    signature = "int64(int64[:, ::1], int64[:, ::1], int64[::1], float64[::1], float64[::1])"
    return numba.njit(signature, nogil=True, error_model="numpy", no_cfunc_wrapper=True)(add_slab)  # type: ignore[no-any-return]


def _write_row(
    context: Any,
    builder: ir.IRBuilder,
    n: int,
    parts: Sequence[Expr],
    inputs: Any,
    first: Any,
    count: Any,
    totals: Any,
) -> None:
    """Write the code that adds `count` values, from the place `first` on, to the totals."""
    index, along = count.type, ex.coordinate(n - 1)

    def read(place: int) -> Lanes:
        return Lanes.splat(builder, builder.load(builder.gep(inputs, [index(place)])))

    def spread(integer: Any) -> Lanes:
        return Lanes.splat(builder, builder.sitofp(integer, DOUBLES.element))

    def load(pointer: Any) -> Lanes:
        return Lanes(builder, builder.load(pointer, align=8))

    def store(value: Lanes, pointer: Any) -> None:
        builder.store(value.value, pointer, align=8)

    end = spread(builder.add(first, count))
    vectors = Vectors(context, end)
    parts = [_constant_parts_first(part, along) for part in parts]
    leaves = {ex.coordinate(j): read(j) for j in range(n - 1)}
    leaves |= {item: read(n - 1 + item.value) for item in ex.nodes(parts) if item.op == "slot"}
    steady = [item for item in ex.nodes(parts) if not item.uses(ex.dependence([along]))]
    known = dict(zip(steady, vectors.evaluate_all(steady, known=leaves), strict=True))

    words = [
        builder.bitcast(builder.gep(totals, [index(i * WIDTH)]), DOUBLES.as_pointer())
        for i in range(5)
    ]
    place, *sums = (cgutils.alloca_once(builder, DOUBLES) for _ in range(2 + len(parts)))
    store(
        spread(first) + Lanes(builder, ir.Constant(DOUBLES, list(map(float, range(WIDTH))))), place
    )
    with cgutils.for_range_slice(builder, index(0), count, index(_SEGMENT)) as (start, _):
        for pointer in sums:
            store(end.like(0.0), pointer)
        full = builder.add(start, index(_SEGMENT))
        stop = builder.select(builder.icmp_signed("<", full, count), full, count)
        with cgutils.for_range_slice(builder, start, stop, index(WIDTH)):
            m = load(place)
            values = vectors.evaluate_all(parts, known=known | {along: m})
            for pointer, value in zip(
                sums, [sum(map(abs, values[1:]), abs(values[0])), *values], strict=True
            ):
                before = load(pointer)
                store((before + value).where(m < end, before), pointer)
            store(m + float(WIDTH), place)

        store(load(words[0]) + load(sums[0]), words[0])
        for pointer, high, low in zip(sums[1:], words[1::2], words[2::2], strict=False):
            a, b = load(high), load(pointer)
            total = a + b
            b_taken = total - a  # Knuth's two-sum
            store(total, high)
            store(load(low) + ((a - (total - b_taken)) + (b - b_taken)), low)


def _constant_parts_first(expression: Expr, along: Expr) -> Expr:
    """Group, in each sum and product, the operands that are constant along a row, so that they leave the loop."""
    done: dict[Expr, Expr] = {}
    for item in ex.nodes([expression]):
        args = [done[arg] for arg in item.args]
        if item.op in ("add", "mul") and item.uses(ex.dependence([along])):
            steady = tuple(arg for arg in args if not arg.uses(ex.dependence([along])))
            if len(steady) > 1:
                args = [
                    ex.node(item.op, steady),
                    *(arg for arg in args if arg.uses(ex.dependence([along]))),
                ]
        done[item] = ex.node(item.op, tuple(args), item.value)
    return done[expression]
