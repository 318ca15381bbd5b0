"""Whether a labelling makes the data a joint spectrum, of which polytope, and if not, why not.

The labels must be all the lattice points of k times a Delzant polytope. Then two kinds of g are
admitted: any that is smooth and near the identity, and the Toeplitz g of the polytope found,
however large. The second is known, so it can be told from its unimodular images where the first
could not.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from toricspec.errors import PolytopeError, Reason, ToricspecError
from toricspec.recovery import frames, outline
from toricspec.recovery.data import ROUNDING, not_a_spectrum
from toricspec.recovery.fits import NOISE, Fit, Fits, spread
from toricspec.recovery.result import Recovery
from toricspec.recovery.scales import ASTRAY
from toricspec.text import notation

# Up to this level, a g of ordinary size can pass for a shear.
LOW_LEVEL = 2
# A g is near the identity if its mean Jacobian is within both of these bounds.
_DISTORTION, _LEVELS_PER_DISTORTION = 1 / 4, 10
# It may turn the lattice by this angle over k, in radians.
_ROTATION = 2
# The Toeplitz g explains a shrunken lattice if it is this many times nearer than g = id.
_CLEARLY_NEARER = 3
# It yields to the lattice of another level only if that is this many times nearer.
_RIVAL_NEARER = 1.5
# With fewer than this many times n + 1 points, only a fit this close is beyond chance.
_CHANCE_POINTS, _CHANCE_DISTANCE = 3, 0.01
# Holes are few if they are at most this share of the points.
_FEW_HOLES = 0.001


def judge(fits: Fits) -> Recovery:
    """The answer that labels with a flawless outline give. Raises a ToricspecError if none."""
    objection = _objection(fits)
    toeplitz = fits.to_toeplitz
    if toeplitz is not None and _is_toeplitz(fits, toeplitz):
        return _answer(fits, toeplitz, [])
    if fits.counted and toeplitz is not None and (rough := fits.too_rough(toeplitz)):
        raise rough
    if objection is not None:
        raise objection
    if fits.counted:
        raise not_a_spectrum(
            "the rows of points have slid past each other, and not as the Toeplitz g slides them.",
            "If this is a joint spectrum, g varies too quickly: use a higher level.",
        )
    return _answer(fits, fits.to_identity, _doubts_about_g(fits))


# The outline.


class Flaw(NamedTuple):
    """Why labels are not all the lattice points of k times a Delzant polytope."""

    error: ToricspecError
    is_slight: bool = False  # they would be, but for a few points


def flaw_of_outline(fits: Fits) -> Flaw | None:
    """What is wrong with the set of labels, wherever their points lie."""
    k = fits.data.k
    try:
        polytope = fits.hull
    except PolytopeError:
        return _stray_point(fits) or Flaw(_not_delzant(fits))
    holes = outline.holes(polytope, fits.labels)
    divisor = outline.divisibility(polytope)
    if len(holes):
        is_slight = divisor % k == 0 and len(holes) <= max(1, _FEW_HOLES * len(fits.labels))
        # A stray vertex of an outline of level k would leave k - 1 holes along an edge.
        if not (is_slight and len(holes) < k - 1) and (stray := _stray_point(fits)):
            return stray
        return Flaw(_missing(fits, holes), is_slight)
    if divisor % k == 0:
        return None
    if fits.scales.own.mismatch < ASTRAY or not fits.scales.other_is_better:
        # The level looks right, so one point may be at fault.
        corner = outline.lost_corner(polytope, fits.labels, k)
        if corner is not None:
            return Flaw(_missing(fits, corner[None]), is_slight=True)
        if stray := _stray_point(fits):
            return stray
    error = not_a_spectrum(
        f"the points are not of level {k}: every edge of their outline would be a multiple of {k} "
        f"steps long, but the greatest common divisor of the lengths is {divisor}.",
        fits.scales.advice("Check k, and that no point is missing or extra at the boundary."),
    )
    return Flaw(error)


def _stray_point(fits: Fits) -> Flaw | None:
    row = outline.stray_point(fits.labels, fits.data.k)
    if row is None:
        return None
    error = not_a_spectrum(
        f"there is an extra point: {fits.data.name(row)} lies outside the polytope that the "
        "others fill.",
        "Remove it.",
    )
    return Flaw(error, is_slight=True)


def _not_delzant(fits: Fits) -> ToricspecError:
    fit = fits.to_identity
    if fit.residual < fit.distance and (rough := fits.too_rough(fit)):
        return rough
    cause = "the points lie on a lattice, but their outline is not a Delzant polytope."
    reason = Reason.NOT_A_SPECTRUM
    try:
        outline.hull(fits.labels_in(fit.frame))  # again, to name the fault in the user's frame
    except PolytopeError as error:
        cause += f" In lattice steps, {error}"
        reason = error.reason
    return ToricspecError(
        cause,
        "Check that the spectrum is whole and comes from a smooth toric manifold. If so, g varies "
        "too quickly: use a higher level.",
        reason=reason,
    )


def _missing(fits: Fits, holes: np.ndarray) -> ToricspecError:
    """The error for labels that have no point. It places the first by the point beside it."""
    steps = holes[0] - fits.labels
    beside = np.linalg.norm(steps @ fits.linear.T, axis=1).argmin()
    place = fits.data.place(fits.data.points[beside] + fits.linear @ steps[beside])
    if fits.counted:
        place += ", or at the other end of that row"
    if len(holes) == 1:
        cause = f"a point is missing, near {place}."
    else:
        cause = f"{len(holes):,} points or more are missing, one near {place}."
    return not_a_spectrum(cause, "Give the whole joint spectrum of the level.")


# The two kinds of g.


def _is_toeplitz(fits: Fits, fit: Fit) -> bool:
    """Whether the Toeplitz g fits, and better than an undistorted lattice of any other level."""
    data, scales = fits.data, fits.scales
    if fit.distance > NOISE * data.spacing or fits.too_rough(fit):
        return False
    if not scales.other_is_better:
        return True
    magnification = scales.magnification(scales.other.k, scales.other.units)
    other_lattice = fits.labels @ fits.to_identity.frame.matrix.T / magnification
    return fit.distance < _RIVAL_NEARER * spread(data.points - other_lattice) + ROUNDING


def _objection(fits: Fits) -> ToricspecError | None:
    """Why the data are not the lattice under a g near the identity, if they are not."""
    data, fit, k = fits.data, fits.to_identity, fits.data.k
    allowed = min(_DISTORTION, k / _LEVELS_PER_DISTORTION)
    if not _spacing_suits(fits, allowed):
        return not_a_spectrum(
            f"the spacing does not suit level {k} in {data.units} units: the points are "
            f"{fits.scales.lattice * data.step:.3g} apart, where a lattice step is "
            f"{data.step:.3g}.",
            fits.scales.advice("Check k and the units."),
        )
    if fit.frame.rotation > min(allowed, _ROTATION / k):
        degrees = math.degrees(fit.frame.rotation)
        return not_a_spectrum(
            f"the lattice is rotated by {degrees:.2g} degrees against the axes.",
            "Give the eigenvalues of the generators of the torus themselves, not of combinations "
            "of them.",
        )
    if fit.frame.distortion > allowed:
        return not_a_spectrum(
            "the lattice of the points is too far from the square one to tell the polytope from "
            f"its sheared images: the mean Jacobian of g is {fit.frame.distortion:.2g} from a "
            f"multiple of the identity, and level {k} allows {allowed:.2g}.",
            "If this is a joint spectrum, use a higher level.",
        )
    if rough := fits.too_rough(fit):
        return rough
    if fit.distance > NOISE * data.spacing and _another_frame_fits(fits):
        return ToricspecError(
            "two polytopes fit, one a sheared image of the other: the polytope is so slanted that "
            "a small g can hide a shear.",
            "Use a higher level, or coordinates in which the polytope is upright.",
            reason=Reason.AMBIGUOUS,
        )
    return None


def _spacing_suits(fits: Fits, allowed: float) -> bool:
    """Whether the points are about a step apart, or as much closer as the Toeplitz g puts them."""
    toeplitz = fits.to_toeplitz
    if fits.scales.other_is_better:
        return False
    if abs(math.log(fits.scales.lattice)) <= math.log1p(allowed):
        return True
    return toeplitz is not None and toeplitz.distance < fits.to_identity.distance / _CLEARLY_NEARER


def _another_frame_fits(fits: Fits) -> bool:
    """Whether a g that follows the polytope, as the Toeplitz g does, suggests a sheared image."""
    rivals = []
    sheared = frames.frame_of_the_polytope(fits.linear)
    if sheared.distortion < frames.UNIQUE_DISTORTION:
        rivals.append(sheared)
    if fits.to_toeplitz is not None:
        rivals.append(fits.to_toeplitz.frame)
    return any((rival.matrix != fits.to_identity.frame.matrix).any() for rival in rivals)


# The answer.


def _answer(fits: Fits, fit: Fit, doubts: list[str]) -> Recovery:
    data, matrix = fits.data, fit.frame.matrix
    labels = fits.labels_in(fit.frame)
    shift = labels[0] - matrix @ fits.labels[0]
    difference = data.points - labels
    displacement = np.linalg.norm(difference - difference.mean(axis=0), axis=1).max()
    in_order = labels[data.rows.argsort()]
    in_order.flags.writeable = False
    return Recovery(
        polytope=Fraction(1, data.k) * fits.hull.transform(matrix, shift.tolist()),
        labels=in_order,
        residual=fit.residual * data.step,
        displacement=float(displacement) * data.step,
        warnings=(*doubts, *_doubts_about_level(fits, fit)),
        k=data.k,
        units=data.units,
    )


def _doubts_about_g(fits: Fits) -> list[str]:
    """What rests on g being small, when it is neither the identity nor the Toeplitz g."""
    k = fits.data.k
    if k > LOW_LEVEL or fits.to_identity.distance <= NOISE * fits.data.spacing:
        return []
    return [
        f"at level {k}, a g_1 with derivatives of about {k} would make a sheared image of the "
        "polytope look the same. A higher level would settle it."
    ]


def _doubts_about_level(fits: Fits, fit: Fit) -> list[str]:
    """What this level leaves open, whatever g is."""
    data, size = fits.data, len(fits.labels)
    doubts = []
    if fits.scales.other_level_ties:
        other = fits.scales.other.k
        doubts.append(
            f"the points also suit level k = {other}, with a polytope {Fraction(data.k, other)} "
            f"times as large. The answer rests on k = {data.k}."
        )
    if data.k == 1:
        doubts.append(
            "at level 1 a missing corner cannot be noticed: it looks like a smaller polytope."
        )
    are_few = size < _CHANCE_POINTS * (fits.hull.dim + 1)
    if are_few and fit.distance > _CHANCE_DISTANCE * data.spacing:
        points = notation.plural(size, "point")
        doubts.append(f"{points} can fit this well by chance. Use a higher level.")
    return doubts
