"""The loops over the patches and rows of a slab, or over its heads and tails, in numba's Python."""

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from toricspec.expressions.graph import Expr
from toricspec.sums.direct.kernel.lanes import WIDTH
from toricspec.sums.direct.kernel.rows import Listed, RowWriter

_SIGNATURE = "int64(int64[:, ::1], int64[:, ::1], int64[::1], float64[::1], float64[::1])"
_OF_PAIRS = (
    "int64(float64[:, ::1], int64[::1], float64[::1], int64[::1], int64, "
    "float64[::1], float64[::1])"
)
_LISTED_AT_ONCE = 2**10  # points whose coordinates stay in the cache


def _row_adder(n: int, parts: tuple[Expr, ...], in_pairs: bool) -> Any:
    """add_row(inputs, first, count, totals, data, layout), which compiled code can call.

    See `RowWriter`. The last two arguments are read only `in_pairs`.
    """

    def write(context: Any, builder: ir.IRBuilder, signature: Any, args: Sequence[Any]) -> Any:
        def data(i: int) -> ir.Value:
            return context.make_array(signature.args[i])(context, builder, args[i]).data

        writer = RowWriter(
            context, builder, n, parts, Listed(data(4), data(5)) if in_pairs else None
        )
        writer.write(inputs=data(0), first=args[1], count=args[2], totals=data(3))
        return context.get_dummy_value()

    @intrinsic
    def add_row(
        typing: Any, inputs: Any, first: Any, count: Any, totals: Any, data: Any, layout: Any
    ) -> Any:
        return numba.void(inputs, numba.int64, numba.int64, totals, data, layout), write

    return add_row


def compile_kernel(n: int, parts: tuple[Expr, ...], in_pairs: bool) -> Callable[..., int] | None:
    """The machine code that sums a slab, or None if the user has switched numba off."""
    if numba.config.DISABLE_JIT:
        return None
    add_row = _row_adder(n, parts, in_pairs)
    loop = _over_pairs(add_row) if in_pairs else _over_rows(add_row, n)
    signature = _OF_PAIRS if in_pairs else _SIGNATURE
    compiler = numba.njit(signature, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    kernel: Callable[..., int] = compiler(loop)
    return kernel


def _over_pairs(add_row: Any) -> Callable[..., int]:
    def add_pairs(
        few: np.ndarray,
        places: np.ndarray,
        data: np.ndarray,
        layout: np.ndarray,
        many: int,
        inputs: np.ndarray,
        totals: np.ndarray,
    ) -> int:
        # Each of the `few` is copied to its `places` in the data, beside the `many` that lie there.
        for first in range(0, many, _LISTED_AT_ONCE):
            count = many - first if many - first < _LISTED_AT_ONCE else _LISTED_AT_ONCE
            for p in range(few.shape[0]):
                for j in range(few.shape[1]):
                    for lane in range(WIDTH):
                        data[places[j] + lane] = few[p, j]
                add_row(inputs, first, count, totals, data, layout)
        return int(many * few.shape[0])

    return add_pairs


def _over_rows(add_row: Any, n: int) -> Callable[..., int]:
    fixed = max(n - 2, 0)  # the number of coordinates that are constant on a patch

    def add_slab(
        slab: np.ndarray,
        bounds: np.ndarray,
        rooms: np.ndarray,
        inputs: np.ndarray,
        totals: np.ndarray,
    ) -> int:
        # Bound r reads room + rate * m >= 0, for the place m in a row. This is `Level.span`.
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
                    if rate * rate != 1:  # division is slow, and seldom needed
                        room //= abs(rate)
                    if rate > 0 and -room > first:
                        first = -room
                    if rate < 0 and room < last:
                        last = room
                if first <= last:
                    if n > 1:
                        inputs[fixed] = row
                    add_row(inputs, first, last - first + 1, totals, inputs, rooms)
                    count += last - first + 1
        return count

    return add_slab
