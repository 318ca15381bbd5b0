"""The joint eigenvalues of the commuting operators T_k(x_1), ..., T_k(x_n).

The one at the point a of level k is E_a[x], the mean of x under the density

    W_a(x) = prod_r l_r(x)^(k l_r(a)) exp(-k sum_r l_r(x)).

On the simplex y_i >= 0, sum y_i <= s this is Dirichlet's distribution, and

    E_a[y_i] = s (k a_i + 1) / (k s + n + 1).
"""

from collections.abc import Callable

import numpy as np

from toricspec.arithmetic.doubles import EPSILON
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.charts import Chart
from toricspec.operators.quadrature import StateIntegrand, integrate, require_affordable, seconds

# The largest error that is accepted. Beyond this size of the polytope it grows in proportion.
_WORST_ERROR, _USUAL_SIZE = 1e-10, 100


class _Coordinates(StateIntegrand):
    """The functions k y_i."""

    def __init__(self, chart: Chart) -> None:
        self._facets = chart.facets
        self.channels = len(chart.facets)

    def values(self, slacks: np.ndarray) -> np.ndarray:
        return slacks[self._facets]


def joint_eigenvalues(
    polytope: DelzantPolytope,
    k: int,
    progress: Callable[[int, int], object] | None = None,
    *,
    closed_form: bool = True,
) -> tuple[np.ndarray, float]:
    """The joint eigenvalues in lattice units, and a bound on their error.

    They come in the lexicographic order of their points. `progress(done, total)` follows the
    quadrature. Without `closed_form`, projective spaces get the quadrature too.

    >>> joint_eigenvalues(DelzantPolytope.from_vertices([0, 1]), 2)[0].tolist()
    [[0.25], [0.5], [0.75]]
    """
    chart = Chart(polytope)
    chart.count_states(k)  # refuses too many
    require_affordable(quadrature_seconds(chart, k, closed_form))
    hard = {part: part.count_states(k) for part in _without_closed_form(chart, closed_form)}
    done = 0

    def advance(states: int) -> None:
        nonlocal done
        done += states
        if progress:
            progress(done, sum(hard.values()))

    # Factor by factor, the points k y of the states give way to their means E_a[y].
    y, errors = chart.states(k).astype(float), np.zeros(polytope.dim)
    solved: dict[Chart, tuple[np.ndarray, float]] = {}
    for axes, part in chart.factors:
        if part not in hard:
            y[:, axes] = part.side * (y[:, axes] + 1) / (k * part.side + len(axes) + 1)
        elif len(axes) == polytope.dim:
            y, errors[:] = _by_quadrature(part, k, y, advance)
        else:
            distinct, rows = distinct_states(y[:, axes].astype(np.int64))
            if part not in solved:
                solved[part] = _by_quadrature(part, k, distinct, advance)
            means, errors[axes] = solved[part]
            y[:, axes] = means[rows]
    x = chart.positions(y)
    errors += (polytope.dim + 2) * EPSILON * y.max(axis=0)
    return x, float((errors @ abs(chart.edges).astype(float)).max() + 2 * EPSILON * abs(x).max())


def quadrature_seconds(chart: Chart, k: int, closed_form: bool = True) -> float:
    """Roughly how long the joint eigenvalues take."""
    parts = _without_closed_form(chart, closed_form)
    return sum(seconds(part, k, part.count_states(k), _Coordinates(part)) for part in parts)


def _without_closed_form(chart: Chart, closed_form: bool) -> set[Chart]:
    return {part for _, part in chart.factors if not (closed_form and part.is_simplex)}


def distinct_states(states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows, and each row's place among them. `np.unique` is slow along an axis."""
    places = states - states.min(axis=0)
    keys = np.ravel_multi_index(tuple(places.T), tuple(places.max(axis=0) + 1))
    _, first, rows = np.unique(keys, return_index=True, return_inverse=True)
    return states[first], rows


def _by_quadrature(
    chart: Chart, k: int, states: np.ndarray, advance: Callable[[int], object]
) -> tuple[np.ndarray, float]:
    coordinates = _Coordinates(chart)
    _, means, errors = integrate(chart, k, chart.exponents(states, k), coordinates, advance)
    size = means.max() / k
    error = errors.max() / k + 16 * EPSILON * size
    if not error <= _WORST_ERROR * max(1.0, size / _USUAL_SIZE):
        raise coordinates.failure()
    return means / k, float(error)
