"""From an unordered joint spectrum at one level to its polytope."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from toricspec.errors import LimitError, ToricspecError
from toricspec.expressions.summand import unit_of
from toricspec.reading.arguments import check_level
from toricspec.recovery import frames
from toricspec.recovery.data import Data, prepare
from toricspec.recovery.labelling import FEW, Labelling, labellings
from toricspec.recovery.layers import by_layers
from toricspec.recovery.result import Recovery
from toricspec.recovery.smoothing import roughness
from toricspec.recovery.verdict import NOISE, Verdict
from toricspec.text import notation

# Counting cannot tell which end of a row is at fault, so its refusal yields to any other that explains about as much.
_COUNTING_COST = NOISE / 10
# The ratio of length to width from which a cloud may be a steep trapezoid.
_SLENDER = 5


def recover(points: Any, k: int, *, units: str = "symplectic") -> Recovery:
    """The Delzant polytope P, up to translation, whose joint spectrum at level k is `points`.

    `points` is an array of shape (N, n), a list of numbers if n = 1, or the path of a file. The rows may come in any
    order, moved by a constant, by slight noise, and by a smooth g that is near the identity or is the Toeplitz g.
    Points that are no such spectrum, or that two polytopes fit, raise a ToricspecError that names the cause.

    >>> spectrum = [((a + 1) / 8, (b + 1) / 8) for a in range(6) for b in range(6 - a)]
    >>> found = recover(spectrum, k=5, units="lattice")
    >>> found.polytope
    <DelzantPolytope: dimension 2, 3 vertices, volume 1/2>
    >>> found.labels[:3].tolist()
    [[0, 0], [0, 1], [0, 2]]
    """
    k = check_level(k)
    unit_of(units)
    data = prepare(points, k, units)
    answers: dict[bytes, Recovery] = {}
    refusals = [(2 * NOISE, _no_lattice())]
    seen = set()
    for labelling in _proposals(data.points):
        labels, linear = _upright(data, labelling)
        if labels is None or linear is None:
            continue
        framed = labels @ frames.frame_of_the_axes(linear).matrix.T
        key = labelling.counted, labelling.placed.tobytes(), framed.tobytes()
        if key in seen:
            continue
        seen.add(key)
        try:
            _require_all_placed(data, labelling)
            found = Verdict(data, labels, labelling.counted).recovery()
        except LimitError:
            raise
        except ToricspecError as error:
            # The refusal to report is that of the labelling that explains the most.
            rest = data.points[labelling.placed] - labels @ linear.T
            cost = roughness(labels, rest)[0] / data.spacing + max(
                0, (~labelling.placed).sum() - 0.8
            ) / len(rest)
            refusals.append((cost + _COUNTING_COST * labelling.counted, error))
        else:
            answers[found.labels.tobytes()] = found
            # Among few points, or with edges this short, another labelling might pass as well.
            if len(labels) > FEW and k > 2:
                break
    if len(answers) > 1:
        raise ToricspecError(
            f"{notation.plural(len(answers), 'labelling')} fit these {len(data.points)} points, so they do not "
            "determine the polytope. Use a higher level."
        )
    if not answers:
        raise min(refusals, key=lambda refusal: refusal[0])[1]
    return answers.popitem()[1]


def _proposals(points: np.ndarray) -> Iterator[Labelling]:
    """Both kinds of labelling. Growth is slow to fail on a steep trapezoid, so a slender cloud is counted first."""
    grown, counted = labellings(points), by_layers(points)
    return (
        chain(counted, grown)
        if np.linalg.cond(points - points.mean(axis=0)) > _SLENDER
        else chain(grown, counted)
    )


def _upright(data: Data, labelling: Labelling) -> tuple[np.ndarray, np.ndarray] | tuple[None, None]:
    """The labels that were placed, in an upright basis, and the linear part of their map to the data, if regular."""
    labels = labelling.labels[labelling.placed]
    if np.linalg.matrix_rank(labels - labels[0]) < labels.shape[1]:
        return None, None
    labels = frames.upright(labels)
    linear = frames.linear_part(labels, data.points[labelling.placed])
    if not math.isfinite(condition := np.linalg.cond(linear)) or condition > 1e10:
        return None, None
    return labels, linear


def _require_all_placed(data: Data, labelling: Labelling) -> None:
    left = np.flatnonzero(~labelling.placed)
    twins = [
        (i, j)
        for i, j in labelling.twins
        if math.dist(data.points[i], data.points[j]) < data.spacing / 3
    ]
    if twins and len(twins) == len(left):
        raise data.doubled(*twins[0])
    if len(left) == 1:
        raise ToricspecError(
            f"{data.name(left[0])} is off the lattice of the others. Correct it, or remove it if it is an extra point."
        )
    if len(left):
        raise ToricspecError(
            f"{len(left):,} points are off the lattice of the others, such as {data.name(left[0])}. They are extra "
            "points, or there is too much noise, or g varies too quickly for this level."
        )


def _no_lattice() -> ToricspecError:
    return ToricspecError(
        "the points do not lie on a smoothly distorted lattice. They are no joint spectrum, or there is too much "
        "noise, or g varies too quickly for this level."
    )
