"""Labels by counting, for spectra whose rows have slid past each other.

On a trapezoid, and on any product or tower of simplices, the Toeplitz g keeps each row straight and
evenly spaced, however far it moves the row along itself. A point is then known by the number of its
row and its place in the row. This only proposes: on other polytopes, whose rows do not all begin on
one facet, the labels are wrong.
"""

from collections.abc import Iterator

import numpy as np

from toricspec.recovery.frames import reducing_matrix
from toricspec.recovery.labelling import LONGEST_GAP, Labelling

# The least gap between two layers, in lattice steps.
_GAP = 0.25
# LLL works in integers, so the shape of the cloud is magnified to this size and rounded.
_LLL_SIZE = 2**60


def by_layers(points: np.ndarray) -> Iterator[Labelling]:
    """Cut the cloud into thin layers, each layer into rows, and so on.

    Yields one labelling if that ends in single points, and otherwise none.
    """
    if points.shape[1] == 1:
        return
    # Within a layer the earlier forms are constant. Their part in a later form would add noise.
    directions, triangle = np.linalg.qr(_thin_forms(points).T)
    labels = np.zeros(points.shape, dtype=np.int64)
    layers = [np.arange(len(points))]
    for axis, heights in enumerate((points @ directions * triangle.diagonal()).T):
        parts = []
        for layer in layers:
            rows = layer[np.argsort(heights[layer])]
            gaps = np.diff(heights[rows])
            cuts = np.flatnonzero(gaps > _GAP)
            if len(cuts):
                steps = np.zeros(len(rows))
                steps[cuts + 1] = np.rint(gaps[cuts] / np.median(gaps[cuts])).clip(1, LONGEST_GAP)
                labels[rows, axis] = np.cumsum(steps)
            parts += np.split(rows, cuts + 1)
        layers = parts
    if len(layers) == len(points):
        yield Labelling(labels, np.ones(len(points), dtype=bool), [], counted=True)


def _thin_forms(points: np.ndarray) -> np.ndarray:
    """A basis of the integer linear forms that vary little over the points, the least first."""
    spread = np.linalg.qr(points - points.mean(axis=0))[1].T
    forms = np.array(reducing_matrix(spread * _LLL_SIZE / abs(spread).max()), dtype=float)
    return forms[np.argsort(np.linalg.norm(forms @ spread, axis=1), kind="stable")]
