"""A symbol on a product of projective spaces, multiplied out into terms

    c prod_r u_r^(h_r / 2) exp(i <p, theta>),

with whole powers h_r >= 0. The mode p is held as the shift s_r = <nu_r, p> of the bosons. Since the
u_r of a simplex sum to 1, a function has many such forms. `Expander.reduced` gives one of the least
degree that is homogeneous in the u_r: that is Bernstein's basis, in which terms cancel least.

Coefficients are balls, or formulas if k is to stay free. Call all of it within `precision(BITS)`.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from operator import add, sub
from typing import Any, NamedTuple

from flint import acb

from toricspec import limits
from toricspec.arithmetic.balls import BALLS
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Arithmetic, Symbols
from toricspec.expressions.graph import Expr
from toricspec.operators.projective import ProjectiveProduct

BITS = 1024  # enough for what cancels in a polynomial of a degree of some hundreds
_NEGLIGIBLE = 1e-100  # a ball round 0 with a smaller radius is taken for 0
_PHASES_KEPT = 256
_VARIABLES = ex.POSITION | ex.ANGLE
_WAVES = ("exp", "cos", "sin")

Powers = tuple[int, ...]


class Monomial(NamedTuple):
    """The powers h_r of the roots of the shares, and the shifts s_r."""

    powers: Powers
    shift: Powers

    @property
    def is_smooth(self) -> bool:
        """Whether it is z^alpha conj(z)^beta, with alpha = (h + s)/2 and beta = (h - s)/2."""
        return all(h >= abs(s) and (h - s) % 2 == 0 for h, s in zip(*self, strict=True))


Terms = dict[Monomial, Any]


class NoClosedFormError(Exception):
    """The symbol is not written as a polynomial."""


class TooLongError(NoClosedFormError):
    """The polynomial has too many terms, or too high a degree."""


class _Leaves:
    """The nodes that are not multiplied out from their arguments: constants and waves."""

    def __contains__(self, item: Any) -> bool:
        return item.op in _WAVES or not item.uses(_VARIABLES)


class Expander:
    """Multiplies symbols out, with balls for coefficients. They must not hold k or hbar."""

    arithmetic: Arithmetic = BALLS

    def __init__(self, space: ProjectiveProduct, unit: Expr = ex.ONE) -> None:
        self._space = space
        self._unit = self._value(unit)
        self._none = (0,) * len(space.chart.heights)
        self._one, self._minus_one = self._number(1), self._number(-1)
        self._spare_products = limits.BOSON_PRODUCTS

    def is_zero(self, c: Any) -> bool:
        """Whether a coefficient vanishes."""
        return bool(c.contains(0) and c.rad() < _NEGLIGIBLE)

    def _conjugate(self, c: Any) -> Any:
        return c.conjugate()

    def _is_positive(self, c: Any) -> bool:
        return bool(c.real > 0 and self.is_zero(acb(c.imag)))

    def expand(self, symbol: Expr) -> Terms:
        """The terms of a symbol in the coordinates unit * x."""
        if symbol.uses(ex.CALL | ex.PARAMETER):
            raise NoClosedFormError
        found: dict[Expr, Terms] = {}
        for item in ex.nodes([symbol], _Leaves()):
            if not item.uses(_VARIABLES):
                found[item] = self._constant(item)
            elif item.op in _WAVES:
                found[item] = self._wave(item)
            else:
                found[item] = self._combine(item, [found[arg] for arg in item.args])
        return found[symbol]

    def is_real(self, terms: Terms) -> bool:
        """Whether the function is real."""
        opposite = [(monomial, -c) for monomial, c in self._mirrored(terms).items()]
        return not self.reduced(self._collect([*terms.items(), *opposite]))

    def reduced(self, terms: Terms, throughout: bool = False) -> Terms:
        """The same function in terms of the least degree, which are smooth if it is.

        The terms of a mode get one degree in each simplex where the mode moves bosons, or with
        `throughout` in every simplex. Elsewhere that would turn a chain of n spins into 2^n terms.
        """
        classes: dict[tuple[Powers, Powers], Terms] = {}
        for monomial, c in terms.items():
            parities = tuple(h % 2 for h in monomial.powers)
            classes.setdefault((monomial.shift, parities), {})[monomial] = c
        found: Terms = {}
        for (shift, _), members in classes.items():
            found |= members if len(members) == 1 else self._reduce(members, shift, throughout)
        return found

    def _reduce(self, terms: Terms, shift: Powers, throughout: bool) -> Terms:
        common = tuple(map(min, zip(*(monomial.powers for monomial in terms), strict=True)))
        rest = {Monomial(tuple(map(sub, m.powers, common)), self._none): terms[m] for m in terms}
        simplices = [simplex.sites for simplex in self._space.simplices]
        for sites in simplices:
            rest = self._without_first_share(rest, sites)
        whole = [sites for sites in simplices if throughout or any(shift[r] for r in sites)]
        for sites in whole:
            rest = self._homogeneous(rest, sites)
        for sites in (sites for sites in simplices if sites not in whole):
            groups: dict[Powers, Terms] = {}
            for monomial, c in rest.items():
                groups.setdefault(_erased(monomial.powers, sites), {})[monomial] = c
            rest = self._sum(self._homogeneous(group, sites) for group in groups.values())
        return {Monomial(tuple(map(add, m.powers, common)), shift): c for m, c in rest.items()}

    def _without_first_share(self, terms: Terms, sites: Powers) -> Terms:
        """The terms with 1 - u_1 - ... - u_n in place of u_0."""
        parts: dict[int, Terms] = {}
        for (powers, shift), c in terms.items():
            part = parts.setdefault(powers[sites[0]] // 2, {})
            part[Monomial(_erased(powers, sites[:1]), shift)] = c
        first = {self._share(r): self._minus_one for r in sites[1:]}
        first[Monomial(self._none, self._none)] = self._one
        return self._horner(parts, first)

    def _homogeneous(self, terms: Terms, sites: Powers) -> Terms:
        """The terms, each raised to their highest degree by factors u_0 + ... + u_n."""
        degrees = {monomial: sum(monomial.powers[r] for r in sites) // 2 for monomial in terms}
        highest = max(degrees.values(), default=0)
        parts: dict[int, Terms] = {}
        for monomial, c in terms.items():
            parts.setdefault(highest - degrees[monomial], {})[monomial] = c
        return self._horner(parts, {self._share(r): self._one for r in sites})

    def _horner(self, parts: dict[int, Terms], base: Terms) -> Terms:
        """The sum of parts[j] base^j."""
        highest = max(parts, default=0)
        total = parts.get(highest, {})
        for j in reversed(range(highest)):
            total = self._sum([self._times(total, base), parts.get(j, {})])
        return total

    def _combine(self, item: Expr, parts: list[Terms]) -> Terms:
        match item.op:
            case "x":
                return self._scaled(self._coordinate(item.value), self._unit)
            case "add":
                return self._sum(parts)
            case "scale":
                return self._scaled(parts[0], self._number(item.value))
            case "mul":
                return reduce(self._times, parts)
            case "ipow" if item.value > 0:
                if item.value > 2 * limits.BOSON_DEGREE:
                    raise TooLongError
                return reduce(self._times, parts * item.value)
            case "re" | "im":  # w f + conj(w f), with w = 1/2 or 1/2i
                weight = ex.ONE / 2 if item.op == "re" else -ex.I / 2
                half = self._scaled(parts[0], self.arithmetic.evaluate(weight))
                return self._sum([half, self._mirrored(half)])
            case "abs":
                (powers, _), c = self._single(parts[0])
                return {Monomial(powers, self._none): self.arithmetic.apply(item, [c])}
            case "pow" if item.args[1].op == "number" and item.args[1].value > 0:
                return self._root(item, parts[0])
        raise NoClosedFormError

    def _root(self, item: Expr, base: Terms) -> Terms:
        exponent = item.args[1].value
        (powers, shift), c = self._single(base)
        raised = [h * exponent for h in powers]
        if any(shift) or any(h.denominator > 1 for h in raised) or not self._is_positive(c):
            raise NoClosedFormError
        root = self.arithmetic.apply(item, [c, self._number(exponent)])
        return {Monomial(tuple(map(int, raised)), shift): root}

    def _single(self, terms: Terms) -> tuple[Monomial, Any]:
        """The one term that the function is."""
        terms = self.reduced(terms, throughout=True)
        if len(terms) != 1:
            raise NoClosedFormError
        return next(iter(terms.items()))

    def _coordinate(self, i: int) -> Terms:
        chart = self._space.chart
        steps = dict(zip(chart.facets.tolist(), chart.edges[:, i].tolist(), strict=True))
        return self._constant(ex.number(chart.origin[i])) | {
            self._share(r): self._number(side * steps[r])
            for sites, side in self._space.simplices
            for r in sites[1:]
            if steps[r]
        }

    def _wave(self, item: Expr) -> Terms:
        """exp, cos or sin of something that is affine in the angles."""
        (u,) = item.args
        start, mode = _start_and_mode(-ex.I * u if item.op == "exp" else u)
        normals = self._space.chart.polytope.normals
        shift = tuple(sum(normal[i] * p for i, p in mode.items()) for normal in normals)
        if start is ex.ZERO:
            ahead = back = self._one
        else:
            ahead, back = (self._value(ex.apply("exp", i * start)) for i in (ex.I, -ex.I))
        if item.op == "exp":
            pairs = [(shift, ahead)]
        elif item.op == "cos":
            pairs = [(shift, ahead / 2), (_negated(shift), back / 2)]
        else:
            twice_i = 2 * self._value(ex.I)
            pairs = [(shift, ahead / twice_i), (_negated(shift), -back / twice_i)]
        return self._collect((Monomial(self._none, s), c) for s, c in pairs)

    def _number(self, value: int | Fraction) -> Any:
        return self.arithmetic.number(Fraction(value))

    def _constant(self, item: Expr) -> Terms:
        return self._collect([(Monomial(self._none, self._none), self._value(item))])

    def _value(self, item: Expr) -> Any:
        if item.op == "number":
            return self.arithmetic.number(item.value)
        return self.arithmetic.evaluate(item)

    def _share(self, site: int) -> Monomial:
        return Monomial((*self._none[:site], 2, *self._none[site + 1 :]), self._none)

    def _scaled(self, terms: Terms, factor: Any) -> Terms:
        return {monomial: factor * c for monomial, c in terms.items()}

    def _mirrored(self, terms: Terms) -> Terms:
        """The complex conjugate."""
        return {Monomial(h, _negated(s)): self._conjugate(c) for (h, s), c in terms.items()}

    def _times(self, left: Terms, right: Terms) -> Terms:
        self._spare_products -= len(left) * len(right)
        if self._spare_products < 0:
            raise TooLongError
        return self._collect(
            (Monomial(tuple(map(add, g, h)), tuple(map(add, s, t))), a * b)
            for (g, s), a in left.items()
            for (h, t), b in right.items()
        )

    def _sum(self, parts: Iterable[Terms]) -> Terms:
        return self._collect(term for part in parts for term in part.items())

    def _collect(self, terms: Iterable[tuple[Monomial, Any]]) -> Terms:
        total: Terms = {}
        for monomial, c in terms:
            total[monomial] = total[monomial] + c if monomial in total else c
        return {monomial: c for monomial, c in total.items() if not self.is_zero(c)}


class FormulaExpander(Expander):
    """Multiplies symbols out with formulas for coefficients, which may hold k and hbar."""

    arithmetic = Symbols()

    def is_zero(self, c: Expr) -> bool:
        return not c.uses(ex.LEVEL) and super().is_zero(BALLS.evaluate(c))

    def _conjugate(self, c: Expr) -> Expr:
        return c if ex.is_real(c) else ex.apply("re", c) - ex.I * ex.apply("im", c)

    def _is_positive(self, c: Expr) -> bool:
        """The sign of a function of k is unknown, but its principal root is right in any case."""
        return c.uses(ex.LEVEL) or bool(BALLS.evaluate(c).real > 0)


@lru_cache(maxsize=_PHASES_KEPT)
def _start_and_mode(phase: Expr) -> tuple[Expr, dict[int, int]]:
    """c and the p_i of the angles that occur, for a phase c + <p, theta>."""
    if phase.uses(ex.POSITION) or ex.degree(phase, ex.ANGLE) != 1:
        raise NoClosedFormError
    origin = {ex.angle(i): ex.ZERO for i in ex.angles_in(phase)}
    start = ex.substitute(phase, origin)
    return start, {
        angle.value: _integer(ex.substitute(phase, origin | {angle: ex.ONE}) - start)
        for angle in origin
    }


def _integer(constant: Expr) -> int:
    if constant.uses(ex.LEVEL):
        raise NoClosedFormError
    ball = BALLS.evaluate(constant)
    whole = ball.unique_fmpz() if ball.rad() < _NEGLIGIBLE else None
    if whole is None:
        raise NoClosedFormError
    return int(whole)


def _negated(shift: Powers) -> Powers:
    return tuple(-s for s in shift)


def _erased(powers: Powers, sites: Sequence[int]) -> Powers:
    return tuple(0 if r in sites else h for r, h in enumerate(powers))
