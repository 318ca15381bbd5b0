"""What `recover` returns."""

import html
from dataclasses import dataclass

import numpy as np

from toricspec import notation
from toricspec.geometry.polytope import DelzantPolytope

_VERTICES_SHOWN = 12


@dataclass(frozen=True, eq=False, repr=False)
class Recovery:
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

    def __repr__(self) -> str:
        return (
            f"<Recovery: {self.polytope.manifold} from {notation.plural(len(self.labels), 'point')} at level "
            f"{self.k}, residual {self.residual:.2g}>"
        )

    def __str__(self) -> str:
        return "\n".join(f"{heading:<14}{text}" for heading, text in self._rows())

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{heading}</th><td>{html.escape(text)}</td></tr>" for heading, text in self._rows())
        return f"<table>{''.join(rows)}</table>"

    def _rows(self) -> list[tuple[str, str]]:
        vertices = self.polytope.vertices
        shown = ", ".join(map(notation.point, vertices[:_VERTICES_SHOWN]))
        return [
            ("manifold", self.polytope.manifold),
            ("vertices", shown + f", ... ({notation.count(len(vertices))} in all)" * (len(vertices) > _VERTICES_SHOWN)),
            ("spectrum", f"{notation.plural(len(self.labels), 'point')} at level {self.k}, in {self.units} units"),
            ("residual", f"{self.residual:.2g}"),
            ("displacement", f"{self.displacement:.2g}"),
            *(("warning", warning) for warning in self.warnings),
        ]
