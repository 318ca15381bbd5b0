"""The inverse H of Guillemin's metric, as a quotient of polynomials with no pole on P.

By the Cauchy-Binet formula, H = (sum_r nu_r nu_r^T / l_r)^-1 is N / Delta, with

    Delta = sum_{|I| = n} det(nu_I)^2 prod_{r not in I} l_r,
    N = sum_{|J| = n-1} c_J c_J^T prod_{r not in J} l_r,

where c_J is the cross product of the normals in J. No term of Delta is negative on P, and at each
point that of a vertex is positive. So it is kept in this form: it loses no digits, and intervals
soon prove that it does not vanish.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations, combinations_with_replacement, compress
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

_VERTICES_TRIED = 12  # as the origin of the coordinates z


class Metric:
    """Delta and N of one factor, in the coordinates z of the vertex where Delta has fewest terms.

    Expressions are in the coordinates y of the factor's chart. The rows of `edges` are the
    directions of the z_i.
    """

    def __init__(self, chart: Chart) -> None:
        self.n = n = chart.polytope.dim
        self._skeleton = skeleton = skeleton_of(chart.polytope)
        self._polynomials = Polynomials(n)
        y = [ex.coordinate(i) for i in range(n)]
        normals = chart.normals.tolist()
        rows = zip(chart.heights.tolist(), normals, strict=True)
        self._slacks = [ex.add(b, *map(ex.scale, normal, y)) for b, normal in rows]
        self.denominator = self._denominator(normals)

        vertices = range(min(_VERTICES_TRIED, len(skeleton.facets)))
        vertex = min(vertices, key=lambda v: len(self._expand([self.denominator], v)[0]))
        self.edges: list[list[int]] = skeleton.edges[vertex].tolist()
        self._z = [self._slacks[r] for r in skeleton.facets[vertex]]
        self.numerator = self._numerator(matmul(chart.normals, skeleton.edges[vertex].T).tolist())

        self._entries = list(dict.fromkeys([self.denominator, *self.numerator.values()]))
        self._exact = dict(zip(self._entries, self._expand(self._entries, vertex), strict=True))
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
        """The beta for which d^beta / dz^beta of Delta, or of an entry of N, is not zero."""
        found: set[tuple[int, ...]] = set()
        front = {tuple(map(int, beta)) for beta in self._exact[entry].monoms()}
        while front:
            found |= front
            front = {lower for beta in front for lower in _one_lower(beta)} - found
        return sorted(found, key=lambda beta: (sum(beta), beta))

    def coefficient(self, entry: Expr, beta: Sequence[int]) -> Expr:
        """The Taylor coefficient d^beta / beta! of Delta, or of an entry of N."""
        exact = self._exact[entry]
        for i, times in enumerate(beta):
            for step in range(times):
                exact = exact.derivative(i) / (step + 1)
        if exact.total_degree() <= 1:
            terms = [ex.mul(from_flint(c), *compress(self._z, b)) for b, c in exact.terms()]
            return ex.add(*terms)
        if len(self._series.get(entry, ())) <= sum(beta):
            self._series[entry] = self._taylor.series(entry, sum(beta))
        return self._series[entry][sum(beta)][monomial(beta)]

    def _denominator(self, normals: list[list[int]]) -> Expr:
        subsets = combinations(range(len(normals)), self.n)
        return self._nested({s: _determinant([normals[r] for r in s]) ** 2 for s in subsets})

    def _numerator(self, normals: list[list[int]]) -> dict[tuple[int, int], Expr]:
        subsets = combinations(range(len(normals)), self.n - 1)
        crosses = {s: _cross([normals[r] for r in s], self.n) for s in subsets}
        entries = {}
        for i, j in combinations_with_replacement(range(self.n), 2):
            entry = self._nested({s: c[i] * c[j] for s, c in crosses.items()})
            entries[i, j] = entries[j, i] = entry
        return entries

    def _nested(self, terms: Mapping[tuple[int, ...], int], r: int = 0) -> Expr:
        """sum_S terms[S] prod_{s >= r, s not in S} l_s, by Horner's scheme."""
        terms = {subset: c for subset, c in terms.items() if c}
        if not terms or r == len(self._slacks):
            return ex.number(sum(terms.values()))
        having = {subset: c for subset, c in terms.items() if r not in subset}
        lacking = {subset: c for subset, c in terms.items() if r in subset}
        return self._slacks[r] * self._nested(having, r + 1) + self._nested(lacking, r + 1)

    def _expand(self, entries: Sequence[Expr], vertex: int) -> list[Any]:
        """Expressions in y as exact polynomials in the coordinates z of a vertex."""
        z = self._polynomials.ring.gens()
        origin = self._skeleton.positions[vertex].tolist()
        edges = self._skeleton.edges[vertex].tolist()
        y = [origin[j] + sum(edges[i][j] * z[i] for i in range(self.n)) for j in range(self.n)]
        return self._polynomials.evaluate_all(entries, y)


def _one_lower(beta: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """All beta - e_i that have no negative entry."""
    for i, entry in enumerate(beta):
        if entry:
            yield (*beta[:i], entry - 1, *beta[i + 1 :])


def _determinant(rows: list[list[int]]) -> int:
    return int(fmpz_mat(rows).det())


def _cross(vectors: list[list[int]], n: int) -> list[int]:
    return [_determinant([*vectors, list(unit_vector(i, n))]) for i in range(n)]
