"""A function as a sum of terms phi * prod_r form_r^alpha_r log(form_r)^m_r.

The forms are hbar, the distances l_r to the facets, and whatever else a denominator vanishes with.
Each root, logarithm and denominator has the forms drawn out of its argument, and negative powers
are then cancelled against the phi as far as they go. That takes the limit at a removable
singularity. What fits no rule stays inside phi, so phi is smooth only if `require_smooth` says so.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from toricspec.arithmetic.doubles import FLOATS
from toricspec.arithmetic.enclosures import enclose
from toricspec.dissection.division import Divider
from toricspec.dissection.exponents import Exponent
from toricspec.dissection.planes import affine_form, as_plane
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import HBAR, ONE, ZERO, Expr
from toricspec.expressions.normal_form import normal
from toricspec.geometry.base import Polytope, vertices_in_doubles

_MOST_TERMS = 500  # a product with more is left as it is
_HIGHEST_ZERO = 24  # the order of a zero that is looked for
_SHAKE = 1e-9  # a value below this share of the largest at the vertices may be a zero


class Power(NamedTuple):
    """form^exponent log(form)^log."""

    exponent: Exponent = Exponent()
    log: int = 0

    @property
    def is_finite(self) -> bool:
        """Whether it has a limit where the form vanishes."""
        return float(self.exponent) > 0 or self == Power()


# The power of each form, and the phi for each such product.
Singular = frozenset[tuple[Expr, Power]]
Factored = dict[Singular, Expr]
Writer = Callable[[Expr, Power], Expr]

SMOOTH: Singular = frozenset()


def plainly(form: Expr, power: Power) -> Expr:
    """A power as the expression that a user would write."""
    if form is HBAR:
        exponent = power.exponent
        raised = ex.K**(-exponent).expression if float(exponent) < 0 else HBAR**exponent.expression
        return raised * (-ex.apply("log", ex.K)) ** power.log
    return form**power.exponent.expression * ex.apply("log", form) ** power.log


class Factoring:
    """Factors expressions on one polytope. `write` gives the powers that stay inside a phi.

    No limit is taken at the `walls`, since there it could differ from that on their other side.
    """

    def __init__(
        self, polytope: Polytope, write: Writer = plainly, walls: Sequence[Expr] = ()
    ) -> None:
        self.facets = [affine_form(b, tuple(map(int, a))) for b, *a in polytope.inequalities]
        self.took_limit = False  # whether a result is finite where its expression was not
        self._polytope, self._write = polytope, write
        self._walls, self._vertices = walls, vertices_in_doubles(polytope)
        self._rank = {form: i for i, form in enumerate([HBAR, *self.facets])}
        self._divider = cache(Divider)

    def terms(self, expression: Expr) -> Factored:
        """The terms of an expression, with all that can be cancelled."""
        done: dict[Expr, Factored] = {}
        for item in ex.nodes([expression]):
            args = [done[arg] for arg in item.args]
            found = self._by_rule(item, args) if item.uses(ex.VARYING) else None
            if found is None:
                found = {SMOOTH: ex.rebuild(item, (self.written(self._cancelled(a)) for a in args))}
            done[item] = found
        return self._cancelled(done[expression])

    def written(self, terms: Factored) -> Expr:
        """The terms as one expression."""
        return ex.add(
            *(
                ex.mul(phi, *(self._write(form, power) for form, power in self.in_order(singular)))
                for singular, phi in terms.items()
            )
        )

    def in_order(self, singular: Singular) -> list[tuple[Expr, Power]]:
        """The factors of a term: hbar, then the facets, then the other forms."""
        return sorted(singular, key=lambda factor: self._rank[factor[0]])

    def _by_rule(self, item: Expr, args: list[Factored]) -> Factored | None:
        match item.op:
            case "k":
                return {_singular({HBAR: Power(Exponent(-1))}): ONE}
            case "add":
                return _sum(args)
            case "scale":
                return {singular: item.value * phi for singular, phi in args[0].items()}
            case "re" | "im":  # the powers are real
                parts = {singular: ex.rebuild(item, [phi]) for singular, phi in args[0].items()}
                return _sum([parts])
            case "mul":
                factors = [(form, own) for terms in args for key in terms for form, own in key]
                infinite = {form for form, own in factors if form is not HBAR and not own.is_finite}
                if any(form in infinite and own.is_finite for form, own in factors):
                    self.took_limit = True
                return _product(args)
            case "ipow" if item.value > 0:
                is_plain = set(args[0]) == {SMOOTH} or item.value > _HIGHEST_ZERO
                return None if is_plain else _product(args * item.value)
            case "ipow":
                return self._raised(args[0], ex.number(item.value))
            case "pow" if not item.args[1].uses(ex.VARYING):
                return self._raised(args[0], item.args[1])
            case "pow":
                logarithm = self._logarithm(args[0])
                exponent = None if logarithm is None else _product([args[1], logarithm])
                return None if exponent is None else self._exponential(exponent)
            case "log":
                return self._logarithm(args[0])
            case "abs":
                found = self._drawn_out(args[0])
                return (
                    None if found is None else self._absorbed(found[0], ex.apply("abs", found[1]))
                )
            case "exp":
                return self._exponential(args[0])
        return None

    def _raised(self, base: Factored, exponent: Expr) -> Factored | None:
        if not exponent.is_real_constant or np.iscomplexobj(FLOATS.evaluate(exponent)):
            return None
        found = self._drawn_out(base, any_form=Exponent.of(exponent).is_integer)
        if found is None:
            return None
        powers, rest = found
        raised = {form: Exponent.of(own.expression * exponent) for form, own in powers.items()}
        return self._absorbed(raised, ONE if rest is ONE else rest**exponent)

    def _absorbed(self, powers: dict[Expr, Exponent], phi: Expr) -> Factored:
        """One term, whose whole, positive powers are part of phi."""
        kept = {}
        for form, exponent in powers.items():
            if exponent.is_integer and exponent.rational >= 0:
                phi *= form**exponent.expression
            else:
                kept[form] = Power(exponent)
        return {_singular(kept): phi}

    def _logarithm(self, argument: Factored) -> Factored | None:
        found = self._drawn_out(argument)
        if found is None:
            return None
        powers, rest = found
        parts = [{_singular({form: Power(log=1)}): own.expression} for form, own in powers.items()]
        return _sum([*parts, {SMOOTH: ex.apply("log", rest)}])

    def _exponential(self, exponent: Factored) -> Factored:
        """A term that goes to minus infinity like a pole gives a factor that is flat there."""
        flat, others = [], {}
        for singular, phi in self._cancelled(exponent).items():
            if singular and self._falls(singular, phi):
                inverse = (
                    form**(-own.exponent).expression for form, own in self.in_order(singular)
                )
                self.took_limit = True
                flat.append(ex.apply("flat", -ex.mul(*inverse) / phi, index=0))
            else:
                others[singular] = phi
        return {SMOOTH: ex.mul(*flat, ex.apply("exp", self.written(others)))}

    def _falls(self, singular: Singular, phi: Expr) -> bool:
        for form, (exponent, log) in singular:
            keeps_sign = form in self.facets or exponent.rational % 2 == 0
            if form is HBAR or log or not (exponent.is_integer and keeps_sign):
                return False
        if phi.uses(ex.LEVEL | ex.PARAMETER):
            return False
        (bounds,) = enclose([phi], self._vertices[None])
        return bounds.im is None and bool(np.all(bounds.re.high < 0))

    def _drawn_out(
        self, terms: Factored, any_form: bool = False
    ) -> tuple[dict[Expr, Exponent], Expr] | None:
        """The terms as one product of powers times a rest, if there are any powers.

        Unless `any_form` is set, the forms are only those that are never negative.
        """
        found = self._over_one_denominator(self._cancelled(terms))
        if found is None:
            return None
        powers, phi = found
        rest = self._without_zeros(phi, powers, any_form)
        powers = {form: own for form, own in powers.items() if own != Exponent()}
        for form in sorted(powers, key=self._rank.__getitem__):
            if not (any_form or form is HBAR or form in self.facets):
                rest *= form ** powers.pop(form).expression
        return (powers, rest) if powers else None

    def _over_one_denominator(self, terms: Factored) -> tuple[dict[Expr, Exponent], Expr] | None:
        factors = [(dict(singular), phi) for singular, phi in terms.items()]
        if not factors or any(power.log for own, _ in factors for power in own.values()):
            return None
        forms = sorted({form for own, _ in factors for form in own}, key=self._rank.__getitem__)
        least = {
            form: min((own.get(form, Power()).exponent for own, _ in factors), key=float)
            for form in forms
        }
        parts = []
        for own, phi in factors:
            excess = {form: own.get(form, Power()).exponent - least[form] for form in forms}
            if not all(exponent.is_integer for exponent in excess.values()):
                return None
            parts.append(ex.mul(phi, *(form**p.expression for form, p in excess.items())))
        return least, ex.add(*parts)

    def _without_zeros(self, u: Expr, powers: dict[Expr, Exponent], any_form: bool) -> Expr:
        """u divided by the forms that it vanishes with. Their orders are added to `powers`."""
        if u.op in ("mul", "scale"):
            return ex.rebuild(u, [self._without_zeros(arg, powers, any_form) for arg in u.args])
        if u.op == "ipow" and u.value > 0:
            inner: dict[Expr, Exponent] = {}
            base = self._without_zeros(u.args[0], inner, any_form)
            for form, order in inner.items():
                powers[form] = powers.get(form, Exponent()) + u.value * order.rational
            return base**u.value
        whole = u
        divisors: list[Expr] = []
        for form in self._suspects(u, any_form):
            for _ in range(_HIGHEST_ZERO):
                quotient = self._divider(form).divided(u)
                if quotient is None and len(divisors) == 1:
                    quotient = self._between(whole, u, divisors[0], form)
                if quotient is None:
                    break
                self._rank.setdefault(form, len(self._rank))
                u, powers[form] = quotient, powers.get(form, Exponent()) + 1
                divisors.append(form)
        return u

    def _between(self, u: Expr, by_first: Expr, first: Expr, second: Expr) -> Expr | None:
        """u / (first * second) by partial fractions, for opposite facets, as in sin(pi x)."""
        width = normal(first + second)
        by_second = self._divider(second).divided(u) if width.op == "number" else None
        return None if by_second is None or width is ZERO else (by_first + by_second) / width

    def _suspects(self, u: Expr, any_form: bool) -> Iterator[Expr]:
        """The forms that u may vanish with."""
        if u.uses(ex.LEVEL):
            yield HBAR
        if not u.uses(ex.POSITION) or u.uses(ex.PARAMETER | ex.CALL):
            return
        sample = ex.at_level(u, 1) if u.uses(ex.LEVEL) else u
        if abs(enclose([sample], self._vertices[None])[0]).low.min() > 0:
            return
        sizes = np.nan_to_num(abs(FLOATS.evaluate(sample, list(self._vertices.T))), posinf=0.0)
        centre = abs(FLOATS.evaluate(sample, list(self._vertices.mean(axis=0))))
        is_zero = np.broadcast_to(sizes <= _SHAKE * max(np.max(sizes), centre), len(self._vertices))
        for form, facet in zip(self.facets, self._polytope.facets, strict=True):
            if all(is_zero[self._polytope.vertices.index(v)] for v in facet.vertices):
                yield form
        if any_form:
            arguments = (item.args[0] for item in ex.nodes([u]) if item.op not in _ARITHMETIC)
            yield from self._other_forms([*arguments, u])

    def _other_forms(self, candidates: Iterable[Expr]) -> Iterator[Expr]:
        for candidate in candidates:
            if not candidate.uses(ex.POSITION) or candidate.uses(ex.LEVEL):
                continue
            if abs(enclose([candidate], self._vertices[None])[0]).low.min() > 0:
                continue
            plane = as_plane(candidate, self._polytope.ambient_dim)
            form = ex.split_scale(candidate)[1] if plane is None else plane.form
            if not any(
                normal(form - own) is ZERO or normal(form + own) is ZERO
                for own in [*self.facets, *self._walls]
            ):
                yield form

    def _cancelled(self, terms: Factored) -> Factored:
        """The terms, with each power that is infinite raised as far as its phi allows."""
        forms = {form for singular in terms for form, power in singular if not power.is_finite}
        if any(power.log and power.is_finite for singular in terms for _, power in singular):
            self.took_limit = True
        for form in sorted(forms - {HBAR}, key=self._rank.__getitem__):
            terms = _sum(self._cancelled_in(terms, form))
        return terms

    def _cancelled_in(self, terms: Factored, form: Expr) -> Iterator[Factored]:
        alike = defaultdict(list)  # the terms whose infinite powers differ by whole numbers
        for singular, phi in terms.items():
            others = dict(singular)
            power = others.pop(form, Power())
            if power.is_finite:
                yield {singular: phi}
            else:
                steps = math.floor(power.exponent.rational)
                alike[_singular(others), Power(power.exponent - steps, power.log)].append(
                    (steps, phi)
                )
        for (rest, (fraction, log)), parts in alike.items():
            least = min(steps for steps, _ in parts)
            phi = ex.add(*(own * form ** (steps - least) for steps, own in parts))
            while not (power := Power(fraction + least, log)).is_finite:
                quotient = self._divider(form).divided(phi)
                if quotient is None:
                    break
                phi, least, self.took_limit = quotient, least + 1, True
            yield {_singular(dict(rest) | {form: power}): phi}


_ARITHMETIC = ("add", "mul", "scale", "ipow", "number", "constant", "x", "k", "hbar", "parameter")


def _singular(powers: dict[Expr, Power]) -> Singular:
    return frozenset((form, power) for form, power in powers.items() if power != Power())


def _sum(parts: Iterable[Factored]) -> Factored:
    collected = defaultdict(list)
    for terms in parts:
        for singular, phi in terms.items():
            collected[singular].append(phi)
    totals = {singular: ex.add(*own) for singular, own in collected.items()}
    return {singular: phi for singular, phi in totals.items() if phi is not ZERO}


def _product(parts: list[Factored]) -> Factored | None:
    def times(left: Factored, right: Factored) -> Factored:
        return _sum(
            {_merged(first, second): a * b}
            for first, a in left.items()
            for second, b in right.items()
        )

    if all(set(terms) == {SMOOTH} for terms in parts):
        return {SMOOTH: ex.mul(*(terms[SMOOTH] for terms in parts))}
    return reduce(times, parts) if math.prod(map(len, parts)) <= _MOST_TERMS else None


def _merged(first: Singular, second: Singular) -> Singular:
    powers = dict(first)
    for form, (exponent, log) in second:
        own = powers.get(form, Power())
        powers[form] = Power(own.exponent + exponent, own.log + log)
    return _singular(powers)
