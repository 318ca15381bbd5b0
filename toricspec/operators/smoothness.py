"""Whether a function of x and the angles is smooth on the manifold.

Where l_r vanishes, so does the circle of nu_r. So a mode exp(i <p, theta>) is smooth only with the
factor prod_r l_r^(|<nu_r, p>|/2). Smooth functions of such sums are smooth too.
"""

from fractions import Fraction

from toricspec.dissection.factoring import Factoring
from toricspec.errors import Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import ZERO, Expr
from toricspec.expressions.normal_form import normal
from toricspec.expressions.printing import to_text
from toricspec.geometry.base import Polytope
from toricspec.geometry.catalogue import from_name
from toricspec.geometry.integers import dot
from toricspec.integration.singularities import require_smooth
from toricspec.operators.trigonometric import exact_modes
from toricspec.text import notation

_OF_MODES = (
    "A mode exp(i <p, theta>) needs the factor l^(|<nu, p>|/2) of each facet, as in "
    "sqrt(x*(1-x))*cos(theta1) in lattice units."
)


def on_cylinder(polytope: Polytope, expression: Expr) -> tuple[Polytope, Expr]:
    """P times a unit interval for each angle that occurs, and the expression on that."""
    angles = ex.angles_in(expression)
    if not angles:
        return polytope, expression
    turns = {ex.angle(a): 2 * ex.PI * ex.coordinate(polytope.dim + i) for i, a in enumerate(angles)}
    return polytope * from_name(f"cube({len(angles)})"), ex.substitute(expression, turns)


def require_smooth_symbol(polytope: Polytope, symbol: Expr, function: Expr) -> None:
    """Raise `RouteError` unless the symbol is smooth, and F is on its values. Neither has a k."""
    factoring = Factoring(polytope)
    sums = _smooth_sums(polytope, factoring, symbol)
    for whole, what in (
        (symbol, "the symbol"),
        (ex.at(function, [symbol]), "F, on the values of the symbol,"),
    ):
        cylinder, turned = on_cylinder(polytope, ex.node("list", (whole, *sums)))
        try:
            require_smooth(turned.args[:1], cylinder, known=set(ex.nodes(turned.args[1:])))
        except RouteError as refusal:
            cause = f"{what} is not smooth, so the trace has no expansion."
            raise RouteError(cause, reason=refusal.reason) from None


def _smooth_sums(polytope: Polytope, factoring: Factoring, item: Expr) -> list[Expr]:
    """The largest parts that are trigonometric polynomials, each of which is checked."""
    modes = exact_modes(item, polytope.dim)
    if modes is not None:
        for p, f in modes.items():
            _require_mode(polytope, factoring, p, f)
        return [item]
    if not item.args:
        raise _not_smooth("it uses an angle outside a sine, a cosine or a phase")
    args = list(item.args)
    if item.op in ("add", "mul"):
        finite = [arg for arg in args if exact_modes(arg, polytope.dim) is not None]
        if len(finite) > 1 and len(finite) < len(args):
            _smooth_sums(polytope, factoring, ex.rebuild(item, finite))
            others = (arg for arg in args if arg not in finite)
            return [
                *finite,
                *(own for arg in others for own in _smooth_sums(polytope, factoring, arg)),
            ]
    return [own for arg in args for own in _smooth_sums(polytope, factoring, arg)]


def _require_mode(polytope: Polytope, factoring: Factoring, p: tuple[int, ...], f: Expr) -> None:
    halves = (Fraction(-abs(dot(normal_vector, p)), 2) for normal_vector in polytope.normals)
    reduced = ex.mul(f, *map(ex.power, factoring.facets, halves))
    for singular, phi in factoring.terms(reduced).items():
        for form, (exponent, log) in factoring.in_order(singular):
            if (log or not exponent.is_integer or exponent.rational < 0) and normal(
                phi
            ) is not ZERO:
                mode = f"its mode {notation.point(p)}" if any(p) else "its mean over the angles"
                raise _not_smooth(
                    f"{mode} has the wrong power of {to_text(form)} where that is 0", _OF_MODES
                )
        try:
            require_smooth([phi], polytope)
        except RouteError:
            raise _not_smooth("it has a kink, a jump, a pole or a branch point") from None


def _not_smooth(why: str, remedy: str = "Use the direct sum.") -> RouteError:
    cause = f"the symbol is not smooth on the manifold, so the trace has no expansion: {why}."
    return RouteError(cause, remedy, reason=Reason.NOT_SMOOTH)
