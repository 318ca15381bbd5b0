"""What `recover` returns."""

from dataclasses import dataclass

import numpy as np

from toricspec.geometry.polytope import DelzantPolytope
from toricspec.text import notation
from toricspec.text.layout import Block, Fields, Reported
from toricspec.typing import Units

_VERTICES_SHOWN = 12


@dataclass(frozen=True, eq=False, repr=False)
class Recovery(Reported):
    """The polytope behind a joint spectrum. `recover` makes one.

    Attributes
    ----------
    polytope : DelzantPolytope
        P, with integer vertices. Of all such translates it is the one whose points of level k have
        their mean nearest to the mean of the data.
    labels : integer array of shape (N, n)
        Row i of the data belongs to the point labels[i] / k of P.
    residual : float
        An estimate of the noise: the root mean square distance from a point to the fitted smooth g
        at its label. The sum of squares is divided by the degrees of freedom that the fit leaves.
    displacement : float
        The largest distance from a point to its lattice point, once the two sets have one mean.
    warnings : tuple of str
        What the data leave open.
    k : int
        The level of the spectrum.
    units : {"symplectic", "lattice"}
        The units of the spectrum, of `residual` and of `displacement`.

    Examples
    --------
    >>> import toricspec as ts
    >>> found = ts.recover([0.75, 0, 0.5, 1, 0.25], k=4, units="lattice")
    >>> found.polytope.manifold, found.labels.ravel().tolist()
    ('CP1', [3, 0, 2, 4, 1])
    """

    polytope: DelzantPolytope
    labels: np.ndarray
    residual: float
    displacement: float
    warnings: tuple[str, ...]
    k: int
    units: Units

    def _blocks(self) -> list[Block]:
        vertices = self.polytope.vertices
        listed = [notation.point(vertex) for vertex in vertices[:_VERTICES_SHOWN]]
        if len(vertices) > _VERTICES_SHOWN:
            listed.append(f"... ({notation.count(len(vertices))} in all)")
        points = notation.plural(len(self.labels), "point")
        lines = [
            ("Manifold", self.polytope.manifold),
            ("Vertices", ", ".join(listed)),
            ("Spectrum", f"{points} at level {self.k}, in {self.units} units"),
            ("Displacement", f"{self.displacement:.2g} at most, from a point to its lattice point"),
            ("Residual", f"{self.residual:.2g}, left over after a smooth g is fitted"),
        ]
        return [Fields(lines)]
