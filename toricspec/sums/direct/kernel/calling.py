"""Obtaining a kernel, which may fail or be interrupted, and calling it."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from toricspec.cautions import caution
from toricspec.expressions.graph import Expr
from toricspec.geometry.blocks import Pairs
from toricspec.locks import fork_safe_lock
from toricspec.sums.direct.program import Program
from toricspec.sums.direct.scheduling import on_another_thread
from toricspec.text import notation

_KEPT_KERNELS = 64
_FAILURE_LENGTH = 200  # characters of numba's message

# It covers the import of numba too: a child forked half way through could never finish that.
_compiling = fork_safe_lock()


class _Outcome(NamedTuple):
    kernel: Callable[..., int] | None
    failure: str = ""


def is_ready(program: Program) -> bool:
    """Compile the kernel. If that fails, unless by the user's wish, say why."""
    kernel, failure = _obtained(program.n, program.parts, program.in_pairs)
    if failure:
        caution(
            f"numba could not compile the sum ({failure}), so NumPy did it, which is as accurate "
            "but slower. Reinstall numba, or set NUMBA_DISABLE_JIT=1 to do without it."
        )
    return kernel is not None


def run(
    program: Program, bounds: np.ndarray, slab: np.ndarray | Pairs
) -> tuple[list[float], list[float], float, int] | None:
    """The sum over a slab, as the fields of a `Partial`, or None if this process has no kernel.

    `bounds` limit the last coordinate.
    """
    kernel = _obtained(program.n, program.parts, program.in_pairs).kernel
    if kernel is None:
        return None
    from toricspec.sums.direct.kernel.lanes import WIDTH
    from toricspec.sums.direct.kernel.rows import IMAGINARY, MAGNITUDE, REAL, TOTALS

    # The kernel fills in the first n - 1 coordinates. The last entry keeps the array from being
    # empty.
    inputs = np.array([0.0] * (program.n - 1) + [*program.numbers, 0.0])
    totals = np.zeros((TOTALS, WIDTH))
    points = (
        _as_listed(slab, WIDTH) if isinstance(slab, Pairs) else _as_rows(slab, bounds, program.n)
    )
    count = kernel(*points, inputs, totals.ravel())
    re, im = totals[REAL].ravel().tolist(), totals[IMAGINARY].ravel().tolist()
    return re, im, sum(totals[MAGNITUDE].tolist()), count


def _as_rows(slab: np.ndarray, bounds: np.ndarray, n: int) -> tuple[Any, ...]:
    if n == 1:
        bounds = np.insert(bounds, 1, 0, axis=1)  # a column for the single row
    rooms = np.empty(len(bounds), dtype=np.int64)
    return np.array(slab, order="C"), np.array(bounds, order="C"), rooms


def _as_listed(pairs: Pairs, width: int) -> tuple[Any, ...]:
    """The longer side by columns, padded by one vector, and a vector for each other coordinate."""
    has_many_heads = len(pairs.heads) > len(pairs.tails)
    many, few = pairs if has_many_heads else pairs[::-1]
    length = len(many) + width
    data = np.zeros(length * many.shape[1] + width * few.shape[1])
    columns = data[: length * many.shape[1]].reshape(-1, length)
    columns[:, : len(many)] = many.T
    of_many = np.stack([length * np.arange(many.shape[1]), np.ones(many.shape[1], dtype=int)])
    places = columns.size + width * np.arange(few.shape[1], dtype=np.int64)
    of_few = np.stack([places, 0 * places])
    layout = np.hstack([of_many, of_few] if has_many_heads else [of_few, of_many])
    return few.astype(float, order="C"), places, data, layout.ravel(), len(many)


@lru_cache(maxsize=_KEPT_KERNELS)
def _obtained(n: int, parts: tuple[Expr, ...], in_pairs: bool) -> _Outcome:
    """Compile off the main thread, where LLVM's callbacks and finalisers would swallow Ctrl-C."""

    def in_turn() -> _Outcome:
        with _compiling:
            return _compiled(n, parts, in_pairs)

    return on_another_thread(in_turn)


@lru_cache(maxsize=_KEPT_KERNELS)
def _compiled(n: int, parts: tuple[Expr, ...], in_pairs: bool) -> _Outcome:
    """Cached as well, for callers that waited their turn, or were interrupted and come back."""
    try:
        from toricspec.sums.direct.kernel.loops import compile_kernel

        return _Outcome(compile_kernel(n, parts, in_pairs))
    except Exception as error:  # a broken installation fails in many ways
        message = " ".join(f"{type(error).__name__}: {error}".split())
        return _Outcome(None, notation.excerpt(message, _FAILURE_LENGTH))
