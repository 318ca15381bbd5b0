"""The paper's two figures: the sum beside its expansion, and the remainders on log-log axes."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from toricspec.plots import canvas
from toricspec.plots.canvas import BLUE, GREY, MARKERS, PALETTE, VERMILION
from toricspec.traces.convergence import Convergence

_CURVE_POINTS = 200


def sums(result: Convergence, *, ax: Axes | None = None) -> Axes:
    """The direct sum and the expansion against k, both divided by k^n.

    A complex trace shows its real part.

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
    coefficients = np.array([complex(a) for a in result.series.coefficients]).real
    between = np.geomspace(k.min(), k.max(), _CURVE_POINTS)
    curve = np.polynomial.polynomial.polyval(1 / between, coefficients)
    ax.plot(between, curve, color=VERMILION, label=f"expansion to order {result.series.order}")
    ax.plot(k, direct.real / k**result.n, "o", color=BLUE, label="direct sum")
    ax.axhline(coefficients[0], color=GREY, linestyle=":", label="limit $a_0$")
    part = r"\mathrm{Re}\," if direct.imag.any() else ""
    ylabel = rf"${part}\mathrm{{Tr}}\,F \,/\, k^{{{result.n}}}$"
    ax.set(xscale="log", xlabel=canvas.LEVEL_LABEL, ylabel=ylabel)
    ax.set_title("The sum and its expansion", fontsize=canvas.TITLE_SIZE)
    canvas.legend_below(ax)
    return ax


def remainders(result: Convergence, *, ax: Axes | None = None) -> Axes:
    """The remainder after each order against k, with lines of the predicted slopes.

    Remainders that are lost in round-off are left out.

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
    for q, colour, marker in zip(orders, cycle(PALETTE), cycle(MARKERS)):
        fitted, slope = list(result.fitted[q]), result.slopes[q]
        if not any(fitted):
            continue
        sizes = np.array([float(size) for size in result.remainders[q]])
        label = f"q = {q}" if slope is None else f"q = {q}: slope {slope:.2f}"
        ax.plot(k[fitted], sizes[fitted], marker, color=colour, label=label)
        _draw_rate(ax, k[fitted], sizes[fitted], _predicted_rate(result, q), colour)
    ax.set(
        xscale="log",
        yscale="log",
        xlim=(k.min() / 1.2, k.max() * 1.7),  # with room on the right for the rates
        xlabel=canvas.LEVEL_LABEL,
        ylabel=rf"$|\mathrm{{direct}} - \mathrm{{expansion}}| \,/\, k^{{{result.n}}}$",
    )
    if any(map(any, result.fitted)):
        ax.set_title("The remainder after order q", fontsize=canvas.TITLE_SIZE)
        canvas.legend_below(ax)
    else:
        ax.set_title("Every remainder is lost in round-off", fontsize=canvas.TITLE_SIZE)
    return ax


def _predicted_rate(result: Convergence, q: int) -> int:
    """The p for which the remainder after order q falls as k^-p: the first term left out."""
    coefficients, slope = result.series.coefficients, result.slopes[q]
    for p in range(q + 1, len(coefficients)):
        if coefficients[p] != 0:
            return p
    # Past the last coefficient, only the fit can tell whether the next one vanishes.
    return len(coefficients) if slope is None else max(len(coefficients), round(-slope))


def _draw_rate(ax: Axes, k: np.ndarray, sizes: np.ndarray, rate: int, colour: str) -> None:
    """A labelled line proportional to k^-rate, through the remainder at the highest level."""
    ends, last = np.array([k.min(), k.max()]), sizes[k.argmax()]
    ax.plot(ends, last * (ends / ends[1]) ** -rate, "--", color=colour, linewidth=1)
    label = f"$k^{{-{rate}}}$"
    ax.annotate(label, (ends[1], last), (7, -3), textcoords="offset points", color=colour)
