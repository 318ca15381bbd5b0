"""Figures. Each function draws on `ax`, or on a new figure, and returns the axes.

None needs a display. Polytopes are drawn as they are in dimensions 1 to 3, and projected to the
first two coordinates above that.
"""

from toricspec.plots.canvas import save
from toricspec.plots.convergence import remainders, sums
from toricspec.plots.polytopes import polytope, recovery, spectrum
from toricspec.plots.states import state
from toricspec.plots.toeplitz_spectra import histogram, levels

__all__ = [
    "histogram",
    "levels",
    "polytope",
    "recovery",
    "remainders",
    "save",
    "spectrum",
    "state",
    "sums",
]
