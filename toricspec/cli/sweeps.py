"""The command sweep."""

import math
from typing import Annotated, Any

import numpy as np

import toricspec as ts
from toricspec import limits
from toricspec.cli import options as o
from toricspec.cli import output
from toricspec.cli.remarks import warn
from toricspec.errors import Reason, ToricspecError
from toricspec.reading.ranges import is_several, read_levels
from toricspec.reading.scanned import as_double
from toricspec.text import layout, notation
from toricspec.traces.sweeps.entries import FAILED
from toricspec.traces.sweeps.grid import as_array

_COLUMNS = ("trace", "trace_error", "method", "error_kind", "log_trace")
_MOST_WARNINGS = 20


def sweep(
    polytope: o.Polytope,
    k: Annotated[
        str, o.with_value("--k", "K", "One level, or several: 10,20, 1..30 or 10:100:10.")
    ],
    f: o.Function = None,
    symbol: o.Symbol = None,
    ordering: o.Ordering = "toeplitz",
    g: o.Correction = None,
    param: Annotated[
        list[str] | None,
        o.with_value(
            "--param",
            "NAME=VALUES",
            "One value, a list a,b,c, or a:b:N for N evenly spaced ones. Repeatable.",
        ),
    ] = None,
    units: o.Units = "symplectic",
    half_form: o.HalfForm = False,
    method: Annotated[
        str,
        o.with_value(
            "--method",
            "NAME",
            "direct, exact or expansion; auto takes the quickest that is precise.",
        ),
    ] = "auto",
    order: o.Order = None,
    digits: o.Digits = None,
    threads: o.Threads = None,
    max_points: o.MaxPoints = None,
    plot: o.Plot = None,
    json: o.Json = False,
    csv: o.Csv = False,
    latex: Annotated[bool, o.Option("--latex", hidden=True)] = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
    rational: o.Rational = False,
) -> None:
    """Tr F for every combination of some levels and parameters.

    \b
    Examples:
      toricspec sweep --polytope CP2 --k 10,20 --f "exp(-beta*x*y)" --param beta=0.1:10:5
      toricspec sweep --polytope CP1 --k 1..8 --f "1/(1+x)" --units lattice --csv
    """
    output.one_format(json=json, csv=csv)
    if latex:
        remedy = "Use `toricspec formula` or `toricspec expand` for a formula, or --csv."
        cause = "a sweep is a table of numbers, and has no formula for --latex."
        raise ToricspecError(cause, remedy, reason=Reason.UNSUPPORTED)
    o.check_plot(plot)
    given = o.read_params(param)
    levels, params = _crossed(read_levels(k, limits.SWEEP_ENTRIES), given)
    shape = o.read_polytope(polytope, format, index, dual, rational)
    problem = o.problem(shape, f, symbol, ordering, g, params, units, half_form, order, digits)
    options: dict[str, Any] = {"method": method, "threads": threads, "max_points": max_points}
    result = ts.sweep(k=levels, progress=True, **options, **problem)
    if (result.methods == FAILED).all():
        cause = f"no entry has a value. {result.warnings[-1]}"
        raise ToricspecError(cause, reason=Reason.NO_ROUTE)
    if json:
        _print_json(result, given)
    elif csv:
        _print_csv(result, given)
    else:
        print(layout.body(result))
    _warn_of_first(result.warnings)
    if plot is not None:
        from toricspec import plots

        (ax,) = plots.canvas.blank()
        plots.save(plots.sweep(result, ax=ax), plot)


def _crossed(levels: list[int], given: dict[str, str]) -> tuple[np.ndarray, dict[str, Any]]:
    """The levels and the parameters, each list on an axis of its own."""
    lists = {
        name: as_array(text, f"the parameter {name}")
        for name, text in given.items()
        if is_several(text)
    }
    arrays = [np.array(levels, dtype=object), *lists.values()]
    limits.require(len(lists), limits.SWEEP_AXES, "the number of scanned parameters", "Fix some.")
    k, *crossed = np.meshgrid(*arrays, indexing="ij", sparse=True)
    return k, given | dict(zip(lists, crossed, strict=True))


def _inputs(result: ts.Sweep, given: dict[str, str]) -> tuple[list[int], dict[str, list[Any]]]:
    """The level and the value of each parameter, for each entry."""
    grid = result._grid
    entries, axes = range(grid.size), {axis.key: axis for axis in grid.axes}
    params: dict[str, list[Any]] = {}
    for name, text in given.items():
        if name in axes:
            params[name] = [axes[name].shown(entry) for entry in entries]
        else:
            number = as_double(text, given)
            params[name] = [text if number is None else number.item()] * grid.size
    return [grid.level(entry) for entry in entries], params


def _results(result: ts.Sweep) -> list[list[Any]]:
    """The `_COLUMNS`, with None where there is no number."""
    found = [result._entry(entry) for entry in range(result.values.size)]
    logs = [x if math.isfinite(x) else None for x in result.log_values.ravel().tolist()]
    routes = (own.ravel().tolist() for own in (result.methods, result.error_kinds))
    return [[value for value, _ in found], [error for _, error in found], *routes, logs]


def _print_json(result: ts.Sweep, given: dict[str, str]) -> None:
    levels, params = _inputs(result, given)
    keys = ("values", "errors", "methods", "error_kinds", "log_values")
    output.print_json(
        shape=result.values.shape,
        k=levels,
        params=params,
        **dict(zip(keys, _results(result), strict=True)),
        warnings=result.warnings,
    )


def _print_csv(result: ts.Sweep, given: dict[str, str]) -> None:
    levels, params = _inputs(result, given)
    values, errors, *others = _results(result)
    missing = complex(math.nan, math.nan) if np.iscomplexobj(result.values) else math.nan
    values = [missing if x is None else x for x in values]
    errors = [math.nan if x is None else x for x in errors]
    # In brackets, no spreadsheet takes a value such as -1/k for a formula of its own.
    cells = ([f"({x})" if isinstance(x, str) else x for x in own] for own in params.values())
    names = [f"param {name}" if name in _COLUMNS else name for name in params]
    rows = zip(levels, *cells, values, errors, *others, strict=True)
    output.print_csv(["k", *names, *_COLUMNS], rows)


def _warn_of_first(warnings: tuple[str, ...]) -> None:
    warn(warnings[:_MOST_WARNINGS])
    if len(warnings) > _MOST_WARNINGS:
        more = notation.count(len(warnings) - _MOST_WARNINGS)
        warn([f"there are {more} more warnings, which --json lists."])
