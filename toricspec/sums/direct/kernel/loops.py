"""The loops over the patches and rows of a slab, in numba's Python."""

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from toricspec.expressions.graph import Expr
from toricspec.sums.direct.kernel.rows import RowWriter

_SIGNATURE = "int64(int64[:, ::1], int64[:, ::1], int64[::1], float64[::1], float64[::1])"


def _row_adder(n: int, parts: tuple[Expr, ...]) -> Any:
    """add_row(inputs, first, count, totals), which compiled code can call. See `RowWriter`."""

    def write(context: Any, builder: ir.IRBuilder, signature: Any, args: Sequence[Any]) -> Any:
        def data(i: int) -> ir.Value:
            return context.make_array(signature.args[i])(context, builder, args[i]).data

        writer = RowWriter(context, builder, n, parts)
        writer.write(inputs=data(0), first=args[1], count=args[2], totals=data(3))
        return context.get_dummy_value()

    @intrinsic
    def add_row(typing: Any, inputs: Any, first: Any, count: Any, totals: Any) -> Any:
        return numba.void(inputs, numba.int64, numba.int64, totals), write

    return add_row


def compile_kernel(n: int, parts: tuple[Expr, ...]) -> Callable[..., int] | None:
    """The machine code that sums a slab, or None if the user has switched numba off."""
    if numba.config.DISABLE_JIT:
        return None
    add_row = _row_adder(n, parts)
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
                    add_row(inputs, first, last - first + 1, totals)
                    count += last - first + 1
        return count

    compiler = numba.njit(_SIGNATURE, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    kernel: Callable[..., int] = compiler(add_slab)
    return kernel
