"""The paper's two figures: the sum beside its expansion, and the remainders on log-log axes."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from toricspec.plots import canvas
from toricspec.plots.canvas import BLUE, GREY, MARKERS, PALETTE, VERMILION
from toricspec.traces.convergence import Convergence
from toricspec.traces.expansion import present
from toricspec.typing import Value

_CURVE_POINTS = 200
# More classes of levels than this, each with its own curve, could not be told apart.
_MOST_CLASSES = 6


def sums(result: Convergence, *, ax: Axes | None = None) -> Axes:
    """The direct sum and the expansion against k, both divided by k^n.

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
    direct = np.array([complex(value) for value in result.direct])
    heights, period = direct.real / k**result.n, result.series.period
    expansion = f"expansion to order {result.series.order}"
    classes = _classes(result.levels, period)
    if period == 1:
        ax.plot(*_curve(result, 0), color=VERMILION, label=expansion)
        ax.plot(k, heights, "o", color=BLUE, label="direct sum")
    elif len(classes) <= _MOST_CLASSES:
        # In the legend, grey stands for every class.
        ax.plot([], [], color=GREY, label=expansion)
        ax.plot([], [], "o", color=GREY, label="direct sum")
        for (residue, own), colour in zip(classes.items(), PALETTE, strict=False):
            ax.plot(*_curve(result, own[0]), color=colour, label=f"k = {residue} mod {period}")
            ax.plot(k[own], heights[own], "o", color=colour)
    else:
        partial = np.array([complex(value) for value in result.partial_sums[-1]]).real
        ax.plot(k, heights, "o", color=BLUE, label="direct sum")
        ax.plot(k, partial / k**result.n, "+", color=VERMILION, markersize=12, label=expansion)
    limit = complex(result.series.coefficients[0]).real
    ax.axhline(limit, color=GREY, linestyle=":", label="limit $a_0$")
    part = r"\mathrm{Re}\," if direct.imag.any() else ""
    ylabel = rf"${part}\mathrm{{Tr}}\,F \,/\, k^{{{result.n}}}$"
    ax.set(xscale="log", xlabel=canvas.LEVEL_LABEL, ylabel=ylabel)
    ax.set_title("The sum and its expansion", fontsize=canvas.TITLE_SIZE)
    canvas.legend_below(ax)
    return ax


def _classes(levels: tuple[int, ...], period: int) -> dict[int, list[int]]:
    """For each residue that occurs, in order, the positions of its levels from the lowest up."""
    found: dict[int, list[int]] = {}
    for i in sorted(range(len(levels)), key=lambda i: (levels[i] % period, levels[i])):
        found.setdefault(levels[i] % period, []).append(i)
    return found


def _coefficients(result: Convergence, i: int) -> tuple[Value, ...]:
    """The coefficients that belong to level number i."""
    return present(result.series._found.at(result.levels[i])).coefficients


def _curve(result: Convergence, i: int) -> tuple[np.ndarray, np.ndarray]:
    """The expansion over k^n across all the levels, with the coefficients of level number i."""
    coefficients = np.array([complex(a) for a in _coefficients(result, i)]).real
    between = np.geomspace(float(min(result.levels)), float(max(result.levels)), _CURVE_POINTS)
    return between, np.polynomial.polynomial.polyval(1 / between, coefficients)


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
    period = result.series._found.problem.states.period
    classes = list(_classes(result.levels, period).values())
    coefficients = [_coefficients(result, own[0]) for own in classes]
    for q, colour, marker in zip(orders, cycle(PALETTE), cycle(MARKERS)):
        fitted, slope = list(result.fitted[q]), result.slopes[q]
        if not any(fitted):
            continue
        sizes = np.array([float(size) for size in result.remainders[q]])
        label = f"q = {q}" if slope is None else f"q = {q}: slope {slope:.2f}"
        ax.plot(k[fitted], sizes[fitted], marker, color=colour, label=label)
        shown = [kept for own in classes if (kept := [i for i in own if fitted[i]])]
        if 1 < len(classes) <= _MOST_CLASSES:
            for own in shown:
                ax.plot(k[own], sizes[own], color=colour, linewidth=0.6, alpha=0.5)
        rate, lasts = _predicted_rate(coefficients, q, slope), [own[-1] for own in shown]
        height = (sizes[lasts] * (k[lasts] / k[fitted].max()) ** rate).max()
        _draw_rate(ax, k[fitted], height, rate, colour)
    ax.set(
        xscale="log",
        yscale="log",
        xlim=(k.min() / 1.2, k.max() * 1.7),  # with room on the right for the rates
        xlabel=canvas.LEVEL_LABEL,
        ylabel=rf"$|\mathrm{{direct}} - \mathrm{{expansion}}| \,/\, k^{{{result.n}}}$",
    )
    if any(map(any, result.fitted)):
        joined = f", joined by k mod {period}" if 1 < len(classes) <= _MOST_CLASSES else ""
        ax.set_title(f"The remainder after order q{joined}", fontsize=canvas.TITLE_SIZE)
        canvas.legend_below(ax)
    else:
        ax.set_title("Every remainder is lost in round-off", fontsize=canvas.TITLE_SIZE)
    return ax


def _predicted_rate(coefficients: list[tuple[Value, ...]], q: int, slope: float | None) -> int:
    """The p for which the remainder after order q falls as k^-p: the first term left out.

    There is a row of coefficients for each class of levels, and the slowest class decides.
    """
    count = len(coefficients[0])
    for p in range(q + 1, count):
        if any(own[p] != 0 for own in coefficients):
            return p
    # Past the last coefficient, only the fit can tell whether the next one vanishes.
    return count if slope is None else max(count, round(-slope))


def _draw_rate(ax: Axes, k: np.ndarray, last: float, rate: int, colour: str) -> None:
    """A labelled line proportional to k^-rate, which has the height `last` at the highest level."""
    ends = np.array([k.min(), k.max()])
    ax.plot(ends, last * (ends / ends[1]) ** -rate, "--", color=colour, linewidth=1)
    label = f"$k^{{-{rate}}}$"
    ax.annotate(label, (ends[1], last), (7, -3), textcoords="offset points", color=colour)
