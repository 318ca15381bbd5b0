"""How fast the partial sums of the expansion close in on the direct sum."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from itertools import accumulate, compress
from typing import Any

import numpy as np
from flint import acb

from toricspec import costs, limits
from toricspec.arithmetic import balls, values
from toricspec.cautions import collected
from toricspec.errors import Reason, ToricspecError
from toricspec.reading.arguments import check_digits, check_order
from toricspec.reading.ranges import read_levels
from toricspec.sums.exact.formulas import count_points
from toricspec.text import notation
from toricspec.text.layout import Block, Fields, Reported, Table
from toricspec.text.progress import reporting
from toricspec.traces.coefficients import Coefficients, find_coefficients
from toricspec.traces.direct_sum import read_resources, sum_directly
from toricspec.traces.expansion import Expansion, not_decreasing, present
from toricspec.traces.expansion_report import series_lines
from toricspec.traces.opening import read_problem
from toricspec.traces.problem import Problem
from toricspec.traces.terms import unit_text
from toricspec.typing import (
    CorrectionLike,
    FunctionLike,
    IntegerLike,
    Ordering,
    Params,
    PolytopeLike,
    ProgressLike,
    Units,
    Value,
)

_PAPER_LEVELS = (10, 25, 50, 75, 100, 250, 500, 750, 1000)
_SMALL_LEVELS = (2, 3, 4, 6, 8)  # for when fewer than three of those are quick to sum
_FLOOR = 10  # a remainder enters the fit only if it is this many times its own error


@dataclass(frozen=True, repr=False, eq=False)
class Convergence(Reported):
    """Remainders by order q and by level i. `converge` makes one.

    Attributes
    ----------
    levels : tuple of int
        The levels k.
    direct : tuple of numbers
        The direct sum at each level.
    partial_sums : tuple of tuples
        `partial_sums[q][i]` is the expansion to order q at `levels[i]`.
    remainders : tuple of tuples
        The distance of each partial sum from the direct sum, divided by k^n, or by the leading
        power and the exponential of another series.
    fitted : tuple of tuples of bool
        Whether each remainder is above the floor of rounding, and so enters the fit.
    slopes : tuple of float or None
        The exponent of k fitted to each row of remainders. It is near -(q + 1) unless a_(q+1)
        vanishes, and None if fewer than two remainders are above the floor.
    series : Expansion
        The expansion.
    n : int
        The dimension of the polytope.
    warnings : tuple of str
        What to know before trusting the numbers.
    """

    levels: tuple[int, ...]
    direct: tuple[Value, ...]
    partial_sums: tuple[tuple[Value, ...], ...]
    remainders: tuple[tuple[Value, ...], ...]
    fitted: tuple[tuple[bool, ...], ...]
    slopes: tuple[float | None, ...]
    series: Expansion
    n: int
    warnings: tuple[str, ...]
    _heading: Sequence[tuple[str, str]] = field(repr=False)
    _sums: Sequence[acb] = field(repr=False)

    def _blocks(self) -> list[Block]:
        rows = []
        for i, (k, total) in enumerate(zip(self.levels, self._sums, strict=True)):
            pairs = zip(self.remainders, self.fitted, strict=True)
            sizes = [f"{abs(complex(row[i])):.1e}" if kept[i] else "floor" for row, kept in pairs]
            rows.append([notation.count(k), values.show(total, most=10), *sizes])
        slopes = ["-" if slope is None else f"{slope:.2f}" for slope in self.slopes]
        rows.append(["", "slope", *slopes])
        series = self.series._found.numbers
        legend = f"|direct - expansion to order q| / {unit_text(series)}. "
        if series.layout is None:
            legend += "It falls as k^-(q+1), or faster where a_(q+1) = 0."
        else:
            legend += "Order q ends q whole powers down, and the rest falls as the next term does."
        if not all(map(all, self.fitted)):
            legend += ' A "floor" is lost in round-off and left out of the fit.'
        header = ["k", "direct sum", *(f"q = {q}" for q in range(len(self.slopes)))]
        return [Fields([*self._heading, ("Remainder", legend)]), Table(header, rows)]


def converge(
    polytope: PolytopeLike,
    f: FunctionLike = 1,
    k: Iterable[IntegerLike] | None = None,
    *,
    order: IntegerLike | None = None,
    g: CorrectionLike = None,
    units: Units = "symplectic",
    half_form: bool = False,
    params: Params = None,
    digits: IntegerLike | None = None,
    threads: IntegerLike | None = None,
    executor: Executor | None = None,
    max_points: IntegerLike | None = None,
    progress: ProgressLike = None,
    symbol: FunctionLike | None = None,
    ordering: Ordering = "toeplitz",
) -> Convergence:
    """The remainders of the expansion at several levels and orders, with their fitted rates.

    Parameters
    ----------
    polytope : str, path, list of vertices, DelzantPolytope or RationalPolytope
        The polytope P = Delta / 2 pi, in any form that `polytope` takes.
    f : str, number, SymPy expression or callable
        The function F of x1, ..., xn. It may use k and hbar.
    k : iterable of int, optional
        At least two levels. By default they are the paper's, 10 to 1000, as far as they are quick
        to sum.
    order : int, optional
        The highest order. The default is that of `expansion`.
    g : str, sequence or callable, optional
        The terms g_1, g_2, ... of the eigenvalues y + g_1(y)/k + g_2(y)/k^2 + ..., each with n
        components, or "toeplitz" for those of the Toeplitz operators. By default there are none.
    units : {"symplectic", "lattice"}
        Whether the coordinates are y = 2 pi x, which is the default, or x in P itself.
    half_form : bool
        Whether to apply the metaplectic correction. The manifold must then be spin.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.
    digits : int, optional
        The number of digits to compute. Values are then SymPy numbers, and not floats.
    threads : int, optional
        The number of threads of a direct sum. By default it uses every core, or one thread for a
        callable that has no formula.
    executor : concurrent.futures.Executor, optional
        Runs the pieces of a direct sum, in other processes or on a cluster.
    max_points : int, optional
        The most eigenvalues to sum, in place of the usual limit.
    progress : bool or callable, optional
        True for a progress bar, or a function that is called with (done, total).
    symbol : str, SymPy expression or callable, optional
        A function of x and the angles, as in `toeplitz`. The trace is then Tr F(T_k(symbol)), and F
        has the one variable x, an eigenvalue, which the units do not rescale.
    ordering : {"toeplitz", "normal"}
        How the symbol is made an operator, as in `toeplitz`.

    Returns
    -------
    Convergence
        The direct sums, the remainders and their slopes. Printing it gives a table.

    Raises
    ------
    PolytopeError
        If the polytope is refused by `polytope`, or lacks the half-forms that are asked for.
    FunctionError
        If F or g cannot be read, or is not finite at an eigenvalue.
    RouteError
        If F has no expansion.
    LimitError
        If the request is beyond one of the limits.
    ToricspecError
        If another argument is not valid.

    Examples
    --------
    >>> round(converge("CP2", "1/(1+x+y)", order=2, units="lattice").slopes[2], 2)
    -3.0
    """
    order, digits = check_order(order), check_digits(digits)
    with collected() as cautions, reporting(progress) as callback:
        problem = read_problem(polytope, f, g, units, half_form, params, symbol, ordering)
        problem.require_numbers()
        counts = _default_counts(problem, digits) if k is None else _counts(problem, k)
        resources = read_resources(threads, executor, max_points, callback)
        largest = max(counts, key=lambda level: counts[level])
        problem.correction.check_size(largest, counts[largest], digits, resources)
        found = find_coefficients(problem, order, digits, limits.SECONDS, next(iter(counts)))
        sums = {
            level: sum_directly(problem, level, count, digits, resources).value
            for level, count in counts.items()
        }
    return _compare(replace(found, warnings=tuple(cautions)), sums)


def _compare(found: Coefficients, sums: dict[int, acb]) -> Convergence:
    series, digits, levels = found.numbers, found.digits, tuple(sums)
    own = {k: found.at(k).numbers for k in levels}

    def numbers(row: Iterable[acb]) -> tuple[Value, ...]:
        return tuple(values.to_value(ball, digits, found.problem.is_complex) for ball in row)

    remainders, fitted, slopes = [], [], []
    with balls.precision(series.bits):
        partial_sums = list(zip(*(accumulate(own[k].by_order(k)) for k in levels), strict=True))
        for row in partial_sums:
            gaps = [(sums[k] - p) / series.unit(k) for k, p in zip(levels, row, strict=True)]
            sizes = [abs(gap) if digits else abs(gap.mid()).mid() for gap in gaps]
            remainders.append(tuple(values.to_value(acb(size), digits) for size in sizes))
            fitted.append(tuple(bool(abs(gap.mid()) > _FLOOR * balls.radius(gap)) for gap in gaps))
            slopes.append(_slope(levels, gaps, fitted[-1], found.route.period))
    result = present(found)
    warnings = result.warnings
    doubtful = [k for k in levels if not own[k].at(k).decreasing]
    if doubtful:
        warnings += (
            not_decreasing(max(doubtful), reason=own[max(doubtful)].at(max(doubtful)).reason),
        )
    return Convergence(
        levels=levels,
        direct=numbers(sums.values()),
        partial_sums=tuple(map(numbers, partial_sums)),
        remainders=tuple(remainders),
        fitted=tuple(fitted),
        slopes=tuple(slopes),
        series=result,
        n=series.n,
        warnings=warnings,
        _heading=[
            *found.problem.heading(),
            *_series_lines(found),
        ],
        _sums=list(sums.values()),
    )


def _series_lines(found: Coefficients) -> list[tuple[str, str]]:
    lines = series_lines(found)
    if found.period != 1:
        label, text = lines.pop()
        lines.append((label, f"{text} Each level below has its own."))
    return lines


def _default_counts(problem: Problem, digits: int | None) -> dict[int, int]:
    quick = {
        k: count
        for k, count in _counts(problem, _PAPER_LEVELS).items()
        if problem.correction.direct_seconds(k, count, digits) < costs.BRIEF
    }
    return quick if len(quick) > 2 else _counts(problem, _SMALL_LEVELS)


def _counts(problem: Problem, levels: Any) -> dict[int, int]:
    """dim H_k for each level."""
    counts = {k: count_points(problem.states, k) for k in read_levels(levels)}
    if len(counts) < 2:
        raise ToricspecError(
            "a rate needs at least two different levels.",
            "Give several, as in 10,25,50.",
            reason=Reason.BAD_ARGUMENT,
        )
    return counts


def _slope(
    levels: Sequence[int], gaps: Sequence[acb], kept: Sequence[bool], period: int
) -> float | None:
    """The remainder has a constant of its own on each class of k, so classes are fitted apart.

    If no two levels share a class, one line is all that can be fitted.
    """
    if sum(kept) < 2:
        return None
    chosen = list(compress(levels, kept))
    x = np.log(np.array(chosen, dtype=float))
    y = np.array([float(abs(gap.mid()).log()) for gap in compress(gaps, kept)])
    classes = np.array([k % period if period else 0 for k in chosen])
    if 1 < len(set(classes)) < len(chosen):
        for residue in set(classes):
            own = classes == residue
            x[own], y[own] = x[own] - x[own].mean(), y[own] - y[own].mean()
    return float(np.polyfit(x, y, 1)[0])
