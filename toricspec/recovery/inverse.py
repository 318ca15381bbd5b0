"""From an unordered joint spectrum at one level to its polytope."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from toricspec.errors import LimitError, Reason, ToricspecError
from toricspec.expressions.summand import unit_of
from toricspec.reading.arguments import check_level
from toricspec.recovery import frames
from toricspec.recovery.data import Data, not_a_spectrum, prepare
from toricspec.recovery.fits import NOISE, Fits
from toricspec.recovery.labelling import FEW, Labelling, labellings
from toricspec.recovery.layers import by_layers
from toricspec.recovery.result import Recovery
from toricspec.recovery.smoothing import roughness
from toricspec.recovery.verdict import LOW_LEVEL, judge
from toricspec.text import notation
from toricspec.typing import IntegerLike, PathLike, Units

# A labelling that leaves more than this unexplained is no evidence of a lattice at all.
_NO_LATTICE = 2 * NOISE
# Counting cannot tell which end of a row is at fault, so its refusal yields to any other that
# explains about as much.
_COUNTING_PENALTY = NOISE / 10
# One point without a label is a likely mistake in the data, so most of it is forgiven.
_FORGIVEN_POINTS = 0.8
# The ratio of length to width from which a cloud may be a steep trapezoid.
_SLENDER = 5
# A linear map with a larger condition number is taken as singular.
_SINGULAR = 1e10
# Two points with one label are one point, doubled, if the spacing is this many times their gap.
_DOUBLED = 3


def recover(
    points: ArrayLike | PathLike, k: IntegerLike, *, units: Units = "symplectic"
) -> Recovery:
    """The Delzant polytope P, up to translation, whose joint spectrum at level k is `points`.

    The rows may come in any order. They may be moved by a constant, by slight noise, and by a
    smooth g that is near the identity or is the Toeplitz g.

    Parameters
    ----------
    points : array of shape (N, n), or path
        The joint eigenvalues, or a file that holds them. If n = 1, a list of numbers will do.
    k : int
        The level of the spectrum.
    units : {"symplectic", "lattice"}
        Whether the points are in the coordinates y = 2 pi x, which is the default, or in x.

    Returns
    -------
    Recovery
        The polytope, the lattice point of each row, and how well they fit.

    Raises
    ------
    LimitError
        If the number of points or their dimension is beyond its limit.
    ToricspecError
        If the points are no such spectrum, or two polytopes fit them, or an argument is not valid.
        The message names the cause.

    Examples
    --------
    >>> spectrum = [((a + 1) / 8, (b + 1) / 8) for a in range(6) for b in range(6 - a)]
    >>> found = recover(spectrum, k=5, units="lattice")
    >>> found.polytope
    <DelzantPolytope: dimension 2, 3 vertices, volume 1/2>
    >>> found.labels[:3].tolist()
    [[0, 0], [0, 1], [0, 2]]
    """
    k = check_level(k)
    unit_of(units)  # refuses unknown units
    data = prepare(points, k, units)
    answers: dict[bytes, Recovery] = {}
    refusals = [(_NO_LATTICE, _no_lattice())]
    for labelling, labels, linear in _distinct_proposals(data):
        try:
            _require_all_placed(data, labelling)
            found = judge(Fits(data, labels, labelling.counted))
        except LimitError:
            raise
        except ToricspecError as error:
            refusals.append((_unexplained(data, labelling, labels, linear), error))
            continue
        answers[found.labels.tobytes()] = found
        # Among few points, or with very short edges, another labelling might pass as well.
        if len(labels) > FEW and k > LOW_LEVEL:
            break
    if len(answers) > 1:
        raise ToricspecError(
            f"{notation.plural(len(answers), 'labelling')} fit these {len(data.points)} points, "
            "so they do not determine the polytope.",
            "Use a higher level.",
            reason=Reason.AMBIGUOUS,
        )
    if not answers:
        _, best_refusal = min(refusals, key=lambda refusal: refusal[0])
        raise best_refusal
    (answer,) = answers.values()
    return answer


def _proposals(points: np.ndarray) -> Iterator[Labelling]:
    """Both kinds of labelling. Growth is slow to fail on a steep trapezoid, so it may come last."""
    grown, counted = labellings(points), by_layers(points)
    if np.linalg.cond(points - points.mean(axis=0)) > _SLENDER:
        return chain(counted, grown)
    return chain(grown, counted)


def _distinct_proposals(data: Data) -> Iterator[tuple[Labelling, np.ndarray, np.ndarray]]:
    """Each labelling that spans the space, once.

    With it come the labels that were placed, in an upright basis, and the linear part of their map
    to the data.
    """
    seen = set()
    for labelling in _proposals(data.points):
        labels = labelling.labels[labelling.placed]
        if np.linalg.matrix_rank(labels - labels[0]) < labels.shape[1]:
            continue
        labels = frames.upright(labels)
        linear = frames.linear_part(labels, data.points[labelling.placed])
        condition = np.linalg.cond(linear)
        if not math.isfinite(condition) or condition > _SINGULAR:
            continue
        framed = labels @ frames.frame_of_the_axes(linear).matrix.T
        key = labelling.counted, labelling.placed.tobytes(), framed.tobytes()
        if key not in seen:
            seen.add(key)
            yield labelling, labels, linear


def _unexplained(data: Data, labelling: Labelling, labels: np.ndarray, linear: np.ndarray) -> float:
    """How much a labelling leaves unexplained. The refusal to report is that with the least."""
    residual, _ = roughness(labels, data.points[labelling.placed] - labels @ linear.T)
    unplaced = max(0, (~labelling.placed).sum() - _FORGIVEN_POINTS)
    total = residual / data.spacing + unplaced / len(labels)
    return total + _COUNTING_PENALTY if labelling.counted else total


def _require_all_placed(data: Data, labelling: Labelling) -> None:
    left = np.flatnonzero(~labelling.placed)
    if not len(left):
        return
    doubled = [
        (i, j)
        for i, j in labelling.twins
        if math.dist(data.points[i], data.points[j]) < data.spacing / _DOUBLED
    ]
    if len(doubled) == len(left):
        raise data.doubled(*doubled[0])
    if len(left) == 1:
        raise not_a_spectrum(
            f"{data.name(left[0])} is off the lattice of the others.",
            "Correct it, or remove it if it is an extra point.",
        )
    raise not_a_spectrum(
        f"{len(left):,} points are off the lattice of the others, such as {data.name(left[0])}. "
        "They are extra points, or there is too much noise, or g varies too quickly for this level."
    )


def _no_lattice() -> ToricspecError:
    return not_a_spectrum(
        "the points do not lie on a smoothly distorted lattice. They are no joint spectrum, or "
        "there is too much noise, or g varies too quickly for this level."
    )
