"""Points of P, angles and state vectors, as users give them."""

from fractions import Fraction
from typing import Any

import numpy as np

from toricspec.errors import Reason, ToricspecError
from toricspec.geometry.integers import dot, rational_rows
from toricspec.operators.charts import Chart
from toricspec.operators.density import slacks_at
from toricspec.text import notation


def read_slacks(chart: Chart, x: Any) -> np.ndarray:
    """The l_r at points of P, along the last axis. Fractions and text are taken exactly."""
    n = chart.polytope.dim
    points = _with_coordinates(x, n, "x")
    rows = points.reshape(-1, n)
    if rows.dtype.kind in "OU" and len(rows):
        facets = chart.polytope.inequalities
        exact = np.array(
            [[b + dot(normal, row) for b, *normal in facets] for row in _exact(rows)], dtype=object
        )
        inside = np.asarray((exact >= 0).all(axis=1))
        slacks = np.where(inside[:, None], exact, 0).astype(float)
    else:
        slacks, inside = slacks_at(chart, _finite(rows, "x"))
    if not inside.all():
        shown = notation.excerpt(", ".join(map(str, rows[inside.argmin()].tolist())))
        raise ToricspecError(
            f"the point x = ({shown}) is outside the polytope.",
            f"Give points of P in lattice units, such as {notation.point(chart.origin)}.",
            reason=Reason.BAD_ARGUMENT,
        )
    return slacks.reshape(*points.shape[:-1], len(chart.heights))


def read_angles(theta: Any, n: int) -> np.ndarray:
    """Angles in radians, n along the last axis."""
    return _finite(_with_coordinates(theta, n, "theta"), "theta")


def read_state(state: Any, size: int) -> np.ndarray:
    """A vector of `size` complex numbers. A single column, dense or sparse, is one too."""
    for name in ("full", "toarray"):
        if callable(getattr(state, name, None)):
            state = getattr(state, name)()
    vector = _finite(_array(state, "the state"), "the state", complex)
    if vector.shape not in ((size,), (size, 1)):
        raise ToricspecError(
            f"a state at this level is a vector of {size} numbers, but the shape given is "
            f"{vector.shape}.",
            "Give one vector of this polytope and level, such as vectors[:, 0] from eigenstates.",
            reason=Reason.BAD_ARGUMENT,
        )
    return vector.ravel()


def _exact(rows: np.ndarray) -> list[list[Any]]:
    """Rows of fractions. A float among them stands for its shortest decimal."""
    table = [[Fraction(str(c)) if _is_float(c) else c for c in row] for row in rows.tolist()]
    return rational_rows(table, "point")


def _is_float(value: Any) -> bool:
    return isinstance(value, float) and bool(np.isfinite(value))


def _with_coordinates(given: Any, n: int, name: str) -> np.ndarray:
    """An array whose last axis has length n. If n = 1, a number or a flat list gains that axis."""
    array = _array(given, name)
    if n == 1 and array.ndim <= 1:
        array = array[..., None]
    if array.shape[-1:] != (n,):
        raise ToricspecError(
            f"{name} needs {notation.plural(n, 'coordinate')} along its last axis, but its shape "
            f"is {array.shape}.",
            f"Give one point, or an array shaped (..., {n}).",
            reason=Reason.BAD_ARGUMENT,
        )
    return array


def _array(given: Any, name: str) -> np.ndarray:
    try:
        if not np.ma.is_masked(given):
            return np.asarray(given)
    except (TypeError, ValueError):
        pass
    cause = f"{name} is not a full rectangular array of numbers."
    raise ToricspecError(cause, reason=Reason.BAD_ARGUMENT)


def _finite(array: np.ndarray, name: str, kind: type = float) -> np.ndarray:
    """The array in doubles."""
    try:
        if array.dtype.kind in ("iufOc" if kind is complex else "iufO"):
            numbers: np.ndarray = array.astype(kind)
            if np.isfinite(numbers).all():
                return numbers
    except (TypeError, ValueError, OverflowError):
        pass
    wanted = "finite numbers" if kind is complex else "finite real numbers"
    raise ToricspecError(f"{name} must hold {wanted}.", reason=Reason.BAD_ARGUMENT)
