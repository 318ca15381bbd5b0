"""The commands trace, expand and converge."""

import math
from typing import Annotated, Any

import toricspec as ts
from toricspec.cli import options as o
from toricspec.cli import output
from toricspec.cli.declarations import Option
from toricspec.cli.remarks import warn
from toricspec.expressions.exact_values import exact_text
from toricspec.text import layout, notation
from toricspec.traces import expansion_report, trace_report


def trace(
    polytope: o.Polytope,
    k: o.Level,
    f: o.Function = None,
    symbol: o.Symbol = None,
    ordering: o.Ordering = "toeplitz",
    g: o.Correction = None,
    param: o.Params = None,
    units: o.Units = "symplectic",
    half_form: o.HalfForm = False,
    method: o.Method = "auto",
    order: o.Order = None,
    digits: o.Digits = None,
    threads: o.Threads = None,
    max_points: o.MaxPoints = None,
    json: o.Json = False,
    csv: o.Csv = False,
    latex: o.Latex = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
    rational: o.Rational = False,
) -> None:
    """Tr F(T1..Tn), by direct sum, exact sum and expansion.

    \b
    Examples:
      toricspec trace --polytope CP2 --k 50
      toricspec trace --polytope F1 --k 100 --f "exp(-x1*x2)" --units lattice
    """
    output.one_format(json=json, csv=csv, latex=latex)
    shape = o.read_polytope(polytope, format, index, dual, rational)
    params = o.read_params(param)
    problem = o.problem(shape, f, symbol, ordering, g, params, units, half_form, order, digits)
    result = ts.trace(
        k=k, method=method, threads=threads, max_points=max_points, progress=True, **problem
    )
    if json:
        _print_trace_json(result)
    elif csv:
        _print_trace_csv(result)
    elif latex:
        print(result.latex())
    else:
        print(layout.body(result))
        if f is None:
            print('\nWith F = 1 the trace counts states. For another F, add --f "exp(-x1^2)".')
    warn(result.warnings)


def _print_trace_json(result: ts.Trace) -> None:
    output.print_json(
        k=result.k,
        dim=result.dim,
        trace=result.value,
        trace_error=result.value_error,
        error_kind=result.error_kind,
        log_trace=_if_finite(result.log_value),
        method=result.method,
        exact=_for_sympy(trace_report.closed_form(result._routes)),
        direct=result.direct,
        expansion=result.expansion,
        coefficients=result.coefficients,
        rate=None if result.series is None else result.series.rate,
        terms=None if result.series is None else _term_records(result.series),
        period=None if result.series is None else result.series.period,
        residue=None if result.series is None else result.series.residue,
        difference=result.difference,
        error_estimate=result.error_estimate,
        warnings=result.warnings,
        skipped=result.skipped,
    )


def _if_finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None


def _term_records(series: ts.Expansion) -> list[dict[str, Any]]:
    return [vars(term) | {"power": str(term.power)} for term in series.terms]


def _print_trace_csv(result: ts.Trace) -> None:
    row = {
        "k": result.k,
        "dim": result.dim,
        "trace": result.value,
        "trace_error": result.value_error,
        "method": result.method,
        "direct": result.direct,
        "expansion": result.expansion,
        "error_estimate": result.error_estimate,
    }
    output.print_csv(list(row), [list(row.values())])


def expand(
    polytope: o.Polytope,
    f: o.Function = None,
    symbol: o.Symbol = None,
    ordering: o.Ordering = "toeplitz",
    g: o.Correction = None,
    param: o.Params = None,
    units: o.Units = "symplectic",
    half_form: o.HalfForm = False,
    order: o.Order = None,
    digits: o.Digits = None,
    residue: Annotated[
        str | None,
        o.with_value(
            "--residue", "R", "If the coefficients are periodic in k, give those of k = R."
        ),
    ] = None,
    faces: Annotated[
        bool, Option("--faces", help="Show each face's share of each coefficient.")
    ] = False,
    exact: Annotated[
        bool, Option("--exact", help="Look for closed forms, such as 1 - log(2).")
    ] = False,
    time_limit: Annotated[
        float, Option("--time-limit", metavar="S", help="Seconds to spend on closed forms.")
    ] = 20,
    json: o.Json = False,
    csv: o.Csv = False,
    latex: o.Latex = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
    rational: o.Rational = False,
) -> None:
    """The asymptotic formula for Tr F, in powers of k.

    \b
    Examples:
      toricspec expand --polytope CP2 --f "1/(1+x1+x2)" --units lattice --exact
      toricspec expand --polytope CP2 --f x1 --units lattice --faces
      toricspec expand --polytope "P(1,1,2)" --f x2 --units lattice --residue 1
    """
    output.one_format(json=json, csv=csv, latex=latex)
    shape = o.read_polytope(polytope, format, index, dual, rational)
    params = o.read_params(param)
    problem = o.problem(shape, f, symbol, ordering, g, params, units, half_form, order, digits)
    result = ts.expansion(exact=exact, time_limit=time_limit, residue=residue, **problem)
    closed_forms = [_for_sympy(a) for a in result._found.exact]
    if json:
        output.print_json(
            coefficients=result.coefficients,
            exact=closed_forms if result.coefficients and (exact or any(closed_forms)) else None,
            errors=result.errors,
            rate=result.rate,
            terms=_term_records(result),
            period=result.period,
            residue=result.residue,
            faces=_face_records(result) if faces else None,
            warnings=result.warnings,
        )
    elif csv and faces:
        _print_faces_csv(result)
    elif csv and result.coefficients is None:
        header = ["power", "log", "coefficient", "error"]
        rows = ([*map(term.get, header), result.rate] for term in _term_records(result))
        output.print_csv([*header, "rate"], rows)
    elif csv:
        columns = range(result.order + 1), result.coefficients, result.errors, closed_forms
        output.print_csv(["q", "coefficient", "error", "exact"], zip(*columns, strict=True))
    elif latex:
        print(result.latex())
    else:
        shares_table = f"\n\n{expansion_report.face_table(result._found).text()}" if faces else ""
        print(layout.body(result) + shares_table)
    warn(result.warnings)


def _face_records(result: ts.Expansion) -> list[dict[str, Any]] | None:
    names = "codimension", "vertices", "coefficients"
    records = [{name: getattr(share, name) for name in names} for share in result.faces]
    return records or None


def _print_faces_csv(result: ts.Expansion) -> None:
    header = ["codimension", "vertices", *(f"a_{q}" for q in range(result.order + 1))]
    rows = []
    for share in result.faces:
        vertices = ", ".join(map(notation.point, share.vertices))
        rows.append([share.codimension, vertices, *share.coefficients])
    output.print_csv(header, rows)


def converge(
    polytope: o.Polytope,
    k: Annotated[
        str | None,
        o.with_value("--k", "K1,K2,..", "The levels. [default: 10 to 1000, while they are quick]"),
    ] = None,
    f: o.Function = None,
    symbol: o.Symbol = None,
    ordering: o.Ordering = "toeplitz",
    g: o.Correction = None,
    param: o.Params = None,
    units: o.Units = "symplectic",
    half_form: o.HalfForm = False,
    order: o.Order = None,
    digits: o.Digits = None,
    threads: o.Threads = None,
    max_points: o.MaxPoints = None,
    plot: o.Plot = None,
    json: o.Json = False,
    csv: o.Csv = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
    rational: o.Rational = False,
) -> None:
    """Remainders by level and order, with their fitted rates.

    \b
    Example:
      toricspec converge --polytope CP2 --f "1/(1+x1+x2)" --k 10,25,50 --order 2
    """
    output.one_format(json=json, csv=csv)
    o.check_plot(plot)
    shape = o.read_polytope(polytope, format, index, dual, rational)
    params = o.read_params(param)
    problem = o.problem(shape, f, symbol, ordering, g, params, units, half_form, order, digits)
    result = ts.converge(k=k, threads=threads, max_points=max_points, progress=True, **problem)
    if json:
        names = ["levels", "direct", "remainders", "fitted", "slopes", "warnings"]
        output.print_json(**{name: getattr(result, name) for name in names})
    elif csv:
        header = ["k", "direct", *(f"remainder_{q}" for q in range(len(result.slopes)))]
        output.print_csv(header, zip(result.levels, result.direct, *result.remainders, strict=True))
    else:
        print(layout.body(result))
    warn(result.warnings)
    if plot is not None:
        from toricspec import plots

        left, right = plots.canvas.blank(panels=2)
        plots.sums(result, ax=left)
        plots.save(plots.remainders(result, ax=right), plot)


def _for_sympy(exact: Any) -> str | None:
    return None if exact is None else exact_text(exact, for_sympy=True)
