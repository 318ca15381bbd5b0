"""The compiled vector kernel of the direct sum. Importing this package imports numba."""

from toricspec.sums.direct.kernel.loops import run

__all__ = ["run"]
