"""The command dim."""

from typing import Annotated, Any

import toricspec as ts
from toricspec import costs, limits
from toricspec.cli import options as o
from toricspec.cli import output
from toricspec.cli.declarations import Option
from toricspec.cli.remarks import remark
from toricspec.errors import LimitError
from toricspec.geometry.states import StateLattice
from toricspec.reading.arguments import check_level
from toricspec.text import layout, notation
from toricspec.text.layout import Fields, Table
from toricspec.traces.counting import count_in_terms, counting_polynomial
from toricspec.traces.manifold_lines import describe
from toricspec.traces.polynomials import EhrhartPolynomial, QuasiPolynomial, require_listable

Formula = EhrhartPolynomial | QuasiPolynomial

_LONGEST_TABULATED_PERIOD = 12
_WITHOUT_K = "Without --k, `toricspec dim` finds it or says why it cannot."


def dim(
    polytope: o.Polytope,
    k: o.OptionalLevel = None,
    half_form: o.HalfForm = False,
    hilbert: Annotated[
        bool, Option("--hilbert", help="Give the Hilbert series too, the sum of dim H_k t^k.")
    ] = False,
    json: o.Json = False,
    latex: o.Latex = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
    rational: o.Rational = False,
) -> None:
    """dim H_k, and its polynomial or quasi-polynomial in k.

    \b
    Examples:
      toricspec dim --polytope CP3 --k 10^30
      toricspec dim --polytope "P(1,1,2)" --hilbert
    """
    output.one_format(json=json, latex=latex)
    level = None if k is None else check_level(k)
    shape = o.read_polytope(polytope, format, index, dual, rational)
    states = StateLattice.of(shape, half_form)
    series = ts.hilbert_series(shape, half_form=half_form) if hilbert else None
    count = None if level is None else ts.dimension(shape, level, half_form=half_form)
    if level is not None:
        formula = formula_if_quick(states)
    elif json and not hilbert:
        formula = _listable_formula(states)
    else:
        formula = counting_polynomial(states)
    if json:
        hilbert_series = None if series is None else str(series)
        output.print_json(k=level, dim=count, **_record(formula), hilbert_series=hilbert_series)
    elif latex:
        _print_latex(formula, level, count, series)
    else:
        lines = [("Manifold", describe(states)), *formula_lines(formula)]
        answers = []
        if level is not None and count is not None:
            answers += [
                ("Level", f"k = {level}"),
                ("dim H_k", count_in_terms(states, level, count)),
            ]
        if series is not None:
            answers.append(("Hilbert", f"sum of dim H_k t^k = {str(series).replace('**', '^')}"))
        print(layout.as_text([Fields(lines + answers), _constituents(formula)]))


def formula_if_quick(states: StateLattice) -> Formula | None:
    """dim H_k for all k, or None if that is beyond a limit, or its period would take long."""
    budget = costs.ASIDE if states.period > 1 else limits.SECONDS
    try:
        return counting_polynomial(states, budget=budget)
    except LimitError:
        return None


def _listable_formula(states: StateLattice) -> Formula:
    """dim H_k for all k. Little time goes to one whose period is likely to be refused."""
    formula = formula_if_quick(states)
    if formula is None:
        what = "the common denominator of the vertices, which bounds the period,"
        remedy = "Ask for one level with --k, or leave out --json to see the first values."
        limits.require(states.period, limits.PERIOD, what, remedy)
        formula = counting_polynomial(states)
    require_listable(formula.period)
    return formula


def formula_lines(formula: Formula | None) -> list[tuple[str, str]]:
    """The formula for a report, with the meaning of its brackets if it has any."""
    if formula is None:
        return [("Formula", f"left out, as it is not quick to find. {_WITHOUT_K}")]
    lines = [("dim H_k =", str(formula))]
    if formula.period > 1:
        meaning = "A bracket [c_0, c_1, ...] of p values is c_r if k = r mod p."
        lines.append(("Period", f"{notation.count(formula.period)}. {meaning}"))
    if _LONGEST_TABULATED_PERIOD < formula.period <= limits.PERIOD:
        lines.append(("All values", "`toricspec dim --json` lists the polynomial of each class."))
    return lines


def _constituents(formula: Formula | None) -> Table:
    if formula is None or not 1 < formula.period <= _LONGEST_TABULATED_PERIOD:
        return Table([], [])
    rows = [[str(r), str(formula.constituent(r))] for r in range(formula.period)]
    return Table([f"k mod {formula.period}", "dim H_k"], rows, labels=2)


def _record(formula: Formula | None) -> dict[str, Any]:
    """The keys of the formula in JSON. A note says why any is null that could have a value."""
    if formula is None:
        _note_left_out()
        return {"ehrhart": None, "period": None, "quasi_polynomial": None}
    period = formula.period
    if period > limits.PERIOD:
        remark("note", f"the {notation.count(period)} constituents are too many to list.")
        return {"ehrhart": None, "period": period, "quasi_polynomial": None}
    rows = [[str(c) for c in formula.constituent(r).coefficients] for r in range(period)]
    return {"ehrhart": rows[0] if period == 1 else None, "period": period, "quasi_polynomial": rows}


def _print_latex(
    formula: Formula | None, level: int | None, count: int | None, series: Any
) -> None:
    if formula is None:
        _note_left_out()
        print(rf"\dim \mathcal{{H}}_{{{level}}} = {count}")
    else:
        print(rf"\dim \mathcal{{H}}_k = {formula.latex()}")
    if series is not None:
        from toricspec.text.sympy_printing import latex

        print(rf"\sum_{{k \ge 0}} \dim \mathcal{{H}}_k \, t^k = {latex(series)}")


def _note_left_out() -> None:
    remark("note", f"the formula in k is left out, as it is not quick to find. {_WITHOUT_K}")
