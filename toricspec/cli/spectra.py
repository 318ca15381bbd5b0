"""The command spectrum."""

from typing import Annotated, Any

import numpy as np

import toricspec as ts
from toricspec.cli import levels as several
from toricspec.cli import options as o
from toricspec.cli import output
from toricspec.errors import Reason, ToricspecError
from toricspec.geometry.base import Polytope
from toricspec.operators.several_levels import at_each_level
from toricspec.reading.arguments import check_count
from toricspec.reading.ranges import is_several
from toricspec.text import layout
from toricspec.text.layout import Fields
from toricspec.traces.corrections import check_listable
from toricspec.traces.problem import Problem

_POINT_DECIMALS = 11  # of a listing


def spectrum(
    polytope: o.Polytope,
    k: several.Levels,
    g: o.Correction = None,
    param: o.Params = None,
    units: o.Units = "symplectic",
    half_form: o.HalfForm = False,
    max_points: o.MaxPoints = None,
    plot: several.Plot = None,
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
    levels, params = several.read_with_plot(k, plot), o.read_params(param)
    if state is not None and (plot is None or half_form):
        raise ToricspecError(
            "--state draws a section of L^k: it needs --plot FILE, and does not take --half-form.",
            reason=Reason.UNSUPPORTED,
        )
    shape = o.read_polytope(polytope, format, index, dual, rational)
    correction = o.read_correction(g)
    options: dict[str, Any] = {
        "g": correction,
        "units": units,
        "half_form": half_form,
        "params": params,
    }
    most = check_count(max_points, "max_points")
    point = None if state is None else state.strip("()[] ").split(",")

    if is_several(k):
        spectra = _several_spectra(shape, levels, options, most, plot, point)
        _print_several(shape, spectra, options, json, csv)
        return
    (level,) = levels
    points = ts.joint_spectrum(shape, level, max_points=most, progress=True, **options)
    if plot is not None:
        from toricspec import plots

        (ax,) = plots.canvas.blank(solid=shape.ambient_dim == 3 and point is None)
        if point is None:
            plots.spectrum(shape, level, units=units, half_form=half_form, points=points, ax=ax)
        else:
            plots.state(shape, level, point, units=units, ax=ax)
        plots.save(ax, plot)
    if json:
        output.print_json(k=level, dim=len(points), units=units, points=points)
    elif csv:
        from toricspec.formats.spectrum import spectrum_csv

        print(spectrum_csv(points), end="")
    else:
        print(_spectrum_report(_heading(shape, options), level, points))


def _several_spectra(
    shape: Polytope,
    levels: list[int],
    options: dict[str, Any],
    most: int | None,
    plot: str | None,
    point: list[str] | None,
) -> dict[int, np.ndarray]:
    """The spectrum of each level, after the checks on them all. Writes any slider."""
    units, half_form = options["units"], options["half_form"]
    if plot is not None:
        from toricspec import plots

        if point is None:
            plots.sliders.require_drawable_levels(shape, levels, half_form)
        else:
            plots.states.require_state_at(shape, levels, point)
    check_listable(sum(ts.dimension(shape, k, half_form=half_form) for k in levels), most)
    spectra = at_each_level(
        lambda k: ts.joint_spectrum(shape, k, max_points=most, **options), levels, progress=True
    )
    if plot is not None:
        draw = plots.spectrum if point is None else plots.state
        own = {"half_form": half_form, "points": spectra} if point is None else {"point": point}
        plots.save(plots.slider(draw, shape, levels, units=units, progress=True, **own), plot)
    return spectra


def _print_several(
    shape: Polytope, spectra: dict[int, np.ndarray], options: dict[str, Any], json: bool, csv: bool
) -> None:
    if json:
        dims, units = [len(points) for points in spectra.values()], options["units"]
        output.print_json(levels=[*spectra], dims=dims, units=units, spectra=[*spectra.values()])
    elif csv:
        header = ["k", *(f"x{i + 1}" for i in range(shape.ambient_dim))]
        output.print_csv(header, several.rows_with_level(spectra))
    else:
        rows = [[str(k), str(len(points))] for k, points in spectra.items()]
        print(several.report(_heading(shape, options), ["k", "dim H_k"], rows))


def _heading(shape: Polytope, options: dict[str, Any]) -> list[tuple[str, str]]:
    problem = Problem.read(shape, 1, **options)
    return [(label, text) for label, text in problem.heading() if label != "F"]


def _spectrum_report(heading: list[tuple[str, str]], k: int, points: np.ndarray) -> str:
    lines = [*heading, ("Level", f"k = {k}"), ("dim H_k", str(len(points)))]
    if len(points) == 0:
        lines.append(("Spectrum", "empty, since kP holds no state at this level"))
        return layout.as_text([Fields(lines)])
    header = [f"T{i + 1}" for i in range(points.shape[1])]
    return layout.as_text([Fields(lines), *output.listing(header, points.round(_POINT_DECIMALS))])
