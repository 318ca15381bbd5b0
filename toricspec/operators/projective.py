"""A product of projective spaces, seen as bosons: each facet of a simplex is a site.

On a simplex of side s, the shares u_r = l_r / s sum to 1, and a state of level k has k l_r bosons
on the site r, which makes k s in all.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.geometry.integers import matmul
from toricspec.operators.charts import Chart


class Simplex(NamedTuple):
    """One factor. Of its `sites`, the first is the facet that is no coordinate of the chart."""

    sites: tuple[int, ...]
    side: int


@dataclass(frozen=True, eq=False)
class ProjectiveProduct:
    """A chart whose polytope is a product of simplices."""

    chart: Chart
    simplices: list[Simplex]

    def share(self, simplex: Simplex, site: int) -> Expr:
        """u_r, as a formula in x."""
        offset, *normal = self.chart.polytope.inequalities[site]
        terms = (entry * ex.coordinate(i) for i, entry in enumerate(normal) if entry)
        return ex.add(offset, *terms) / simplex.side

    def count_entries(self, k: int, shift: tuple[int, ...]) -> int:
        """The number of states that are still states when `shift` is added to their bosons."""
        total = 1
        for sites, side in self.simplices:
            spare = k * side + sum(min(shift[r], 0) for r in sites)
            total *= math.comb(spare + len(sites) - 1, spare) if spare >= 0 else 0
        return total

    def occupations(self, k: int) -> np.ndarray:
        """The numbers of bosons, shaped (sites, states), in the lexicographic order of x."""
        chart = self.chart
        found = np.zeros((len(chart.heights), 1), dtype=np.int32)
        for sites, side in self.simplices:
            found[sites[0]] = k * side
        reserve_of = {r: sites[0] for sites, _ in self.simplices for r in sites}
        # Each y_i in turn takes any number of the bosons that its simplex has left.
        axes = np.argsort(abs(chart.edges).argmax(axis=1), kind="stable")
        for site in chart.facets[axes].tolist():
            choices = found[reserve_of[site]] + 1
            found = np.repeat(found, choices, axis=1)
            found[site] = np.arange(found.shape[1]) - np.repeat(choices.cumsum() - choices, choices)
            found[reserve_of[site]] -= found[site]
        if np.array_equal(chart.edges[axes], np.identity(len(axes))):
            return found
        x = matmul(found[chart.facets].T.astype(np.int64), chart.edges)
        return np.ascontiguousarray(found[:, np.lexsort(x.T[::-1])])


def projective_product(chart: Chart) -> ProjectiveProduct | None:
    """The simplices of a chart, or None if the manifold is no product of projective spaces."""
    own = chart.facets.tolist()
    far = [r for r in range(len(chart.heights)) if r not in own]
    normals = chart.normals[far]
    if not ((normals <= 0).all() and (normals.sum(axis=0) == -1).all()):
        return None
    simplices = [
        Simplex((r, *(own[i] for i in np.flatnonzero(normal))), int(chart.heights[r]))
        for r, normal in zip(far, normals, strict=True)
    ]
    return ProjectiveProduct(chart, simplices)
