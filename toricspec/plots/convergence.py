"""The paper's two figures: the sum beside its expansion, and the remainders on logarithmic axes."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from toricspec.plots.canvas import BLUE, GREY, MARKERS, PALETTE, VERMILION, axes_for, legend_below
from toricspec.traces.convergence import Convergence

_LEVEL = r"level $k = 1/\hbar$"


def sums(result: Convergence, *, ax: Axes | None = None) -> Axes:
    """The direct sum and the expansion against k, both divided by k^n. A complex trace shows its real part."""
    axes: Axes = axes_for(ax)
    k = np.array(result.levels, dtype=float)
    direct, coefficients = (
        np.array([complex(z) for z in row]) for row in (result.direct, result.series.coefficients)
    )
    between = np.geomspace(k.min(), k.max(), 200)
    curve = np.polynomial.polynomial.polyval(1 / between, coefficients.real)
    axes.plot(between, curve, color=VERMILION, label=f"expansion to order {result.series.order}")
    axes.plot(k, direct.real / k**result.n, "o", color=BLUE, label="direct sum")
    axes.axhline(coefficients[0].real, color=GREY, linestyle=":", label="limit $a_0$")
    part = r"\mathrm{Re}\," * bool(direct.imag.any())
    axes.set(
        xscale="log", xlabel=_LEVEL, ylabel=rf"${part}\mathrm{{Tr}}\,F \,/\, k^{{{result.n}}}$"
    )
    axes.set_title("The sum and its expansion", fontsize=11)
    legend_below(axes)
    return axes


def remainders(result: Convergence, *, ax: Axes | None = None) -> Axes:
    """The remainder after each order against k, with lines of the predicted slopes. Round-off is left out."""
    axes: Axes = axes_for(ax)
    k, coefficients = np.array(result.levels, dtype=float), result.series.coefficients
    rows = zip(
        result.remainders,
        result.fitted,
        result.slopes,
        cycle(PALETTE),
        cycle(MARKERS),
        strict=False,
    )
    for q, (row, fitted, slope, colour, marker) in enumerate(rows):
        x, y = k[list(fitted)], np.array([float(size) for size in row])[list(fitted)]
        if len(x):
            axes.plot(
                x,
                y,
                marker,
                color=colour,
                label=f"q = {q}" + ("" if slope is None else f": slope {slope:.2f}"),
            )
            # The first term left out sets the rate. Past the last coefficient, the fit tells whether one vanishes.
            beyond = max(len(coefficients), round(-(slope or 0)))
            rate = next(
                (p for p in range(q + 1, len(coefficients)) if coefficients[p] != 0), beyond
            )
            ends = np.array([x.min(), x.max()])
            axes.plot(
                ends, y[x.argmax()] * (ends / ends[1]) ** -rate, "--", color=colour, linewidth=1
            )
            axes.annotate(
                f"$k^{{-{rate}}}$",
                (ends[1], y[x.argmax()]),
                (7, -3),
                textcoords="offset points",
                color=colour,
            )
    ylabel = rf"$|\mathrm{{direct}} - \mathrm{{expansion}}| \,/\, k^{{{result.n}}}$"
    axes.set(
        xscale="log",
        yscale="log",
        xlim=(k.min() / 1.2, k.max() * 1.7),
        xlabel=_LEVEL,
        ylabel=ylabel,
    )
    if any(map(any, result.fitted)):
        axes.set_title("The remainder after order q", fontsize=11)
        legend_below(axes)
    else:
        axes.set_title("Every remainder is lost in round-off", fontsize=11)
    return axes
