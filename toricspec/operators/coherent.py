"""Coherent states, Husimi functions and the Bergman density.

With the orthonormal states s_a at the point z = (x, theta),

    rho(x) = sum_a |s_a|^2,      <a|z> = conj(s_a(z)) / sqrt(rho),      Q(z) = rho |<z|psi>|^2.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from toricspec import limits
from toricspec.errors import LimitError, Reason, ToricspecError
from toricspec.formats import source
from toricspec.geometry.kinds import require_delzant
from toricspec.operators.charts import Chart
from toricspec.operators.density import slacks_at
from toricspec.operators.points import read_angles, read_slacks, read_state
from toricspec.operators.sections import sections_of
from toricspec.reading.arguments import check_level
from toricspec.typing import IntegerLike, PolytopeLike, Value

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    CoordinatesLike: TypeAlias = ArrayLike | Fraction | Sequence[Any]


def coherent_state(
    polytope: PolytopeLike, k: IntegerLike, x: "CoordinatesLike", theta: "CoordinatesLike"
) -> np.ndarray:
    """The unit vector that is most concentrated at the point (x, theta) of the manifold.

    The expectation of T_k(f) in it tends to f(x, theta). Its component at the point a has the
    phase exp(-ik <a - v, theta>), where v is the first vertex of P.

    Parameters
    ----------
    polytope : str, path, list of vertices or DelzantPolytope
        The polytope P, in any form that `polytope` takes.
    k : int
        The level, 1/hbar.
    x : sequence of n numbers
        A point of P in lattice units, which may be on its boundary. Fractions and text such as
        "1/3" are taken exactly. In dimension 1 a number will do.
    theta : sequence of n numbers
        The angles, in radians.

    Returns
    -------
    numpy.ndarray
        The complex components, in the order of `joint_spectrum` and of the rows of `toeplitz`.

    Raises
    ------
    PolytopeError
        If the polytope cannot be read or is not Delzant.
    LimitError
        If the states are too many, or their norms would take too long.
    ToricspecError
        If x is not one point of P, or another argument is not valid.

    Examples
    --------
    >>> coherent_state("CP1", 2, 0.5, 0).real.round(4).tolist()
    [0.5, 0.7071, 0.5]
    """
    chart, k = _chart(polytope), check_level(k)
    n = chart.polytope.dim
    slacks = read_slacks(chart, x).reshape(-1, len(chart.heights))
    angles = read_angles(theta, n).reshape(-1, n)
    if len(slacks) != 1 or len(angles) != 1:
        raise ToricspecError(
            f"a coherent state has one point, but x holds {len(slacks)} and theta {len(angles)}.",
            "Ask for one state at a time.",
            reason=Reason.BAD_ARGUMENT,
        )
    sections = sections_of(chart.polytope, k)
    (moduli,), (phases,) = sections.moduli(slacks), sections.phases(angles)
    return np.asarray(moduli / np.linalg.norm(moduli) * phases.conj())


def husimi(
    polytope: PolytopeLike,
    k: IntegerLike,
    state: "ArrayLike",
    x: "CoordinatesLike",
    theta: "CoordinatesLike",
) -> Value:
    """The Husimi function of a state: its density on the manifold, against dx dtheta / (2 pi)^n.

    It is the Bergman density times the squared overlap with the coherent state at (x, theta).

    Parameters
    ----------
    polytope : str, path, list of vertices or DelzantPolytope
        The polytope P, in any form that `polytope` takes.
    k : int
        The level, 1/hbar.
    state : vector
        The components, in the order of `joint_spectrum`. It is not normalised for you: the mass
        of the density is its squared norm.
    x : array shaped (..., n)
        One point of P or many, in lattice units. In dimension 1 a number is one point, and a flat
        list is many.
    theta : array shaped (..., n)
        The angles, in radians. All axes but the last are broadcast against those of x.

    Returns
    -------
    float or numpy.ndarray
        The density at each point.

    Raises
    ------
    PolytopeError
        If the polytope cannot be read or is not Delzant.
    LimitError
        If the states are too many, or the work would take too long.
    ToricspecError
        If a point is outside P, the state has the wrong size, or another argument is not valid.

    Examples
    --------
    >>> husimi("CP1", 2, [0, 0, 1], [0, 0.5, 1], 0).round(10).tolist()
    [0.0, 0.75, 3.0]
    """
    chart, k = _chart(polytope), check_level(k)
    vector = read_state(state, chart.count_states(k))
    slacks, angles = read_slacks(chart, x), read_angles(theta, chart.polytope.dim)
    try:
        shape = np.broadcast_shapes(slacks.shape[:-1], angles.shape[:-1])
    except ValueError:
        raise ToricspecError(
            f"x holds points in the shape {slacks.shape[:-1]} and theta in the shape "
            f"{angles.shape[:-1]}, which do not broadcast.",
            "Give equally many of each, or for a grid the shapes (N, 1, n) and (M, n).",
            reason=Reason.BAD_ARGUMENT,
        ) from None
    remedy = "Ask for fewer at a time."
    limits.require(math.prod(shape), limits.POINTS_LISTED, "the number of points", remedy)
    return _plain(abs(sections_of(chart.polytope, k).wave(vector, slacks, angles)) ** 2)


def bergman_density(polytope: PolytopeLike, k: IntegerLike, x: "CoordinatesLike") -> Value:
    """The sum rho_k of the densities of all states, against dx dtheta / (2 pi)^n.

    Tr T_k(f) is the integral of f rho_k, and rho_k = k^n (1 + S/(2k) + ...) with the scalar
    curvature S. It does not depend on the angles.

    Parameters
    ----------
    polytope : str, path, list of vertices or DelzantPolytope
        The polytope P, in any form that `polytope` takes.
    k : int
        The level, 1/hbar.
    x : array shaped (..., n)
        One point of P or many, in lattice units. In dimension 1 a number is one point, and a flat
        list is many.

    Returns
    -------
    float or numpy.ndarray
        The density at each point.

    Raises
    ------
    PolytopeError
        If the polytope cannot be read or is not Delzant.
    LimitError
        If the work would take too long, or the density is beyond the range of doubles.
    ToricspecError
        If a point is outside P, or another argument is not valid.

    Examples
    --------
    >>> bergman_density("CP2", 3, [0.2, 0.5])
    20.0
    >>> round(bergman_density("Hirzebruch(1)", 4, ["1/2", "1/4"]), 9)
    23.773273217
    """
    chart, k = _chart(polytope), check_level(k)
    slacks = read_slacks(chart, x)
    y = slacks[..., chart.facets].reshape(-1, chart.polytope.dim)
    density, constant = np.ones(len(y)), Fraction(1)
    for axes, part in chart.factors:
        n = len(axes)
        if part.is_simplex:  # the number of states over the volume
            constant *= Fraction(math.perm(k * part.side + n, n), part.side**n)
        else:
            sections = sections_of(part.polytope, k)
            density *= sections.mixture(np.ones(sections.size), slacks_at(part, y[:, axes])[0])
    if constant * Fraction(density.max(initial=1.0)) > np.finfo(float).max.item():
        cause = "the Bergman density, which is about k^n, is beyond the range of doubles."
        raise LimitError(cause, "Lower k.", reason=Reason.OVERFLOW)
    return _plain(float(constant) * density.reshape(slacks.shape[:-1]))


def _chart(polytope: PolytopeLike) -> Chart:
    return Chart(require_delzant(source.polytope(polytope), "the densities of the states"))


def _plain(values: np.ndarray) -> Value:
    """A float for one point."""
    return values if values.ndim else float(values)
