"""The paper's two figures: the sum beside its expansion, and the remainders on log-log axes."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from flint import acb
from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatter

from toricspec.arithmetic import balls
from toricspec.asymptotics.partial_sums import Series
from toricspec.dissection.exponents import Exponent, Scale
from toricspec.plots import canvas
from toricspec.plots.canvas import BLUE, GREY, MARKERS, PALETTE, VERMILION
from toricspec.traces.convergence import Convergence
from toricspec.traces.terms import first_left_out, scale_latex, shown

_CURVE_POINTS = 200
# More classes of levels than this, each with its own curve, could not be told apart.
_MOST_CLASSES = 6


def sums(result: Convergence, *, ax: Axes | None = None) -> Axes:
    """The direct sum and the expansion against k, both divided by k^n, or by the leading factor.

    A complex trace shows its real part. If the coefficients are periodic in k, each class of
    levels has its own curve, or with many classes each level has its own mark.

    Parameters
    ----------
    result : Convergence
        What `toricspec.converge` returned.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import toricspec as ts
    >>> ts.plots.sums(ts.converge("CP1", "x^2", [10, 20])).get_title()
    'The sum and its expansion'
    """
    ax = canvas.axes_for(ax)
    k = np.array(result.levels, dtype=float)
    series, period = result.series._found.numbers, result.series.period
    direct = _in_units(series, result.levels, result._sums)
    heights = direct.real
    expansion = f"expansion to order {result.series.order}"
    classes = _classes(result.levels, period)
    if period == 1:
        ax.plot(*_curve(result, 0), color=VERMILION, label=expansion)
        ax.plot(k, heights, "o", color=BLUE, label="direct sum")
    elif period and len(classes) <= _MOST_CLASSES:
        # In the legend, grey stands for every class.
        ax.plot([], [], color=GREY, label=expansion)
        ax.plot([], [], "o", color=GREY, label="direct sum")
        for (residue, own), colour in zip(classes.items(), PALETTE, strict=False):
            ax.plot(*_curve(result, own[0]), color=colour, label=f"k = {residue} mod {period}")
            ax.plot(k[own], heights[own], "o", color=colour)
    else:
        found = [_series(result, i).at(level).value for i, level in enumerate(result.levels)]
        partial = _in_units(series, result.levels, found).real
        ax.plot(k, heights, "o", color=BLUE, label="direct sum")
        ax.plot(k, partial, "+", color=VERMILION, markersize=12, label=expansion)
    first = shown(series)[:1]
    if first and series.scales[first[0]] == Scale(series.lead):
        label = "limit $a_0$" if series.layout is None else "limit"
        ax.axhline(
            float(series.coefficients[first[0]].real), color=GREY, linestyle=":", label=label
        )
    part = r"\mathrm{Re}\," if direct.imag.any() else ""
    ylabel = rf"${part}\mathrm{{Tr}}\,F {_per_unit(series)}$"
    ax.set(xscale="log", xlabel=canvas.LEVEL_LABEL, ylabel=ylabel)
    _label_few_ticks(ax)
    ax.set_title("The sum and its expansion", fontsize=canvas.TITLE_SIZE)
    canvas.legend_below(ax)
    return ax


def _label_few_ticks(ax: Axes) -> None:
    """Over one or two decades, matplotlib's labels between the powers of ten run together."""
    ax.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1.5, 0.5)))


def _classes(levels: tuple[int, ...], period: int) -> dict[int, list[int]]:
    """For each residue that occurs, in order, the positions of its levels from the lowest up."""
    residues = [k % period if period else 0 for k in levels]
    found: dict[int, list[int]] = {}
    for i in sorted(range(len(levels)), key=lambda i: (residues[i], levels[i])):
        found.setdefault(residues[i], []).append(i)
    return found


def _series(result: Convergence, i: int) -> Series:
    """The series that belongs to level number i."""
    return result.series._found.at(result.levels[i]).numbers


def _in_units(series: Series, levels: Sequence[float], totals: Sequence[acb]) -> np.ndarray:
    with balls.precision(series.bits):
        return np.array([complex(z / series.unit(k)) for k, z in zip(levels, totals, strict=True)])


def _per_unit(series: Series) -> str:
    """The division by that unit, for the label of an axis."""
    power = f"k^{{{series.n}}}" if series.layout is None else scale_latex(Scale(series.lead))
    factors = [] if power == "1" else [power]
    if 0 not in series.rate:
        factors.insert(0, f"e^{{{float(series.rate.real):.6g} k}}")
    unit = " ".join(factors)
    return rf"\,/\, {f'({unit})' if len(factors) > 1 else unit}" if factors else ""


def _curve(result: Convergence, i: int) -> tuple[np.ndarray, np.ndarray]:
    """The expansion across all the levels, with the coefficients of level number i."""
    series = _series(result, i)
    between = np.geomspace(float(min(result.levels)), float(max(result.levels)), _CURVE_POINTS)
    terms = zip(series.coefficients, series.scales, strict=False)
    parts = (float(c.real) * _values(own.times(Scale(-series.lead)), between) for c, own in terms)
    return between, sum(parts, np.zeros(_CURVE_POINTS))


def _values(scale: Scale, k: np.ndarray) -> np.ndarray:
    return np.asarray(k ** float(scale.power) * np.log(k) ** scale.log)


def remainders(result: Convergence, *, ax: Axes | None = None) -> Axes:
    """The remainder after each order against k, with lines of the predicted slopes.

    Remainders that are lost in round-off are left out. On a rational polytope they may oscillate
    with k: the levels of one class are then joined, and the line follows the highest class.

    Parameters
    ----------
    result : Convergence
        What `toricspec.converge` returned.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import toricspec as ts
    >>> ts.plots.remainders(ts.converge("CP1", "x^2", [10, 20])).get_title()
    'The remainder after order q'
    """
    ax = canvas.axes_for(ax)
    k = np.array(result.levels, dtype=float)
    orders = range(len(result.remainders))
    # A coefficient beyond the last may be periodic though none before it is.
    period = result.series._found.route.period
    classes = list(_classes(result.levels, period).values())
    by_class = [_series(result, own[0]) for own in classes]
    for q, colour, marker in zip(orders, cycle(PALETTE), cycle(MARKERS)):
        fitted, slope = list(result.fitted[q]), result.slopes[q]
        if not any(fitted):
            continue
        sizes = np.array([float(size) for size in result.remainders[q]])
        label = f"q = {q}" if slope is None else f"q = {q}: slope {slope:.2f}"
        ax.plot(k[fitted], sizes[fitted], marker, color=colour, label=label)
        joins = [kept for own in classes if (kept := [i for i in own if fitted[i]])]
        if 1 < len(classes) <= _MOST_CLASSES:
            for own in joins:
                ax.plot(k[own], sizes[own], color=colour, linewidth=0.6, alpha=0.5)
        rate, lasts = _predicted(by_class, q, slope), [own[-1] for own in joins]
        height = (sizes[lasts] / _values(rate, k[lasts])).max()
        _draw_rate(ax, k[fitted], height, rate, colour)
    ax.set(
        xscale="log",
        yscale="log",
        xlim=(
            k.min() / 1.2,
            k.max() * max(1.7, (k.max() / k.min()) ** 0.22),
        ),  # with room on the right for the rates
        xlabel=canvas.LEVEL_LABEL,
        ylabel=rf"$|\mathrm{{direct}} - \mathrm{{expansion}}| {_per_unit(_series(result, 0))}$",
    )
    _label_few_ticks(ax)
    if any(map(any, result.fitted)):
        joined = f", joined by k mod {period}" if 1 < len(classes) <= _MOST_CLASSES else ""
        ax.set_title(f"The remainder after order q{joined}", fontsize=canvas.TITLE_SIZE)
        canvas.legend_below(ax)
    else:
        ax.set_title("Every remainder is lost in round-off", fontsize=canvas.TITLE_SIZE)
    return ax


def _predicted(by_class: list[Series], q: int, slope: float | None) -> Scale:
    """How the remainder after order q falls: as the first term left out, in the slowest class."""
    found = [
        own.times(Scale(-series.lead)) for series in by_class if (own := first_left_out(series, q))
    ]
    if found:
        return min(found, key=Scale.rank)
    # Past the last coefficient, only the fit can tell whether the next one vanishes.
    least = by_class[0].order + 1
    return Scale(Exponent(-(least if slope is None else max(least, round(-slope)))))


def _draw_rate(ax: Axes, k: np.ndarray, factor: float, rate: Scale, colour: str) -> None:
    """A labelled line of this factor times the scale."""
    between = np.geomspace(k.min(), k.max(), _CURVE_POINTS if rate.log else 2)
    heights = factor * _values(rate, between)
    ax.plot(between, heights, "--", color=colour, linewidth=1)
    place = between[-1], heights[-1]
    ax.annotate(f"${scale_latex(rate)}$", place, (7, -3), textcoords="offset points", color=colour)
