"""The inverse H of Guillemin's metric, as a quotient of polynomials that has no pole on the polytope.

By the Cauchy-Binet formula, H = (sum_r nu_r nu_r^T / l_r)^-1 is N / Delta, with

    Delta = sum_{|I| = n} det(nu_I)^2 prod_{r not in I} l_r,     N = sum_{|J| = n-1} c_J c_J^T prod_{r not in J} l_r,

where c_J is the cross product of the normals in J. No term of Delta is negative on P, and at each point that of a
vertex is positive. So it is kept in this form: it loses no digits, and intervals soon prove that it does not vanish.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations, combinations_with_replacement
from typing import Any

from flint import fmpz_mat

from toricspec.arithmetic.polynomials import Polynomials
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.monomials import monomial
from toricspec.expressions.taylor import symbolic_taylor
from toricspec.geometry.integers import from_flint, matmul, unit_vector
from toricspec.geometry.polytope import skeleton_of
from toricspec.operators.charts import Chart

_CHARTS_TRIED = 12


class Metric:
    """Delta and N of one factor, in the coordinates z of the vertex at which they have the fewest terms.

    Expressions are in the coordinates y of the factor's chart. The rows of `edges` are the directions of the z_i.
    """

    def __init__(self, chart: Chart) -> None:
        self.n = n = chart.polytope.dim
        y = [ex.coordinate(i) for i in range(n)]
        rows = zip(chart.heights.tolist(), chart.normals.tolist(), strict=True)
        self._slacks = [ex.add(b, *map(ex.scale, normal, y)) for b, normal in rows]
        normals = chart.normals.tolist()
        subsets = combinations(range(len(normals)), n)
        self.denominator = self._nested(
            {s: int(fmpz_mat([normals[r] for r in s]).det()) ** 2 for s in subsets}
        )

        self._polynomials = Polynomials(n)
        skeleton = skeleton_of(chart.polytope)
        vertices = range(min(_CHARTS_TRIED, len(skeleton.facets)))
        vertex = min(vertices, key=lambda v: len(self._expand([self.denominator], chart, v)[0]))
        self.edges: list[list[int]] = skeleton.edges[vertex].tolist()
        self._z = [self._slacks[r] for r in skeleton.facets[vertex]]

        normals = matmul(chart.normals, skeleton.edges[vertex].T).tolist()
        crosses = {
            s: _cross([normals[r] for r in s], n) for s in combinations(range(len(normals)), n - 1)
        }
        self.numerator: dict[tuple[int, int], Expr] = {}
        for i, j in combinations_with_replacement(range(n), 2):
            self.numerator[i, j] = self.numerator[j, i] = self._nested(
                {s: c[i] * c[j] for s, c in crosses.items()}
            )
        self._entries = list(dict.fromkeys([self.denominator, *self.numerator.values()]))
        self._exact = dict(
            zip(self._entries, self._expand(self._entries, chart, vertex), strict=True)
        )
        self._taylor = symbolic_taylor(n, self.edges)
        self._series: dict[Expr, list[dict[int, Expr]]] = {}

    @cached_property
    def size(self) -> int:
        """The number of nodes in Delta and N."""
        return len(ex.nodes(self._entries))

    def degrees(self) -> list[int]:
        """The degree of Delta in each z_i, and then its total degree."""
        exact = self._exact[self.denominator]
        return [*map(int, exact.degrees()), int(exact.total_degree())]

    def support(self, entry: Expr) -> list[tuple[int, ...]]:
        """The beta for which the derivative d^beta / dz^beta of Delta, or of an entry of N, is not zero."""
        found: set[tuple[int, ...]] = set()
        front = {tuple(map(int, beta)) for beta in self._exact[entry].monoms()}
        while front:
            found |= front
            front = {
                (*b[:i], b[i] - 1, *b[i + 1 :]) for b in front for i in range(self.n) if b[i]
            } - found
        return sorted(found, key=lambda beta: (sum(beta), beta))

    def coefficient(self, entry: Expr, beta: Sequence[int]) -> Expr:
        """The Taylor coefficient d^beta / beta! of Delta, or of an entry of N."""
        exact = self._exact[entry]
        for i, times in enumerate(beta):
            for step in range(times):
                exact = exact.derivative(i) / (step + 1)
        if exact.total_degree() <= 1:
            terms = [
                (from_flint(c), [z for z, a in zip(self._z, b, strict=True) if a])
                for b, c in exact.terms()
            ]
            return ex.add(*(ex.mul(c, *z) for c, z in terms))
        if len(self._series.get(entry, ())) <= sum(beta):
            self._series[entry] = self._taylor.series(entry, sum(beta))
        return self._series[entry][sum(beta)][monomial(beta)]

    def _nested(self, terms: Mapping[tuple[int, ...], int], r: int = 0) -> Expr:
        """sum_S terms[S] prod_{s >= r, s not in S} l_s, by Horner's scheme."""
        terms = {subset: c for subset, c in terms.items() if c}
        if not terms or r == len(self._slacks):
            return ex.number(sum(terms.values()))
        having = {subset: c for subset, c in terms.items() if r not in subset}
        lacking = {subset: c for subset, c in terms.items() if r in subset}
        return self._slacks[r] * self._nested(having, r + 1) + self._nested(lacking, r + 1)

    def _expand(self, entries: Sequence[Expr], chart: Chart, vertex: int) -> list[Any]:
        skeleton, z = skeleton_of(chart.polytope), self._polynomials.ring.gens()
        columns = zip(
            skeleton.positions[vertex].tolist(), skeleton.edges[vertex].T.tolist(), strict=True
        )
        y = [
            start + sum(w * variable for w, variable in zip(column, z, strict=True))
            for start, column in columns
        ]
        return self._polynomials.evaluate_all(entries, y)


def _cross(vectors: list[list[int]], n: int) -> list[int]:
    return [int(fmpz_mat([*vectors, list(unit_vector(i, n))]).det()) for i in range(n)]
