"""The inverse problem: the polytope behind a joint spectrum.

`inverse` runs the steps. `data` checks the points. `labelling` and `layers` propose a lattice point
for each. `fits` measures a proposal, with `frames`, `scales`, `smoothing` and `toeplitz`. `outline`
tests its shape, and `verdict` accepts or refuses it.
"""

from toricspec.recovery.inverse import recover
from toricspec.recovery.result import Recovery

__all__ = ["Recovery", "recover"]
