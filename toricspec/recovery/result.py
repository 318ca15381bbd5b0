"""What `recover` returns."""

from dataclasses import dataclass

import numpy as np

from toricspec.geometry.polytope import DelzantPolytope
from toricspec.text import notation
from toricspec.text.layout import Block, Fields, Reported

_VERTICES_SHOWN = 12


@dataclass(frozen=True, eq=False, repr=False)
class Recovery(Reported):
    """The polytope behind a joint spectrum at level k. Distances are in the `units` of the spectrum.

    polytope: P, with integer vertices. Of all such translates it is the one whose points of level k have their mean
        nearest to the mean of the data.
    labels: an integer array of shape (N, n). Row i of the data belongs to the point labels[i] / k of P.
    residual: the root mean square distance from a point to the fitted smooth g at its label, with the sum of squares
        divided by the degrees of freedom that the fit leaves. It estimates the noise.
    displacement: the largest distance from a point to its lattice point, once the two sets have the same mean.
    warnings: what the data leave open.
    """

    polytope: DelzantPolytope
    labels: np.ndarray
    residual: float
    displacement: float
    warnings: tuple[str, ...]
    k: int
    units: str

    def _blocks(self) -> list[Block]:
        vertices = self.polytope.vertices
        more = f", ... ({notation.count(len(vertices))} in all)" * (len(vertices) > _VERTICES_SHOWN)
        lines = [
            ("Manifold", self.polytope.manifold),
            ("Vertices", ", ".join(map(notation.point, vertices[:_VERTICES_SHOWN])) + more),
            (
                "Spectrum",
                f"{notation.plural(len(self.labels), 'point')} at level {self.k}, in {self.units} units",
            ),
            ("Displacement", f"{self.displacement:.2g} at most, from a point to its lattice point"),
            ("Residual", f"{self.residual:.2g}, left over after a smooth g is fitted"),
        ]
        return [Fields(lines)]
