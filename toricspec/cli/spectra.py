"""The command spectrum."""

from typing import Annotated

import numpy as np

import toricspec as ts
from toricspec.cli import options as o
from toricspec.cli import output
from toricspec.errors import Reason, ToricspecError
from toricspec.reading.arguments import check_count, check_level
from toricspec.text import layout
from toricspec.text.layout import Fields
from toricspec.traces.problem import Problem

_POINT_DECIMALS = 11  # of a listing


def spectrum(
    polytope: o.Polytope,
    k: o.Level,
    g: o.Correction = None,
    param: o.Params = None,
    units: o.Units = "symplectic",
    half_form: o.HalfForm = False,
    max_points: o.MaxPoints = None,
    plot: o.Plot = None,
    state: Annotated[
        str | None,
        o.with_value(
            "--state", "POINT", "Plot the density of the state of a point of P, as 1/2,0."
        ),
    ] = None,
    json: o.Json = False,
    csv: o.Csv = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
    rational: o.Rational = False,
) -> None:
    """The joint spectrum of T1..Tn.

    \b
    Examples:
      toricspec spectrum --polytope CP2 --k 3 --units lattice
      toricspec spectrum --polytope dP3 --k 4 --g toeplitz --plot spectrum.png
    """
    output.one_format(json=json, csv=csv)
    level, params = check_level(k), o.read_params(param)
    o.check_plot(plot)
    if state is not None and (plot is None or half_form):
        raise ToricspecError(
            "--state draws a section of L^k: it needs --plot FILE, and does not take --half-form.",
            reason=Reason.UNSUPPORTED,
        )
    shape = o.read_polytope(polytope, format, index, dual, rational)
    correction = o.read_correction(g, shape.ambient_dim, params)
    points = ts.joint_spectrum(
        shape,
        level,
        correction,
        units=units,
        half_form=half_form,
        params=params,
        max_points=check_count(max_points, "max_points"),
        progress=True,
    )
    if plot is not None:
        from toricspec import plots

        (ax,) = plots.canvas.blank(solid=shape.ambient_dim == 3 and state is None)
        if state is None:
            plots.spectrum(shape, level, units=units, half_form=half_form, points=points, ax=ax)
        else:
            plots.state(shape, level, state.strip("()[] ").split(","), units=units, ax=ax)
        plots.save(ax, plot)
    if json:
        output.print_json(k=level, dim=len(points), units=units, points=points)
    elif csv:
        from toricspec.formats.spectrum import spectrum_csv

        print(spectrum_csv(points), end="")
    else:
        problem = Problem.read(shape, 1, correction, units, half_form, params)
        print(_spectrum_report(problem, level, points))


def _spectrum_report(problem: Problem, k: int, points: np.ndarray) -> str:
    lines = [(label, text) for label, text in problem.heading() if label != "F"]
    lines += [("Level", f"k = {k}"), ("dim H_k", str(len(points)))]
    if len(points) == 0:
        lines.append(("Spectrum", "empty, since kP holds no state at this level"))
        return layout.as_text([Fields(lines)])
    header = [f"T{i + 1}" for i in range(points.shape[1])]
    return layout.as_text([Fields(lines), *output.listing(header, points.round(_POINT_DECIMALS))])
