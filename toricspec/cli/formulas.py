"""The command formula."""

from typing import Annotated

from toricspec.cautions import collected
from toricspec.cli import options as o
from toricspec.cli import output
from toricspec.cli.declarations import Option
from toricspec.cli.remarks import remark, warn
from toricspec.errors import FunctionError, Reason, ToricspecError
from toricspec.text import notation

# The options of the other commands that mean nothing here: why, and what to do.
_REFUSED = {
    "--k": ("the level k stays free in a formula", "`toricspec trace` takes one level."),
    "--order": ("a formula is exact, and no series", "`toricspec expand` gives the series."),
    "--digits": ("a formula is exact", "`toricspec trace` gives numbers."),
    "--method": ("a formula always comes from the exact sum", "Leave it out."),
    "--threads": ("a formula needs no direct sum", "Leave it out."),
    "--max-points": ("a formula needs no direct sum", "Leave it out."),
    "--plot": ("a formula has no figure", "`toricspec sweep` draws a trace."),
    "--csv": ("a formula is no table", "Use --json."),
}


def formula(
    polytope: o.Polytope,
    f: o.Function = None,
    symbol: o.Symbol = None,
    ordering: o.Ordering = "toeplitz",
    g: o.Correction = None,
    param: Annotated[
        list[str] | None,
        o.with_value(
            "--param",
            "NAME[=VALUE]",
            "A named constant. Without a value it stays free. Repeatable.",
        ),
    ] = None,
    units: o.Units = "symplectic",
    half_form: o.HalfForm = False,
    residue: Annotated[
        str | None,
        o.with_value("--residue", "R", "If the formula is periodic in k, give only that of k = R."),
    ] = None,
    json: o.Json = False,
    latex: o.Latex = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
    rational: o.Rational = False,
    k: Annotated[str | None, Option("--k", hidden=True)] = None,
    order: Annotated[str | None, Option("--order", hidden=True)] = None,
    digits: Annotated[str | None, Option("--digits", hidden=True)] = None,
    method: Annotated[str | None, Option("--method", hidden=True)] = None,
    threads: Annotated[str | None, Option("--threads", hidden=True)] = None,
    max_points: Annotated[str | None, Option("--max-points", hidden=True)] = None,
    plot: Annotated[str | None, Option("--plot", hidden=True)] = None,
    csv: Annotated[bool, Option("--csv", hidden=True)] = False,
) -> None:
    """The exact Tr F, as a formula in k and free parameters.

    F is a polynomial times exponentials, sines or cosines of linear forms.

    \b
    Examples:
      toricspec formula --polytope CP1 --f "exp(-beta*x)" --param beta
      toricspec formula --polytope CP2 --f "exp(-a*x-b*y)" --param a --param b=1
    """
    given = k, order, digits, method, threads, max_points, plot, csv or None
    for (flag, (why, remedy)), value in zip(_REFUSED.items(), given, strict=True):
        if value is not None:
            raise ToricspecError(
                f"{flag} does not apply: {why}.", remedy, reason=Reason.UNSUPPORTED
            )
    output.one_format(json=json, latex=latex)
    shape = o.read_polytope(polytope, format, index, dual, rational)
    params = _read_params(param or [])

    from toricspec.traces import formula_report  # loads SymPy
    from toricspec.traces.formula import find_formula

    with collected() as warnings:
        terms = o.read_correction(g)
        function = 1 if f is None else f
        found = find_formula(
            shape, function, terms, units, half_form, params, residue, symbol, ordering
        )
    if json:
        output.print_json(**formula_report.record(found), warnings=warnings)
    elif latex:
        print(formula_report.latex(found))
        for note in (*formula_report.removable_notes(found), *formula_report.singular_notes(found)):
            remark("note", note[0].lower() + note[1:] if note[1].isalpha() else note)
    else:
        print(formula_report.report(found))
    warn(warnings)


def _read_params(given: list[str]) -> dict[str, str | None]:
    """The values of --param by name, with None for a name that stands alone."""
    values = o.read_params([item for item in given if "=" in item])
    names = [item.strip() for item in given if "=" not in item]
    for name in names:
        if name in values:
            cause = f"the parameter {notation.excerpt(name)} is both left free and given a value."
            raise FunctionError(cause, "Leave one out.", reason=Reason.AMBIGUOUS)
    return {**dict.fromkeys(names), **values}
