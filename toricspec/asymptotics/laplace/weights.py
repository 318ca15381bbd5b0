"""An exponent as -k H(x) + power log k + a series in hbar, with Stirling's series for gamma:

log gamma(k w) ~ (k w - 1/2) log(k w) - k w + log(2 pi)/2 + sum_j B_2j (k w)^(1-2j) / (2j (2j-1)).
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import fmpq

from toricspec.arithmetic.doubles import FLOATS
from toricspec.arithmetic.enclosures import enclose
from toricspec.asymptotics.laplace.splitting import grows, no_series, quoted
from toricspec.dissection.exponents import Exponent, Scale
from toricspec.dissection.factoring import Factoring, Power, plainly
from toricspec.errors import Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import HBAR, ZERO, Expr
from toricspec.expressions.hbar import HbarSeries
from toricspec.expressions.normal_form import normal
from toricspec.expressions.taylor import gradient
from toricspec.geometry.base import Polytope, span_of
from toricspec.geometry.integers import from_flint
from toricspec.integration.singularities import require_smooth
from toricspec.text import notation

# Forms are moved by this much to prove that the facets hold the only singularities.
_CLEARANCE = ex.number(1) / 10**9


class GammaFactor(NamedTuple):
    """gamma(k * argument)^multiplicity, where the argument is `form` + O(hbar)."""

    multiplicity: Expr
    argument: Expr
    form: Expr

    def stirling(self, order: int) -> Expr:
        """hbar times its logarithm, up to hbar^order and without the terms in log k."""
        w = self.argument
        total = ex.apply("xlogx", w) - w
        total += HBAR * (ex.apply("log", 2 * ex.PI) - ex.apply("log", w)) / 2
        for j in range(2, order + 1, 2):
            total += from_flint(fmpq.bernoulli(j)) / (j * (j - 1)) * HBAR**j * w ** (1 - j)
        return self.multiplicity * total


@dataclass(frozen=True)
class BoltzmannWeight:
    """exp(exponent), where exponent = power log k + k (explicit + Stirling's series)."""

    exponent: Expr
    energy: Expr  # H
    power: Exponent
    explicit: Expr
    gammas: tuple[GammaFactor, ...]

    def corrections(self, order: int) -> Expr:
        """exponent + k H - power log k, up to hbar^order."""
        terms = HbarSeries(self._regular(order + 1)).terms(order + 1)
        return ex.add(*(term * HBAR**j for j, term in enumerate(terms[1:])))

    def rest(self, order: int) -> Expr:
        """The same with nothing expanded, except for Stirling's series up to that order."""
        regular = self._regular(order + 1)
        (first,) = HbarSeries(regular).terms(0)
        if normal(ex.K * (regular - first)) is ZERO:
            return ZERO
        return ex.K * ex.add(regular, *(-term for term in ex.terms_of(first)))

    def exactly(self) -> Expr:
        """The same, with no approximation."""
        return self.exponent + ex.K * self.energy - self.power.expression * ex.apply("log", ex.K)

    def _regular(self, order: int) -> Expr:
        return ex.add(self.explicit, *(gamma.stirling(order) for gamma in self.gammas))


def _with_limits(form: Expr, power: Power) -> Expr:
    """A power, written so that it has a value on the facet if it has a limit there."""
    if form is HBAR or power.log != 1 or float(power.exponent) < 1:
        return plainly(form, power)
    return ex.apply("xlogx", form) * form ** (power.exponent - 1).expression


class WeightReader:
    """Takes exponents and amplitudes apart on one polytope."""

    def __init__(self, polytope: Polytope) -> None:
        self._polytope = polytope
        self._factoring = Factoring(polytope, _with_limits)
        self._vertices = np.array(polytope.vertices, dtype=float)

    def constant(self, u: Expr) -> Expr | None:
        """The value of an expression that is plainly the same all over P."""
        span = span_of(self._polytope)
        point = [
            ex.add(a, *(w[i] * ex.coordinate(j) for j, w in enumerate(span.basis)))
            for i, a in enumerate(span.origin)
        ]
        value = normal(ex.substitute(ex.at(u, point), {ex.K: 1 / HBAR}))
        return None if value.uses(ex.POSITION) else value

    def weight(self, exponent: Expr) -> BoltzmannWeight:
        """The parts of an exponent. Refuses one that is not of this form."""
        explicit, gammas = self._without_gammas(exponent)
        by_log: dict[int, Expr] = defaultdict(lambda: ZERO)  # hbar times the factor of log(k)^m
        for (power, log), phi in self.by_scale(explicit * HBAR).items():
            if not power.is_integer:
                raise no_series(f"the exponent {quoted(exponent)} has a fractional power of k")
            by_log[log] += phi * HBAR**(-power).expression
        for gamma in gammas:
            by_log[1] += gamma.multiplicity * (gamma.argument - HBAR / 2)
        if grows(by_log[0]):
            raise no_series(f"the exponent {quoted(exponent)} is not k times a series in 1/k")
        power = self._power_of_k(by_log, exponent)

        series = HbarSeries(by_log[0])
        first, second = map(self._tidied, series.terms(1))
        entropy = (g.multiplicity * (ex.apply("xlogx", g.form) - g.form) for g in gammas)
        energy = -ex.add(first, *entropy)
        centre = list(self._vertices.mean(axis=0))
        if ex.is_complex(energy) or np.iscomplexobj(FLOATS.evaluate(energy, centre)):
            raise no_series(f"exp({quoted(exponent)}) has a complex phase that grows with k")
        if self.constant(energy) is None:
            self.require_regular([first], "H", may_be_infinite=True)
            self.require_regular([second], "the factor of exp(-k*H)")
        return BoltzmannWeight(self._tidied(exponent), energy, power, by_log[0], tuple(gammas))

    def by_scale(self, u: Expr) -> dict[Scale, Expr]:
        """u as a sum of scales times functions, with whole powers of hbar left in the functions."""
        classes = defaultdict(list)
        for singular, phi in self._factoring.terms(u).items():
            powers = dict(singular)
            exponent, log = powers.pop(HBAR, Power())
            rest = self._factoring.written({frozenset(powers.items()): phi})
            classes[exponent.rational % 1, exponent.others, log].append((exponent, rest))
        found = {}
        for (_, _, log), parts in classes.items():
            least = min((exponent for exponent, _ in parts), key=float)
            total = ex.add(*(phi * HBAR ** (own - least).expression for own, phi in parts))
            found[Scale(-least, log)] = (-1) ** log * total
        return found

    def require_regular(self, items: list[Expr], name: str, may_be_infinite: bool = False) -> None:
        """Refuse a singularity on P, other than a root or l log l of the distance l to a facet."""

        def cleared(item: Expr) -> Expr:
            is_root = item.op == "pow" and item.args[1].is_real_constant
            is_mild = is_root and np.real(FLOATS.evaluate(item.args[1])) > 0
            is_allowed = is_mild or (may_be_infinite and item.op == "log")
            if is_allowed and item.args[0] in self._factoring.facets:
                return ex.rebuild(item, (item.args[0] + _CLEARANCE, *item.args[1:]))
            return item

        for item in items:
            try:
                require_smooth([ex.rewrite(item, cleared)], self._polytope)
            except RouteError as error:
                cause = f"{name} has a pole, a jump or a kink on the polytope, in {quoted(item)}"
                raise no_series(cause, Reason.NOT_SMOOTH) from error

    def _tidied(self, u: Expr) -> Expr:
        return self._factoring.written(self._factoring.terms(u))

    def _power_of_k(self, by_log: dict[int, Expr], exponent: Expr) -> Exponent:
        higher = [self.constant(phi) for log, phi in by_log.items() if log > 1]
        if grows(by_log[1]) or any(value is not ZERO for value in higher):
            raise no_series(f"the terms in log k of {quoted(exponent)} do not cancel")
        first, second = map(self.constant, HbarSeries(by_log[1]).terms(1))
        if first is not ZERO:
            raise no_series("the terms k*log(k) in the logarithm of F do not cancel")
        if second is None or self.constant(by_log[1] - HBAR * second) is not ZERO:
            raise no_series("F holds a power of k whose exponent is not constant")
        if np.iscomplexobj(FLOATS.evaluate(second)):
            raise no_series("F holds a complex power of k")
        return Exponent.of(second)

    def _without_gammas(self, exponent: Expr) -> tuple[Expr, list[GammaFactor]]:
        order = ex.nodes([exponent])
        found = [item for item in order if item.op == "loggamma" and grows(item.args[0])]
        if not found:
            return exponent, []
        n = self._polytope.ambient_dim
        names = {item: ex.coordinate(n + j) for j, item in enumerate(found)}
        real = {
            item: names[item.args[0]] for item in order if item.op == "re" and item.args[0] in names
        }
        named = ex.substitute(exponent, names | real)
        gammas = []
        for item, times in zip(found, gradient(named, n + len(found))[n:], strict=True):
            if times.uses(ex.VARYING):
                raise no_series(f"gamma({quoted(item.args[0])}) is raised to a power that varies")
            gammas.append(self._gamma(item.args[0], times))
        return ex.substitute(named, dict.fromkeys(names.values(), ZERO)), gammas

    def _gamma(self, u: Expr, multiplicity: Expr) -> GammaFactor:
        name = f"the argument of gamma({quoted(u)})"
        if grows(u * HBAR):
            raise no_series(f"{name} is not k times an affine form, plus a bounded term")
        form, offset = HbarSeries(u * HBAR).terms(1)
        if ex.degree(form) not in (0, 1) or ex.is_complex(form):
            raise no_series(f"{name} is not k times a real affine form, plus a bounded term")
        self.require_regular([offset], name)
        touching = []
        for vertex in self._polytope.vertices:
            value = FLOATS.evaluate(normal(ex.at(form, vertex)))
            if np.iscomplexobj(value) or value < 0:
                raise no_series(f"{name} is negative at the vertex {notation.point(vertex)}")
            if value == 0:
                touching.append(vertex)
        if touching and np.real(FLOATS.evaluate(multiplicity)) > 0:
            (bounds,) = enclose([offset], np.array([touching], dtype=float))
            if not np.all(bounds.re.low > 0):
                cause = f"gamma({quoted(u)}) may have a pole near {notation.point(touching[0])}"
                raise no_series(cause, Reason.NOT_SMOOTH)
        return GammaFactor(multiplicity, u * HBAR, form)
