"""Figures. Each function draws on `ax`, or on a new figure, and returns the axes.

None needs a display. Polytopes are drawn as they are if they have up to three coordinates, and
otherwise projected to the first two. `slider` shows a figure at several levels.
"""

from toricspec.plots.canvas import save
from toricspec.plots.convergence import remainders, sums
from toricspec.plots.phase_space import husimi
from toricspec.plots.polytopes import polytope, recovery, spectrum
from toricspec.plots.sliders import slider
from toricspec.plots.states import state
from toricspec.plots.sweeps import sweep
from toricspec.plots.toeplitz_spectra import histogram, levels

__all__ = [
    "histogram",
    "husimi",
    "levels",
    "polytope",
    "recovery",
    "remainders",
    "save",
    "slider",
    "spectrum",
    "state",
    "sums",
    "sweep",
]
