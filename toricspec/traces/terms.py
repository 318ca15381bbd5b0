"""The terms of any series, as users see them: as objects, as text, for LaTeX and in SymPy."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb

from toricspec.arithmetic import values
from toricspec.asymptotics.partial_sums import Series
from toricspec.dissection.exponents import Exponent, Scale
from toricspec.expressions.exact_values import as_sympy
from toricspec.text import powers
from toricspec.typing import Value


@dataclass(frozen=True)
class Term:
    """coefficient * k^power * log(k)^log, one of the `terms` of an `Expansion`.

    Attributes
    ----------
    coefficient : number
        It is never 0.
    power : Fraction or SymPy expression
        The power of k, which is a Fraction if it is rational.
    log : int
        The power of log k.
    error : number
        How far the coefficient may be from the true one.
    """

    coefficient: Value
    power: Any
    log: int
    error: Value


def public_power(power: Exponent) -> Any:
    """A power as users get it."""
    return as_sympy(power.expression) if power.others else Fraction(power.rational)


def shown(series: Series) -> list[int]:
    """The places of the coefficients that a report lists. An ordinary series shows its zeros."""
    places = range(len(series.coefficients))
    return [j for j in places if series.layout is None or 0 not in series.coefficients[j]]


def first_left_out(series: Series, order: int) -> Scale | None:
    """The largest term after an order that is known not to vanish."""
    rows = zip(series.orders, series.scales, series.coefficients + series.spare, strict=True)
    return next((scale for q, scale, c in rows if q > order and 0 not in c), None)


def scale_text(scale: Scale) -> str:
    """Such as k^(1/2)*log(k)."""
    power = str(scale.power)
    is_simple = scale.power.is_integer or power.isalpha()
    raised = {"0": "", "1": "k"}.get(power, f"k^{power}" if is_simple else f"k^({power})")
    logarithm = {0: "", 1: "log(k)"}.get(scale.log, f"log(k)^{scale.log}")
    return "*".join(filter(None, [raised, logarithm])) or "1"


def scale_latex(scale: Scale) -> str:
    """The same for LaTeX."""
    power = str(scale.power)
    if scale.power.others:
        from toricspec.text.sympy_printing import latex

        power = latex(public_power(scale.power))
    raised = {"0": "", "1": "k"}.get(power, f"k^{{{power}}}")
    logarithm = {0: "", 1: r"\log k"}.get(scale.log, rf"\log^{{{scale.log}}} k")
    return " ".join(filter(None, [raised, logarithm])) or "1"


def unit_text(series: Series) -> str:
    """What `converge` divides by: the leading power, with the exponential if there is one."""
    power = scale_text(Scale(series.lead))
    if 0 in series.rate:
        return power
    return "exp(rate*k)" if power == "1" else f"(exp(rate*k)*{power})"


def formula_text(series: Series, is_complete: bool, digits: int) -> str:
    """A series that is not the ordinary one."""
    places = shown(series)
    factors = [powers.bracketed(values.show(series.coefficients[j], most=digits)) for j in places]
    scales = [scale_text(series.scales[j]) for j in places]
    rest = None if is_complete else f"O({scale_text(_rest(series))})"
    total = powers.joined(factors, scales, "*", rest)
    if 0 in series.rate:
        return total
    return (
        f"exp({powers.joined([values.show(series.rate, most=2 * digits)], ['k'], '*')}) * ({total})"
    )


def formula_latex(series: Series, is_complete: bool, digits: int) -> str:
    """The same for LaTeX."""
    places = shown(series)
    factors = [powers.latex_factor(_number(series.coefficients[j], digits)) for j in places]
    scales = [scale_latex(series.scales[j]) for j in places]
    rest = None if is_complete else rf"\mathcal{{O}}({scale_latex(_rest(series))})"
    total = powers.joined(factors, scales, r"\,", rest)
    if 0 in series.rate:
        return total
    exponent = powers.joined([powers.latex_factor(_number(series.rate, digits))], ["k"], r"\,")
    return rf"e^{{{exponent}}} \left({total}\right)"


def formula_sympy(series: Series, digits: int) -> Any:
    """The same in SymPy, without the remainder."""
    import sympy

    k = sympy.Symbol("k")
    terms = (
        _number(series.coefficients[j], digits)
        * k ** as_sympy(series.scales[j].power.expression)
        * sympy.log(k) ** series.scales[j].log
        for j in shown(series)
    )
    # The error of the rate is multiplied by k, so it gets more digits.
    return sympy.exp(_number(series.rate, 2 * digits) * k) * sympy.Add(*terms)


def _number(ball: acb, digits: int) -> Any:
    import sympy

    return sympy.S.One * values.to_value(ball, digits)


def _rest(series: Series) -> Scale:
    found = first_left_out(series, series.order)
    return Scale(series.lead - (series.order + 1)) if found is None else found
