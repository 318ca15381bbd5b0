"""Tr F(T_1, ..., T_n) on a grid of levels and parameters."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from toricspec import limits
from toricspec.errors import ToricspecError
from toricspec.formats.source import polytope as read_polytope
from toricspec.reading.arguments import check_digits, check_order
from toricspec.text.choices import require_choice
from toricspec.text.progress import reporting
from toricspec.traces.direct_sum import read_resources
from toricspec.traces.problem import Problem
from toricspec.traces.routes import METHODS
from toricspec.traces.sweeps.grid import Grid
from toricspec.traces.sweeps.result import Sweep
from toricspec.traces.sweeps.work import EntryJob, Work
from toricspec.typing import (
    CorrectionLike,
    FunctionLike,
    IntegerLike,
    LevelsLike,
    Method,
    Ordering,
    PolytopeLike,
    ProgressLike,
    Units,
)


def sweep(
    polytope: PolytopeLike,
    f: FunctionLike = 1,
    k: LevelsLike | None = None,
    *,
    g: CorrectionLike = None,
    units: Units = "symplectic",
    half_form: bool = False,
    params: Mapping[Any, Any] | None = None,
    method: Method = "auto",
    order: IntegerLike | None = None,
    digits: IntegerLike | None = None,
    threads: IntegerLike | None = None,
    executor: Executor | None = None,
    max_points: IntegerLike | None = None,
    progress: ProgressLike = None,
    symbol: FunctionLike | None = None,
    ordering: Ordering = "toeplitz",
) -> Sweep:
    """`trace` for arrays of levels and of parameters, which broadcast as in NumPy.

    What no parameter touches is computed once. An entry that fails is NaN, the result's `warnings`
    name it, and the others are kept.

    Parameters
    ----------
    polytope : str, path, list of vertices, DelzantPolytope or RationalPolytope
        The polytope P = Delta / 2 pi, in any form that `polytope` takes.
    f : str, number, SymPy expression or callable
        The function F of x1, ..., xn. It may use k and hbar.
    k : int, array of int, or str
        The levels. A text may be a list or a range, as in "10,20" or "1..30".
    g : str, sequence or callable, optional
        The terms g_1, g_2, ... of the eigenvalues y + g_1(y)/k + g_2(y)/k^2 + ..., each with n
        components, or "toeplitz" for those of the Toeplitz operators. By default there are none.
    units : {"symplectic", "lattice"}
        Whether the coordinates are y = 2 pi x, which is the default, or x in P itself.
    half_form : bool
        Whether to apply the metaplectic correction. The manifold must then be spin.
    params : mapping, optional
        One value or an array for each named constant, as in {"beta": np.linspace(0, 5, 100)}. A
        text may be a list, or "a:b:N" for N evenly spaced values.
    method : {"auto", "direct", "exact", "expansion"}
        The route. "auto" takes, for each entry, the quickest that gives full precision.
    order : int, optional
        The last coefficient of the expansion to use. By default terms are added while the value
        needs them.
    digits : int, optional
        The number of digits to compute. Values are then SymPy numbers, and not floats.
    threads : int, optional
        The number of threads of the direct sums. By default they use every core, or one thread for
        a callable that has no formula.
    executor : concurrent.futures.Executor, optional
        Runs the pieces of the work, in other processes or on a cluster.
    max_points : int, optional
        The most eigenvalues to sum for one entry, in place of the usual limit.
    progress : bool or callable, optional
        True for a progress bar, or a function that is called with (done, total), in entries.
    symbol : str, SymPy expression or callable, optional
        A function of x and the angles, as in `toeplitz`. The trace is then Tr F(T_k(symbol)), and F
        has the one variable x, an eigenvalue, which the units do not rescale.
    ordering : {"toeplitz", "normal"}
        How the symbol is made an operator, as in `toeplitz`.

    Returns
    -------
    Sweep
        The values, with the error and the route of each. Printing it gives a table.

    Raises
    ------
    PolytopeError
        If the polytope is refused by `polytope`, or lacks the half-forms that are asked for.
    FunctionError
        If F or g cannot be read.
    RouteError
        If the chosen method applies to no entry.
    LimitError
        If there are too many entries.
    ToricspecError
        If the shapes do not broadcast, or another argument is not valid.

    Examples
    --------
    >>> found = sweep("CP1", "a*x", k=[[2], [4]], params={"a": [1, 2, 3]}, units="lattice")
    >>> found.values.tolist()
    [[1.5, 3.0, 4.5], [2.5, 5.0, 7.5]]
    """
    grid, order, digits = Grid.read(k, params), check_order(order), check_digits(digits)
    require_choice(method, METHODS, "the method")
    shape, terms = read_polytope(polytope), list(g) if isinstance(g, Iterator) else g

    def read(values: Any) -> Problem:
        return Problem.read(shape, f, terms, units, half_form, values, symbol, ordering)

    with reporting(progress, "traces") as callback:
        resources = read_resources(threads, executor, max_points, callback)
        work = Work(read, grid, EntryJob(method, order, digits, resources))
        work.run()
    found = work.entries
    values = found.values if digits or found.is_complex else found.values.real.copy()
    return Sweep(
        values=values.reshape(grid.shape),
        errors=found.errors.reshape(grid.shape),
        methods=found.methods.reshape(grid.shape),
        error_kinds=found.error_kinds.reshape(grid.shape),
        log_values=found.log_values.reshape(grid.shape),
        warnings=(*work.cautions, *found.warnings()),
        _grid=grid,
        _heading=work.opened,
        _beyond_doubles=found.beyond_doubles,
        _digits=digits,
        _order=order,
        _problems=_along_levels(work, grid),
    )


def _along_levels(work: Work, grid: Grid) -> dict[int, Problem]:
    """The problem of each scan over k, by its first entry, if there are few enough to draw."""
    if len(grid.levels) < 2:
        return {}
    scans = grid.groups(np.arange(grid.size), grid.axes, by_level=False)
    firsts = [int(group.min()) for group in islice(scans, limits.SERIES_DRAWN + 1)]
    problems = {}
    for entry in firsts if len(firsts) <= limits.SERIES_DRAWN else []:
        with suppress(ToricspecError):
            problems[entry] = work.problem_at(entry)
    return problems
