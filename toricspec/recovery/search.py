"""Labellings tried in turn, until one gives the polytope or no other could tell more."""

import math

import numpy as np

from toricspec import costs
from toricspec.errors import LimitError, Reason, ToricspecError
from toricspec.recovery import frames, outline
from toricspec.recovery.data import Data, not_a_spectrum
from toricspec.recovery.fits import NOISE, OUTLIER, Fits
from toricspec.recovery.labelling import FEW, Labelling, labellings
from toricspec.recovery.layers import by_layers
from toricspec.recovery.result import Recovery
from toricspec.recovery.smoothing import roughness
from toricspec.recovery.verdict import LOW_LEVEL, Flaw, flaw_of_outline, judge
from toricspec.text import notation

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


def find(data: Data) -> Recovery:
    """The one answer that the data have. Raises the refusal that explains them best, if none."""
    attempts = _Attempts(data)
    stages = [attempts.grow, attempts.count]
    if np.linalg.cond(data.points - data.points.mean(axis=0)) > _SLENDER:
        stages.reverse()  # growth is slow to fail on a steep trapezoid
    for stage in stages:
        if not attempts.is_answered:
            stage()
    if len(attempts.answers) > 1:
        raise ToricspecError(
            f"{notation.plural(len(attempts.answers), 'labelling')} fit these {len(data.points)} "
            "points, so they do not determine the polytope.",
            "Use a higher level.",
            reason=Reason.AMBIGUOUS,
        )
    if not attempts.answers:
        refusals = [*attempts.refusals, (_NO_LATTICE, _no_lattice())]  # the last loses a tie
        _, best_refusal = min(refusals, key=lambda refusal: refusal[0])
        raise best_refusal
    (answer,) = attempts.answers.values()
    return answer


class _Attempts:
    """The answers so far, and the refusals, each with how much its labelling leaves unexplained."""

    def __init__(self, data: Data) -> None:
        self.data = data
        self.answers: dict[bytes, Recovery] = {}
        self.refusals: list[tuple[float, ToricspecError]] = []
        self._seen: set[tuple[bool, bytes, bytes]] = set()
        # Among few points, or with very short edges, another labelling might do as well.
        self._is_decisive = len(data.points) > FEW and data.k > LOW_LEVEL
        self._may_hurry = self._is_decisive and len(data.points) > costs.EXHAUSTIVE_POINTS
        # The points are a few off those of a polytope of level k, so they are those of no other.
        self._is_hopeless = False
        # Growth has found a smooth lattice with a Delzant outline. Another start would find it too.
        self._is_grown = False

    @property
    def is_answered(self) -> bool:
        """Whether there is an answer that needs no second opinion."""
        return bool(self.answers) and self._is_decisive

    def grow(self) -> None:
        """Try growth. Where it can only word a refusal better, it is tried briefly."""
        for labelling in labellings(
            self.data.points, briefly=self._may_hurry and self._is_hopeless
        ):
            self._examine(labelling)
            if self.is_answered or (self._may_hurry and self._is_grown):
                return

    def count(self) -> None:
        """Try counting the points off, row by row."""
        for labelling in by_layers(self.data.points):
            self._examine(labelling)

    def _examine(self, labelling: Labelling) -> None:
        """Judge a labelling, if it spans the space and is new."""
        labels, points = labelling.labels[labelling.placed], self.data.points[labelling.placed]
        if np.linalg.matrix_rank(labels - labels[0]) < labels.shape[1]:
            return
        labels = frames.upright(labels)
        is_partial = not labelling.placed.all()
        if self._is_hopeless and is_partial and not outline.is_whole(labels, self.data.k):
            return  # growth has lost its way, and would blame points that are in their places
        linear = frames.linear_part(labels, points)
        condition = np.linalg.cond(linear)
        if not math.isfinite(condition) or condition > _SINGULAR:
            return
        framed = labels @ frames.frame_of_the_axes(linear).matrix.T
        key = labelling.placed.tobytes(), framed.tobytes()
        if (labelling.counted, *key) in self._seen:
            return
        self._seen.add((labelling.counted, *key))

        flaw: Flaw | None = None
        try:
            _require_all_placed(self.data, labelling)
            fits = Fits(self.data, labels, labelling.counted)
            if flaw := flaw_of_outline(fits):
                self._seen.add((True, *key))  # counted, these labels would have the same flaw
                self._is_hopeless |= flaw.is_slight and self._is_decisive
                raise flaw.error
            found = judge(fits)
        except LimitError:
            raise
        except ToricspecError as error:
            residual, misfits = roughness(labels, points - labels @ linear.T)
            unexplained = _unexplained(self.data, labelling, residual)
            if flaw and flaw.is_slight and self._is_decisive:
                unexplained = min(unexplained, _NO_LATTICE)  # such an outline is no accident
            self.refusals.append((unexplained, error))
            spacing = self.data.spacing
            is_smooth = residual <= NOISE * spacing and misfits.max() <= OUTLIER * spacing
            if self._may_hurry and is_smooth and not labelling.counted:
                self._is_grown = self._has_sound_outline(labelling, labels, flaw)
        else:
            self.answers[found.labels.tobytes()] = found

    def _has_sound_outline(
        self, labelling: Labelling, labels: np.ndarray, flaw: Flaw | None
    ) -> bool:
        """Whether growth has made no mistake at a corner, where a smooth fit would not show it."""
        if not labelling.placed.all():
            return outline.is_whole(labels, self.data.k)
        return flaw is None or flaw.is_slight or outline.is_whole(labels, 1)


def _unexplained(data: Data, labelling: Labelling, residual: float) -> float:
    """How much a labelling leaves unexplained. The refusal to report is that with the least."""
    unplaced = max(0, (~labelling.placed).sum() - _FORGIVEN_POINTS)
    total = residual / data.spacing + unplaced / labelling.placed.sum()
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
