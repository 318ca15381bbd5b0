"""How well labelled data fit g = id, and the Toeplitz g of the polytope that the labels fill."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toricspec.errors import ToricspecError
from toricspec.geometry.integers import matmul
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.recovery import frames, outline, toeplitz
from toricspec.recovery.data import ROUNDING, Data, not_a_spectrum
from toricspec.recovery.frames import Frame
from toricspec.recovery.scales import Scales
from toricspec.recovery.smoothing import roughness

# The largest residual, and the largest misfit of one point, as fractions of the spacing.
NOISE = 0.1
OUTLIER = 0.3
# The model of the Toeplitz g is solved at this many points at most.
_MODEL_SAMPLE = 1000
# The Toeplitz g is not tried if its scale is off by more than this, in its logarithm.
_TOEPLITZ_ASTRAY = 0.3


class Fit(NamedTuple):
    """The data against a known g, in one frame."""

    frame: Frame
    distance: float  # the `spread` of their difference
    residual: float  # with `misfits`, the `roughness` of their difference
    misfits: np.ndarray


@dataclass(frozen=True, eq=False)
class Fits:
    """Distinct labels for all the data, in a basis in which they are upright, and their fits."""

    data: Data
    labels: np.ndarray
    counted: bool  # as in Labelling

    @cached_property
    def linear(self) -> np.ndarray:
        """The linear part of the map from the labels to the data."""
        return frames.linear_part(self.labels, self.data.points)

    @cached_property
    def hull(self) -> DelzantPolytope:
        """The polytope Q = kP of the labels. Raises a PolytopeError unless it is Delzant."""
        return outline.hull(self.labels)

    @cached_property
    def scales(self) -> Scales:
        """The size of the data, against the lattice points of Q and its Toeplitz spectrum."""
        rows, model = self._model
        to_model = frames.scale_of(frames.linear_part(model, self.data.points[rows]))
        to_lattice = frames.scale_of(self.linear)
        return Scales(self.data, to_lattice, to_model, outline.divisibility(self.hull))

    @cached_property
    def to_identity(self) -> Fit:
        """The fit to g = id."""
        return self._fit(frames.frame_of_the_axes(self.linear), self.labels)

    @cached_property
    def to_toeplitz(self) -> Fit | None:
        """The fit to the Toeplitz g, if it is better than the fit to g = id."""
        if abs(math.log(self.scales.toeplitz)) > _TOEPLITZ_ASTRAY:
            return None
        if not toeplitz.is_quick(self.labels):
            # Where rows slide, the model is too coarse to confirm anything. But it tells whether
            # quadrature is worthwhile.
            fit = self._fit_toeplitz(*self._model)
            if fit is None or not self.counted:
                return fit
        spectrum = toeplitz.true_spectrum(self.hull, self.labels)
        if spectrum is None:
            return self._fit_toeplitz(*self._model)
        return self._fit_toeplitz(slice(None), spectrum)

    def labels_in(self, frame: Frame) -> np.ndarray:
        """The labels in a frame, with the first vertex in k Z^n and their mean nearest the data."""
        k = self.data.k
        labels = matmul(self.labels, frame.matrix.T).astype(np.int64)
        labels -= labels[np.lexsort(labels.T[::-1])[0]]
        offset = (self.data.points - labels).mean(axis=0) / k
        shift = np.floor(offset + 0.5 + ROUNDING)  # a tie always goes upwards
        return labels + k * shift.astype(np.int64)

    def too_rough(self, fit: Fit) -> ToricspecError | None:
        """The error for a fit of which a smooth g leaves too much over, if it does."""
        data = self.data
        if fit.residual > NOISE * data.spacing:
            return not_a_spectrum(
                "there is too much noise: a smooth g leaves a residual of "
                f"{fit.residual * data.step:.2g}, which is {fit.residual / data.spacing:.0%} of "
                f"the spacing of the points, and the limit is {NOISE:.0%}.",
                "Give more accurate eigenvalues, or if g varies quickly, a higher level.",
            )
        worst = int(fit.misfits.argmax())
        if fit.misfits[worst] > OUTLIER * data.spacing:
            return not_a_spectrum(
                f"{data.name(worst)} is off the lattice of the others, by "
                f"{fit.misfits[worst] / data.spacing:.0%} of their spacing.",
                "Correct it, or remove it if it is an extra point.",
            )
        return None

    @cached_property
    def _model(self) -> tuple[np.ndarray, np.ndarray]:
        """Some rows, spread over the polytope, and the model of their Toeplitz eigenvalues."""
        rows = np.sort(np.random.default_rng(0).permutation(len(self.labels))[:_MODEL_SAMPLE])
        return rows, toeplitz.model_spectrum(self.hull, self.labels[rows])

    def _fit_toeplitz(self, rows: np.ndarray | slice, known: np.ndarray) -> Fit | None:
        """The fit of these rows to their Toeplitz eigenvalues, if it beats the fit to g = id."""
        points = self.data.points[rows]

        def distance_in(frame: Frame) -> float:
            return spread(points - known @ frame.matrix.T)

        linear = frames.linear_part(known, points)
        candidates = frames.frame_of_the_polytope(linear), frames.frame_of_the_axes(linear)
        frame = min(candidates, key=distance_in)
        distance = distance_in(frame)
        if distance >= self.to_identity.distance:
            return None
        if len(known) < len(self.labels):
            # Roughness needs every row, so it is taken from the lattice.
            return self._fit(frame, self.labels)._replace(distance=distance)
        return self._fit(frame, known)

    def _fit(self, frame: Frame, known: np.ndarray) -> Fit:
        difference = self.data.points - known @ frame.matrix.T
        return Fit(frame, spread(difference), *roughness(self.labels, difference))


def spread(vectors: np.ndarray) -> float:
    """The root mean square distance of the rows from their mean."""
    return math.sqrt(vectors.var(axis=0).sum())
