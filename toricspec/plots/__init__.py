"""Figures. Each function draws on `ax`, or on a new figure, and returns the axes. None needs a display.

Polytopes are drawn as they are in dimensions 1 to 3, and projected to the first two coordinates above that.
"""

from toricspec.plots.canvas import save
from toricspec.plots.convergence import remainders, sums
from toricspec.plots.operators import histogram, levels, state
from toricspec.plots.polytopes import polytope, recovery, spectrum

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
