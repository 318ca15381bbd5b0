"""Whether a labelling makes the data a joint spectrum, of which polytope, and if not, why not.

Two kinds of g are admitted: any that is smooth and near the identity, and the Toeplitz g of the polytope found, however
large. The second is known, so it can be told from its unimodular images where the first could not.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toricspec.errors import PolytopeError, ToricspecError
from toricspec.geometry.integers import matmul
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.recovery import frames, outline, toeplitz
from toricspec.recovery.data import Data
from toricspec.recovery.result import Recovery
from toricspec.recovery.scales import ASTRAY, Scales
from toricspec.recovery.smoothing import roughness
from toricspec.text import notation

# The largest residual, and the largest misfit of one point, as fractions of the spacing.
NOISE = 0.1
OUTLIER = 0.3
_SAMPLE = 1000
_SLID = (
    "the rows of points have slid past each other, and not as the Toeplitz g slides them. If this is a joint spectrum, "
    "g varies too quickly: use a higher level."
)


class Fit(NamedTuple):
    """A frame, the root mean square distance of the data from a known g in it, and `roughness` of the difference."""

    frame: frames.Frame
    distance: float
    residual: float
    misfits: np.ndarray


@dataclass(frozen=True, eq=False)
class Verdict:
    """The checks on distinct labels for all the data, in a basis in which they are upright."""

    data: Data
    labels: np.ndarray
    counted: bool  # as in Labelling

    def recovery(self) -> Recovery:
        """The answer, or else a ToricspecError."""
        self._require_outline()
        objection = self._objection()
        true = self._toeplitz
        if true and self._is_toeplitz(true):
            return self._answer(true, [])
        if self.counted:
            rough = true and _too_rough(self.data, true.residual, true.misfits)
            raise ToricspecError(rough or objection or _SLID)
        if objection:
            raise ToricspecError(objection)
        return self._answer(self._plain, self._doubts())

    @cached_property
    def _linear(self) -> np.ndarray:
        return frames.linear_part(self.labels, self.data.points)

    @cached_property
    def _plain(self) -> Fit:
        """The fit to g = id."""
        return self._fit(frames.frame_of_the_axes(self._linear), self.labels)

    @cached_property
    def _hull(self) -> DelzantPolytope:
        return outline.hull(self.labels)

    @cached_property
    def _model(self) -> tuple[np.ndarray, np.ndarray]:
        """Some rows, spread over the polytope, and the model of their Toeplitz eigenvalues."""
        rows = np.sort(np.random.default_rng(0).permutation(len(self.labels))[:_SAMPLE])
        return rows, toeplitz.model_spectrum(self._hull, self.labels[rows])

    @cached_property
    def _scales(self) -> Scales:
        rows, model = self._model
        to_model = frames.scale_of(frames.linear_part(model, self.data.points[rows]))
        return Scales(
            self.data, frames.scale_of(self._linear), to_model, outline.divisibility(self._hull)
        )

    @cached_property
    def _toeplitz(self) -> Fit | None:
        """The fit to the Toeplitz g, if it is better than the fit to g = id."""
        if abs(math.log(self._scales.toeplitz)) > 0.3:
            return None
        if not toeplitz.is_quick(self.labels):
            # Where rows slide, the model is too coarse to confirm anything, but it tells if quadrature is worthwhile.
            fit = self._fit_toeplitz(*self._model)
            if not (fit and self.counted):
                return fit
        spectrum = toeplitz.true_spectrum(self._hull, self.labels)
        return self._fit_toeplitz(*(self._model if spectrum is None else (slice(None), spectrum)))

    def _fit_toeplitz(self, rows: np.ndarray | slice, known: np.ndarray) -> Fit | None:
        points = self.data.points[rows]
        linear = frames.linear_part(known, points)
        candidates = frames.frame_of_the_polytope(linear), frames.frame_of_the_axes(linear)
        frame = min(candidates, key=lambda frame: _spread(points - known @ frame.matrix.T))
        distance = _spread(points - known @ frame.matrix.T)
        if distance >= self._plain.distance:
            return None
        if len(known) < len(self.labels):
            return self._fit(frame, self.labels)._replace(distance=distance)
        return self._fit(frame, known)

    def _fit(self, frame: frames.Frame, known: np.ndarray) -> Fit:
        difference = self.data.points - known @ frame.matrix.T
        return Fit(frame, _spread(difference), *roughness(self.labels, difference))

    def _is_toeplitz(self, fit: Fit) -> bool:
        """Whether the Toeplitz g fits, and better than an undistorted lattice of any other level."""
        if fit.distance > NOISE * self.data.spacing or _too_rough(
            self.data, fit.residual, fit.misfits
        ):
            return False
        if not self._scales.other_is_better:
            return True
        scale = self._scales.magnification(self._scales.other.k, self._scales.other.units)
        lattice = _spread(self.data.points - self.labels @ self._plain.frame.matrix.T / scale)
        return fit.distance < 1.5 * lattice + 1e-9

    def _require_outline(self) -> None:
        """Refuse unless the labels are all the lattice points of k times a Delzant polytope."""
        k = self.data.k
        try:
            polytope = self._hull
        except PolytopeError:
            self._refuse_stray_point()
            raise self._not_delzant() from None
        if len(holes := outline.holes(polytope, self.labels)):
            self._refuse_stray_point()
            raise self._missing(holes)
        if (divisor := outline.divisibility(polytope)) % k == 0:
            return
        if self._scales.own.mismatch < ASTRAY or not self._scales.other_is_better:
            if (corner := outline.lost_corner(polytope, self.labels, k)) is not None:
                raise self._missing(corner[None])
            self._refuse_stray_point()
        raise ToricspecError(
            f"the points are not of level {k}: every edge of their outline would be a multiple of {k} steps long, but "
            f"the greatest common divisor of the lengths is {divisor}. "
            + self._scales.advice("Check k, and that no point is missing or extra at the boundary.")
        )

    def _refuse_stray_point(self) -> None:
        if (row := outline.stray_point(self.labels, self.data.k)) is not None:
            raise ToricspecError(
                f"there is an extra point: {self.data.name(row)} lies outside the polytope that the others fill. "
                "Remove it."
            )

    def _not_delzant(self) -> ToricspecError:
        frame, fault = self._plain.frame, ""
        if self._plain.residual < self._plain.distance and (
            rough := _too_rough(self.data, *self._plain[2:])
        ):
            return ToricspecError(rough)
        try:
            outline.hull(self._in_frame(frame))
        except PolytopeError as error:
            fault = f" In lattice steps, {error}"
        return ToricspecError(
            f"the points lie on a lattice, but their outline is not a Delzant polytope.{fault} Check that the "
            "spectrum is whole and comes from a smooth toric manifold. If so, g varies too quickly: use a higher level."
        )

    def _missing(self, holes: np.ndarray) -> ToricspecError:
        beside = np.linalg.norm((holes[0] - self.labels) @ self._linear.T, axis=1).argmin()
        place = self.data.place(
            self.data.points[beside] + self._linear @ (holes[0] - self.labels[beside])
        )
        place += ", or at the other end of that row" * self.counted
        how_many = (
            "a point is missing,"
            if len(holes) == 1
            else f"{len(holes):,} points or more are missing, one"
        )
        return ToricspecError(
            f"{how_many} near {place}. Give the whole joint spectrum of the level."
        )

    def _objection(self) -> str:
        """Why the data are not the lattice under a g near the identity, if they are not."""
        k, fit = self.data.k, self._plain
        limit = min(1 / 4, k / 10)
        unshrunk = abs(math.log(self._scales.lattice)) <= math.log1p(limit)
        shrunk_by_toeplitz = self._toeplitz and self._toeplitz.distance < fit.distance / 3
        if not (unshrunk or shrunk_by_toeplitz) or self._scales.other_is_better:
            return (
                f"the spacing does not suit level {k} in {self.data.units} units: the points are "
                f"{self._scales.lattice * self.data.step:.3g} apart, where a lattice step is "
                f"{self.data.step:.3g}. {self._scales.advice('Check k and the units.')}"
            )
        if fit.frame.rotation > min(limit, 2 / k):
            return (
                f"the lattice is rotated by {math.degrees(fit.frame.rotation):.2g} degrees against the axes. Give the "
                "eigenvalues of the generators of the torus themselves, not of combinations of them."
            )
        if fit.frame.distortion > limit:
            return (
                "the lattice of the points is too far from the square one to tell the polytope from its sheared "
                f"images: the mean Jacobian of g is {fit.frame.distortion:.2g} from a multiple of the identity, and "
                f"level {k} allows {limit:.2g}. If this is a joint spectrum, use a higher level."
            )
        if rough := _too_rough(self.data, fit.residual, fit.misfits):
            return rough
        if fit.distance > NOISE * self.data.spacing:
            sheared = frames.frame_of_the_polytope(self._linear)
            rivals = [sheared] * (sheared.distortion < 1 / 3) + (
                [self._toeplitz.frame] if self._toeplitz else []
            )
            if any((rival.matrix != fit.frame.matrix).any() for rival in rivals):
                return (
                    "two polytopes fit, one a sheared image of the other: the polytope is so slanted that a small g "
                    "can hide a shear. Use a higher level, or coordinates in which the polytope is upright."
                )
        return ""

    def _doubts(self) -> list[str]:
        """What rests on g being small, when it is neither the identity nor the Toeplitz g."""
        if self.data.k > 2 or self._plain.distance <= NOISE * self.data.spacing:
            return []
        return [
            f"at level {self.data.k}, a g_1 with derivatives of about {self.data.k} would make a sheared image of the "
            "polytope look the same. A higher level would settle it."
        ]

    def _in_frame(self, frame: frames.Frame) -> np.ndarray:
        """The labels in this frame, moved so that the first vertex is in k Z^n and their mean is nearest the data."""
        labels = matmul(self.labels, frame.matrix.T).astype(np.int64)
        labels -= labels[np.lexsort(labels.T[::-1])[0]]
        shift = np.floor((self.data.points - labels).mean(axis=0) / self.data.k + 0.5 + 1e-9)
        return labels + self.data.k * shift.astype(np.int64)

    def _answer(self, fit: Fit, warnings: list[str]) -> Recovery:
        data, labels = self.data, self._in_frame(fit.frame)
        if self._scales.other_level_ties:
            warnings.append(
                f"the points also suit level k = {self._scales.other.k}, with a polytope "
                f"{Fraction(data.k, self._scales.other.k)} times as large. The answer rests on k = {data.k}."
            )
        if data.k == 1:
            warnings.append(
                "at level 1 a missing corner cannot be noticed: it looks like a smaller polytope."
            )
        if len(labels) < 3 * (self._hull.dim + 1) and fit.distance > 0.01 * data.spacing:
            warnings.append(
                f"{notation.plural(len(labels), 'point')} can fit this well by chance. Use a higher level."
            )
        moved = self._hull.transform(
            fit.frame.matrix, (labels[0] - fit.frame.matrix @ self.labels[0]).tolist()
        )
        difference = data.points - labels
        displacement = np.linalg.norm(difference - difference.mean(axis=0), axis=1).max()
        in_order = labels[data.rows.argsort()]
        in_order.flags.writeable = False
        return Recovery(
            Fraction(1, data.k) * moved,
            in_order,
            fit.residual * data.step,
            float(displacement) * data.step,
            tuple(warnings),
            data.k,
            data.units,
        )


def _too_rough(data: Data, residual: float, misfits: np.ndarray) -> str:
    """Why what a smooth g leaves over is too large, if it is."""
    if residual > NOISE * data.spacing:
        return (
            f"there is too much noise: a smooth g leaves a residual of {residual * data.step:.2g}, which is "
            f"{residual / data.spacing:.0%} of the spacing of the points, and the limit is {NOISE:.0%}. Give more "
            "accurate eigenvalues, or if g varies quickly, a higher level."
        )
    if misfits.max() > OUTLIER * data.spacing:
        return (
            f"{data.name(int(misfits.argmax()))} is off the lattice of the others, by "
            f"{misfits.max() / data.spacing:.0%} of their spacing. Correct it, or remove it if it is an extra point."
        )
    return ""


def _spread(vectors: np.ndarray) -> float:
    """The root mean square distance of the rows from their mean."""
    return math.sqrt(vectors.var(axis=0).sum())
