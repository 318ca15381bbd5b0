"""The values of the orthonormal states of a level at points of the manifold.

    s_a(x, theta) = sqrt(W_a(x) / int_P W_a) exp(i k <a - v, theta>),

where v is the first vertex. They are orthonormal against dx dtheta / (2 pi)^n, and are the basis of
the matrices of `toeplitz`. Points are given by their slacks l_r(x), one row each.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from toricspec import costs, limits
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.charts import Chart
from toricspec.operators.density import log_masses
from toricspec.operators.tiles import deviance

_TABLE_ENTRIES = 2**20  # points times states that are in memory at once
_GRID_WASTE = 4  # all pairs of x and theta are computed, if one in so many is wanted


class Sections:
    """The states of one level, in the order of `joint_spectrum`."""

    def __init__(self, polytope: DelzantPolytope, k: int) -> None:
        chart = Chart(polytope)
        self.k, self.size = k, chart.count_states(k)
        states = chart.states(k).astype(np.int64)
        self._log_masses = log_masses(chart, k, states)
        self._modes = states @ chart.edges.astype(float)
        # For each facet, the distinct exponents, and the place of each state among them.
        self._exponents = [
            np.unique(own, return_inverse=True) for own in chart.exponents(states, k).T
        ]

    def moduli(self, slacks: np.ndarray) -> np.ndarray:
        """|s_a|, shaped (points, states)."""
        logs = np.tile(self._log_masses, (len(slacks), 1))
        for (exponents, places), own in zip(self._exponents, self.k * slacks.T, strict=True):
            logs += deviance(exponents, own[:, None]).take(places, axis=1)
        return np.asarray(np.exp(-logs / 2))

    def phases(self, angles: np.ndarray) -> np.ndarray:
        """s_a / |s_a|, shaped (points, states)."""
        # The sine and cosine reduce an angle of any size without loss.
        reduced = np.where(abs(angles) > np.pi, np.angle(np.exp(1j * angles)), angles)
        return np.asarray(np.exp(1j * (reduced @ self._modes.T)))

    def mixture(self, weights: np.ndarray, slacks: np.ndarray) -> np.ndarray:
        """sum_a weights_a |s_a|^2 at each point."""
        self._require_affordable(len(slacks))
        total = np.empty(len(slacks))
        for rows in self._batches(len(slacks)):
            total[rows] = self.moduli(slacks[rows]) ** 2 @ weights
        return total

    def wave(self, state: np.ndarray, slacks: np.ndarray, angles: np.ndarray) -> np.ndarray:
        """sum_a state_a s_a. All axes but the last of the slacks and angles are broadcast."""
        (slacks, at_x), (angles, at_theta) = _distinct_points(slacks), _distinct_points(angles)
        at_x, at_theta = np.broadcast_arrays(at_x, at_theta)
        if len(slacks) * len(angles) <= _GRID_WASTE * at_x.size:
            return np.asarray(self._on_grid(state, slacks, angles)[at_x, at_theta])
        self._require_affordable(2 * at_x.size)  # a phase costs about as much as a modulus
        x, theta = slacks[at_x.ravel()], angles[at_theta.ravel()]
        values = np.empty(len(x), dtype=complex)
        for rows in self._batches(len(x)):
            values[rows] = (self.moduli(x[rows]) * self.phases(theta[rows])) @ state
        return values.reshape(at_x.shape)

    def _on_grid(self, state: np.ndarray, slacks: np.ndarray, angles: np.ndarray) -> np.ndarray:
        """The wave function, shaped (points of P, angles)."""
        batches = list(self._batches(len(angles)))
        self._require_affordable(len(angles) + len(batches) * len(slacks))
        values = np.empty((len(slacks), len(angles)), dtype=complex)
        for columns in batches:
            waves = (self.phases(angles[columns]) * state).T
            for rows in self._batches(len(slacks)):
                values[rows, columns] = self.moduli(slacks[rows]) @ waves
        return values

    def _batches(self, points: int) -> Iterator[slice]:
        step = max(1, _TABLE_ENTRIES // self.size)
        return (slice(start, start + step) for start in range(0, points, step))

    def _require_affordable(self, points: int) -> None:
        seconds = costs.state_values(self.size, points, len(self._exponents))
        remedy = "Lower k, or ask for fewer points."
        limits.require_time(seconds, limits.SECONDS, "of the values of the states", remedy)


@lru_cache(maxsize=2)
def sections_of(polytope: DelzantPolytope, k: int) -> Sections:
    """The states of a level, which are kept for the next call."""
    return Sections(polytope, k)


def _distinct_points(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct vectors along the last axis, and the place of each among them."""
    distinct, places = np.unique(points.reshape(-1, points.shape[-1]), axis=0, return_inverse=True)
    return distinct, places.reshape(points.shape[:-1])
