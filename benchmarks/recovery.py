"""The time to recover a polytope from 10^5 noisy points, and to refuse them when one is missing."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from measure import best, figure, in_fresh_process, require_agreement, table, timed

import toricspec as ts

CASES = [("CP1", 100_000), ("dP3", 182), ("Hirzebruch(20)", 95), ("cube(3)", 46), ("CP4", 37)]
NOISE = 0.015  # in lattice steps, in each coordinate


def attempt(points: np.ndarray, k: int) -> ts.DelzantPolytope | None:
    """The polytope, or None for a refusal."""
    with suppress(ts.ToricspecError):
        return ts.recover(points, k, units="lattice").polytope
    return None


def our_recovery(points: np.ndarray, k: int) -> tuple[float, tuple | None]:
    """The time once SciPy is loaded, and the vertices."""
    attempt(ts.joint_spectrum("CP2", 5, g="toeplitz", units="lattice"), 5)
    seconds, polytope = timed(attempt, points, k)
    return seconds, None if polytope is None else polytope.vertices


def _rows() -> Iterator[list[object]]:
    random = np.random.default_rng(0)
    for name, k in CASES:
        polytope = ts.polytope(name)
        spectrum = ts.joint_spectrum(polytope, k, g="toeplitz", units="lattice")
        points = random.permutation(spectrum) + random.normal(scale=NOISE / k, size=spectrum.shape)
        recovering, vertices = best(our_recovery, points, k)
        refusing, nothing = in_fresh_process(our_recovery, points[1:], k)
        require_agreement(vertices == polytope.vertices and nothing is None, name)
        yield [
            name,
            polytope.dim,
            f"{k:,}",
            f"{len(points):,}",
            figure(recovering),
            figure(refusing),
        ]


def main() -> None:
    table(
        [
            "Toeplitz spectrum of",
            "n",
            "k",
            "Points",
            "Recovery (s)",
            "Refusal, one point missing (s)",
        ],
        _rows(),
    )


if __name__ == "__main__":
    main()
