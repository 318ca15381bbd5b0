"""The compiled vector kernel of the direct sum. numba is imported when the first one is needed."""

from toricspec.sums.direct.kernel.calling import is_ready, run

__all__ = ["is_ready", "run"]
