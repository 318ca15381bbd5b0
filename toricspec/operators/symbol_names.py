"""The names that a symbol may use on spheres and projective spaces.

With x scaled to the unit interval or simplex,

    X + iY = 2 sqrt(x (1 - x)) exp(i theta),    Z = 2x - 1,
    z_j = sqrt(x_j) exp(i theta_j),             z0 = sqrt(1 - x_1 - ... - x_n).

A sheared polytope has none of them, since nothing says which of its vertices is the origin.
"""

from functools import lru_cache
from typing import Any

from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import unit_of
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.reading.reader import Reader
from toricspec.typing import Params

_MANIFOLDS_KEPT = 16  # so that a scan over k or a parameter builds the names once

_Rows = tuple[tuple[Any, ...], ...]


def symbol_reader(polytope: DelzantPolytope, params: Params, units: str) -> Reader:
    """A reader of symbols in the coordinates of `units`, with the names that the manifold has."""
    return _SymbolReader(polytope, params, unit_of(units))


class _SymbolReader(Reader):
    """Also writes |z_j|^2 without roots or angles, so that its form shows it smooth and real."""

    def __init__(self, polytope: DelzantPolytope, params: Params, unit: Expr) -> None:
        self._shares: dict[Expr, Expr] = {}  # |z_j|^2 for each z_j
        super().__init__(polytope.dim, params, angles=True)
        names, self._shares = _names_on(tuple(map(tuple, polytope.inequalities)), unit)
        self.names |= {name: value for name, value in names.items() if name not in self.names}

    def function(self, source: Any, symbolic: bool = False) -> Expr:
        result = super().function(source, symbolic)
        if self._used.isdisjoint(f"z{j}" for j in range(len(self._shares))):
            return result
        return ex.rewrite(result, self._simplified)

    def _simplified(self, item: Expr) -> Expr:
        if item.op == "add":
            return self._with_moduli(item)
        if item.op == "mul":
            return self._with_pairs(item)
        if not item.args or item.args[0] not in self._shares:
            return item
        z = item.args[0]
        if item.op == "abs":
            return _root(self._shares[z])
        if z.uses(ex.ANGLE):
            return item
        if item.op in ("re", "im"):
            return z if item.op == "re" else ex.ZERO
        if item.op == "ipow" and item.value > 0 and item.value % 2 == 0:
            return self._shares[z] ** (item.value // 2)
        return item

    def _with_moduli(self, total: Expr) -> Expr:
        """The sum, with |z|^2 for re(z)^2 + im(z)^2, which is how abs(z)^2 is read."""
        weights = {rest: factor for factor, rest in map(ex.split_scale, total.args)}
        for rest, factor in weights.items():
            if rest.op == "ipow" and rest.value == 2 and rest.args[0].op == "re":
                (z,) = rest.args[0].args
                if z in self._shares and weights.get(ex.apply("im", z) ** 2) == factor:
                    other = ex.apply("im", z) ** 2
                    terms = (factor * u for u in ex.terms_of(self._shares[z]))
                    total = ex.add(total, -factor * rest, -factor * other, *terms)
        return total

    def _with_pairs(self, product: Expr) -> Expr:
        """The product, with |z|^2 for z conj(z)."""
        factors = list(product.args)
        for z in (factor for factor in product.args if factor in self._shares):
            partner = ex.apply("re", z) - ex.I * ex.apply("im", z) if z.uses(ex.ANGLE) else z
            if z in factors:
                others = factors.copy()
                others.remove(z)
                if partner in others:
                    others.remove(partner)
                    factors = [*others, self._shares[z]]
        return product if len(factors) == len(product.args) else ex.mul(*factors)


@lru_cache(maxsize=_MANIFOLDS_KEPT)
def _names_on(inequalities: _Rows, unit: Expr) -> tuple[dict[str, Expr], dict[Expr, Expr]]:
    """The meaning of each name, and |z_j|^2 for each z_j."""
    n = len(inequalities[0]) - 1
    names, moduli = {}, {}
    for axes, shares in _upright_simplices(inequalities, unit):
        if len(axes) == 1:
            for letter, value in _spin(shares[0], ex.angle(axes[0])).items():
                names[f"{letter}{axes[0] + 1}"] = value
                if n == 1:
                    names[letter] = value
        if len(axes) == n:
            phases = [ex.ONE, *(ex.apply("exp", ex.I * ex.angle(i)) for i in axes)]
            for j, share in enumerate([1 - ex.add(*shares), *shares]):
                names[f"z{j}"] = _root(share) * phases[j]
                moduli[names[f"z{j}"]] = share
    return names, moduli


def _root(u: Expr) -> Expr:
    return ex.power(u, ex.ONE / 2)


def _spin(share: Expr, angle: Expr) -> dict[str, Expr]:
    radius = 2 * _root(share * (1 - share))
    return {
        "X": radius * ex.apply("cos", angle),
        "Y": radius * ex.apply("sin", angle),
        "Z": 2 * share - 1,
    }


def _upright_simplices(inequalities: _Rows, unit: Expr) -> list[tuple[list[int], list[Expr]]]:
    """For each factor x_i >= a_i, sum (x_i - a_i) <= s: its axes, and the (x_i - a_i) / s."""
    rows = [(b, {i: c for i, c in enumerate(normal) if c}) for b, *normal in inequalities]
    found = []
    for top, normal in rows:
        if set(normal.values()) != {-1}:
            continue
        axes = list(normal)
        touching = [(b, other) for b, other in rows if not other.keys().isdisjoint(axes)]
        starts = {i: -b for b, other in touching for i in other if other == {i: 1}}
        if len(touching) == len(axes) + 1 and len(starts) == len(axes):
            side = top - sum(starts.values())
            found.append((axes, [(ex.coordinate(i) / unit - starts[i]) / side for i in axes]))
    return found
