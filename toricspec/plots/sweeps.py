"""The curves of a sweep, and beside a scan over k its asymptotic formula."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import acb
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from toricspec import costs, limits
from toricspec.arithmetic import balls, values
from toricspec.asymptotics.partial_sums import Series
from toricspec.cautions import collected
from toricspec.errors import LimitError, Reason, ToricspecError
from toricspec.plots import canvas
from toricspec.plots.canvas import PALETTE
from toricspec.plots.stage import name_of
from toricspec.text import notation
from toricspec.traces.coefficients import find_coefficients
from toricspec.traces.problem import Problem
from toricspec.traces.sweeps.grid import level_text, value_text
from toricspec.traces.sweeps.result import Sweep
from toricspec.traces.terms import scale_latex, shown

_CURVE_POINTS = 200
_MOST_MARKED = 40  # on a curve of more points, they are not marked
_WIDE = 300  # positive numbers whose ratio is above this get a logarithmic axis
_TERMS_NAMED, _DIGITS_NAMED = 3, 4  # of a formula in the legend
_LABEL_DIGITS = 6


class _Quantity(NamedTuple):
    """k or a parameter, with a row for each curve. `numbers` are NaN where it is not real."""

    name: str
    numbers: np.ndarray
    places: np.ndarray
    texts: Sequence[str]

    def label(self, curve: int) -> str:
        return f"{self.name} = {self.texts[self.places[curve, 0]]}"


def sweep(result: Sweep, *, against: str | None = None, ax: Axes | None = None) -> Axes:
    """The traces of a sweep as curves, one for each value of whatever else varies.

    A scan over k is drawn as points, beside the curve of its asymptotic formula. Complex traces
    show their absolute value, and traces beyond the range of doubles its logarithm.

    Parameters
    ----------
    result : Sweep
        What `toricspec.sweep` returned.
    against : str, optional
        "k", or the name of a parameter. By default it is the one that takes the most values.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Raises
    ------
    LimitError
        If there are too many curves or points to draw.
    ToricspecError
        If the sweep is empty, or `against` names nothing that is real and was scanned.

    Examples
    --------
    >>> import toricspec as ts
    >>> ts.plots.sweep(ts.sweep("CP1", "exp(-t*x)", 5, params={"t": [1, 2, 3]})).get_xlabel()
    't'
    """
    entries, along, others = _laid_out(result, against)
    as_logarithm = bool(result._beyond_doubles)
    heights, quantity = _heights(result, as_logarithm)
    ax = canvas.axes_for(ax)
    is_over_k = along.name == "k"
    named = set(np.linspace(0, len(entries) - 1, min(len(entries), len(PALETTE))).round())
    scans = []
    for curve, (own, colour) in enumerate(zip(entries, _colours(len(entries)), strict=True)):
        order = np.argsort(along.numbers[curve], kind="stable")
        x, own = along.numbers[curve][order], own[order]
        problem = _problem_of(result, own) if is_over_k else None
        is_function = problem is None and bool((np.diff(x) > 0).all())
        style: dict[str, Any] = {"color": colour, "markersize": 4 if len(x) < _CURVE_POINTS else 2}
        if curve in named:
            style["label"] = _as_text(", ".join(other.label(curve) for other in others))
        marker = "o" if len(x) <= _MOST_MARKED or not is_function else ""
        ax.plot(x, heights[own], marker + ("-" if is_function else ""), **style)
        if problem is not None:
            scans.append((problem, sorted(set(map(result._grid.level, own))), colour))

    if _is_wide(along.numbers) and not _is_evenly_spaced(along.numbers[0]):
        ax.set_xscale("log")
    elif is_over_k:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if not as_logarithm and _is_wide(heights):
        ax.set_yscale("log")
    ax.set_ylim(ax.get_ylim())  # at a small k the series may be far off
    for problem, levels, colour in scans:
        _draw_series(ax, result, problem, levels, colour, as_logarithm)
    ax.set_xlabel(canvas.LEVEL_LABEL if is_over_k else _as_text(along.name))
    ax.set_ylabel(quantity)
    canvas.set_title(ax, _title(result, is_over_k))
    _legend(ax, in_pairs=bool(scans))
    return ax


def _laid_out(result: Sweep, against: str | None) -> tuple[np.ndarray, _Quantity, list[_Quantity]]:
    """The entries with a row for each curve, what varies along one, and what tells them apart."""
    grid = result._grid
    if not grid.size:
        raise ToricspecError("the sweep has no entry to draw.", reason=Reason.BAD_ARGUMENT)
    limits.require(grid.size, limits.POINTS_DRAWN, "the number of points to draw", "Scan fewer.")
    levels = np.array([float(k) if k < 1e300 else math.nan for k in grid.levels])
    found = [_Quantity("k", levels, grid.level_places, list(map(level_text, grid.levels)))]
    for axis in grid.axes:
        _, entries = np.unique(axis.places, return_index=True)
        texts = [value_text(axis.shown(entry), _LABEL_DIGITS) for entry in entries]
        real = np.where(axis.doubles.imag == 0, axis.doubles.real, math.nan)
        found.append(_Quantity(str(axis.key), real, axis.places, texts))
    chosen = _chosen(found, against)

    shape = grid.shape or (1,)
    numbers = chosen.numbers[chosen.places].reshape(shape)
    changes = [np.count_nonzero(np.diff(numbers, axis=i)) for i in range(len(shape))]
    dimension = int(np.argmax(changes))
    entries = np.moveaxis(np.arange(grid.size).reshape(shape), dimension, -1)
    entries = entries.reshape(-1, shape[dimension])
    remedy = "Scan fewer values of the other parameters."
    limits.require(len(entries), limits.CURVES, "the number of curves", remedy)

    def by_curve(own: _Quantity) -> _Quantity:
        return own._replace(numbers=own.numbers[own.places[entries]], places=own.places[entries])

    others = [by_curve(own) for own in found if own is not chosen]
    return entries, by_curve(chosen), [own for own in others if _tells_curves_apart(own)]


def _chosen(quantities: list[_Quantity], against: str | None) -> _Quantity:
    real = [own for own in quantities if np.isfinite(own.numbers).any()]
    if against is None and real:
        return max(reversed(real), key=lambda own: len(np.unique(own.numbers)))
    for own in real:
        if own.name == str(against):
            return own
    raise ToricspecError(
        f"cannot draw against '{notation.excerpt(str(against or 'k'))}': it is not among the real "
        "numbers that were scanned.",
        f"Choose from: {', '.join(own.name for own in real) or 'nothing'}.",
        reason=Reason.BAD_ARGUMENT,
    )


def _tells_curves_apart(quantity: _Quantity) -> bool:
    texts = np.array(quantity.texts)[quantity.places]
    return bool((texts == texts[:, :1]).all()) and len(set(texts[:, 0])) > 1


def _heights(result: Sweep, as_logarithm: bool) -> tuple[np.ndarray, str]:
    """What is drawn of each entry, and its name."""
    if as_logarithm:
        return result.log_values.ravel(), r"$\log |\mathrm{Tr}\,F|$"
    numbers = result.values.astype(complex).ravel()
    if np.nan_to_num(numbers.imag).any():
        return abs(numbers), r"$|\mathrm{Tr}\,F|$"
    return numbers.real, r"$\mathrm{Tr}\,F$"


def _colours(count: int) -> list[Any]:
    if count <= len(PALETTE):
        return list(PALETTE[:count])
    return list(colormaps["viridis"](np.linspace(0, 0.9, count)))


def _is_wide(numbers: np.ndarray) -> bool:
    finite = numbers[np.isfinite(numbers)]
    return bool(len(finite) and finite.min() > 0 and finite.max() / _WIDE > finite.min())


def _is_evenly_spaced(numbers: np.ndarray) -> bool:
    steps = np.diff(np.sort(numbers))
    return bool(np.allclose(steps, steps[:1]))


def _problem_of(result: Sweep, entries: np.ndarray) -> Problem | None:
    """That of a curve, if only k varies along it."""
    grid = result._grid
    if len(list(grid.groups(entries, grid.axes, by_level=False))) > 1:
        return None
    return result._problems.get(int(entries.min()))


def _draw_series(
    ax: Axes, result: Sweep, problem: Problem, levels: list[int], colour: Any, as_logarithm: bool
) -> None:
    """The expansion as a curve, or if it is periodic, from level to level."""
    places: Sequence[Any]
    try:
        with collected():  # the sweep has said what there is to say of F
            found = find_coefficients(problem, result._order, None, costs.QUICK, levels[-1])
            if found.period == 1:
                places = np.geomspace(float(levels[0]), float(levels[-1]), _CURVE_POINTS).tolist()
                series, label = [found.numbers] * _CURVE_POINTS, _formula(found.numbers)
            else:
                classes = {k % found.period if found.period else k for k in levels}
                limits.require(len(classes), limits.RESIDUES, "the number of classes", "")
                places, series = levels, [found.at(k).numbers for k in levels]
                label = f"expansion to order {found.order}, which oscillates with k"
    except ToricspecError as refusal:
        why = "not quick to find" if isinstance(refusal, LimitError) else "none for this F"
        ax.plot([], [], " ", label=f"asymptotic formula: {why}")
        return
    is_complex = "|" in _heights(result, as_logarithm)[1]
    heights = []
    for k, own in zip(places, series, strict=True):
        with balls.precision(own.bits):
            total = sum(own.terms(k), acb(0)).mid()
            size = abs(total) if is_complex else total.real
            heights.append(float(size.log() if as_logarithm else size))
    ax.plot(np.array(places, dtype=float), heights, color=colour, linewidth=1, label=label)


def _formula(series: Series) -> str:
    """Its first terms, for the legend."""

    def number(ball: acb) -> str:
        text = re.sub(r"e(-?\d+)", r"\\cdot 10^{\1}", values.show(ball, most=_DIGITS_NAMED))
        return text if 0 in ball.imag else f"({text})"

    places, terms = [j for j in shown(series) if 0 not in series.coefficients[j]], []
    for j in places[:_TERMS_NAMED]:
        scale, factor = scale_latex(series.scales[j]), number(series.coefficients[j])
        terms.append(factor if scale == "1" else rf"{factor}\,{scale}")
    has_more = len(places) > _TERMS_NAMED or bool(series.spare)
    text = notation.signed_sum([*terms, r"\ldots"] if has_more else terms)
    return f"${text}$" if 0 in series.rate else rf"$e^{{{number(series.rate)}\,k}}\,({text})$"


def _as_text(text: str) -> str:
    return text.replace("$", r"\$")


def _title(result: Sweep, is_over_k: bool) -> str:
    problem, levels = result._heading, result._grid.levels
    if problem is None:
        return "The trace"
    lines = dict(problem.heading())
    subject = f"F = {problem.correction.shown_function()}"
    if "Symbol" in lines:
        subject += f", of the operator of {lines['Symbol']}"
    level = "" if is_over_k or len(levels) > 1 else f" at k = {level_text(levels[0])}"
    units = lines["Units"].partition(":")[0]
    return f"{name_of(problem.states.polytope)}{level}, {units} units: {subject}"


def _legend(ax: Axes, in_pairs: bool) -> None:
    """With formulas, each stands beside the label of its points."""
    if not in_pairs:
        if ax.get_legend_handles_labels()[0]:
            canvas.legend_below(ax)
        return
    for line in ax.get_lines():
        if line.get_marker() == "o" and str(line.get_label()).startswith("_"):
            line.set_label("trace")
    canvas.legend_below(ax, columns=2)
