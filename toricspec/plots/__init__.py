"""Figures. Each function draws on `ax`, or on a new figure, and returns the axes.

None needs a display. Polytopes are drawn as they are if they have up to three coordinates, and
otherwise projected to the first two.
"""

from toricspec.plots.canvas import save
from toricspec.plots.convergence import remainders, sums
from toricspec.plots.phase_space import husimi
from toricspec.plots.polytopes import polytope, recovery, spectrum
from toricspec.plots.states import state
from toricspec.plots.toeplitz_spectra import histogram, levels

__all__ = [
    "histogram",
    "husimi",
    "levels",
    "polytope",
    "recovery",
    "remainders",
    "save",
    "spectrum",
    "state",
    "sums",
]
