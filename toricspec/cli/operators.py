"""The command toeplitz."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np

import toricspec as ts
from toricspec import limits
from toricspec.cautions import caution, collected
from toricspec.cli import levels as several
from toricspec.cli import options as o
from toricspec.cli import output
from toricspec.cli.declarations import Option
from toricspec.cli.remarks import warn
from toricspec.errors import Reason, ToricspecError
from toricspec.expressions.printing import to_text
from toricspec.geometry.kinds import require_delzant
from toricspec.geometry.states import StateLattice
from toricspec.operators.matrix_files import check_matrix_path, save_matrix
from toricspec.operators.several_levels import at_each_level
from toricspec.operators.symbol_names import symbol_reader
from toricspec.reading.arguments import whole_number
from toricspec.reading.ranges import is_several
from toricspec.reading.reader import Reader
from toricspec.text import layout, notation
from toricspec.text.layout import Fields
from toricspec.traces.manifold_lines import describe
from toricspec.typing import Ordering, Params, Units

# Listings are rounded to this many decimals. Matrix entries are good to 1e-10, so smaller digits of
# an eigenvalue would be noise.
_EIGENVALUE_DECIMALS = 10
_DEGENERATE = 1e-11  # eigenvalues that differ by less than this share of the largest


def toeplitz(
    polytope: o.Polytope,
    k: several.Levels,
    symbol: Annotated[
        str, Option("--symbol", metavar="EXPR", help="The symbol, in x1..xn and theta1..thetan.")
    ],
    param: o.Params = None,
    units: o.Units = "symplectic",
    ordering: o.Ordering = "toeplitz",
    save: Annotated[
        str | None,
        o.with_value("--save", "FILE", "Save the matrix, as .npz (SciPy) or .mtx (Matrix Market)."),
    ] = None,
    plot: several.Plot = None,
    against_k: Annotated[
        bool,
        Option(
            "--against-k",
            help="Plot the eigenvalues against the levels up to K, or those given, in one figure.",
        ),
    ] = False,
    state: Annotated[
        str | None,
        o.with_value("--state", "I", "Plot the Husimi function of eigenstate I, counting from 1."),
    ] = None,
    half_form: Annotated[bool, Option("--half-form", hidden=True)] = False,
    json: o.Json = False,
    csv: o.Csv = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
    rational: o.Rational = False,
) -> None:
    """The operator T_k(symbol) and its eigenvalues.

    \b
    Example:
      toricspec toeplitz --polytope CP1 --k 4 --units lattice \\
          --symbol "2*sqrt(x*(1-x))*cos(theta1)"
    """
    output.one_format(json=json, csv=csv)
    if half_form:
        cause = "the Toeplitz operators are built for sections of L^k alone."
        raise ToricspecError(cause, "Leave out --half-form.", reason=Reason.UNSUPPORTED)
    _check_figure(plot, against_k, state)
    levels, params = _read_levels(k, plot, against_k, save), o.read_params(param)
    given = o.read_polytope(polytope, format, index, dual, rational)
    shape = require_delzant(given, "the Toeplitz operators")
    number = None if state is None else _state_number(state, shape, levels[0])
    operators = _Operators(shape, symbol, units, params, ordering, number)
    if is_several(k):
        solutions = _report_several(operators, levels, json, csv)
        if plot is not None:
            _draw_several(operators, solutions, against_k, plot)
    else:
        solution = _report_one(operators, levels[0], save, json, csv)
        if plot is not None:
            _draw_one(operators, levels[0], solution, against_k, plot)


class _Solution(NamedTuple):
    """What is kept of the operator of one level."""

    entries: int
    eigenvalues: np.ndarray
    vector: np.ndarray | None


@dataclass(frozen=True)
class _Operators:
    """The operators T_k(symbol) of all levels, and the index of the eigenstate to draw, if any."""

    shape: ts.DelzantPolytope
    symbol: str
    units: Units
    params: Params
    ordering: Ordering
    state: int | None

    @property
    def options(self) -> dict[str, Any]:
        return {"units": self.units, "params": self.params, "ordering": self.ordering}

    def solve(self, k: int, save: str | None = None) -> _Solution:
        matrix = ts.toeplitz(self.shape, self.symbol, k, **self.options)
        if save is not None:
            save_matrix(matrix, save)
        if self.state is None:
            return _Solution(matrix.nnz, ts.eigenvalues(matrix), None)
        return _Solution(matrix.nnz, *_eigenstate(matrix, self.state))

    def heading(self) -> list[tuple[str, str]]:
        variable = "x" if self.units == "lattice" else "2*pi*x"
        lines = [
            ("Manifold", describe(StateLattice(self.shape))),
            ("Units", f"{self.units}: the symbol sees {variable}, for x in P"),
            ("Symbol", _formula(self.shape, self.symbol, self.units, self.params)),
        ]
        if self.ordering == "normal":
            lines.append(("Ordering", "normal: the symbol is the mean in coherent states"))
        return lines


def _read_levels(k: str, plot: str | None, against_k: bool, save: str | None) -> list[int]:
    """The levels. Refuses files that do not suit them, or could not be written."""
    if against_k and plot is not None:
        _check_against_k(plot)
    levels = several.read_with_plot(k, None if against_k else plot)
    if save is not None:
        if is_several(k):
            cause = "--save writes the matrix of one level, but --k gives several."
            raise ToricspecError(cause, "Save one level at a time.", reason=Reason.UNSUPPORTED)
        check_matrix_path(save)
    return levels


def _check_against_k(path: str) -> None:
    from toricspec.plots.canvas import check_path, is_slider_path

    if is_slider_path(path):
        raise ToricspecError(
            "--against-k shows all levels in one figure, so it has no slider.",
            "End the name of the file in .png, .svg or .pdf, or leave out --against-k.",
            reason=Reason.BAD_ARGUMENT,
        )
    check_path(path)


def _report_one(
    operators: _Operators, k: int, save: str | None, json: bool, csv: bool
) -> _Solution:
    with collected() as warnings:
        solution = operators.solve(k, save)
    eigenvalues = solution.eigenvalues
    if json:
        output.print_json(k=k, dim=len(eigenvalues), eigenvalues=eigenvalues, warnings=warnings)
    elif csv:
        output.print_csv(["eigenvalue"], eigenvalues[:, None].tolist())
    else:
        print(_operator_report(operators, k, solution))
    warn(warnings)
    return solution


def _report_several(
    operators: _Operators, levels: list[int], json: bool, csv: bool
) -> dict[int, _Solution]:
    from toricspec.operators.charts import Chart

    total = sum(map(Chart(operators.shape).count_states, reversed(levels)))
    what = "the number of states of all levels together"
    limits.require(total, limits.POINTS_LISTED, what, "Use fewer or lower levels.")
    with collected() as warnings:
        solutions = at_each_level(operators.solve, levels, progress=True)
    spectra = {k: solution.eigenvalues for k, solution in solutions.items()}
    if json:
        dims = [len(values) for values in spectra.values()]
        output.print_json(levels=levels, dims=dims, spectra=[*spectra.values()], warnings=warnings)
    elif csv:
        output.print_csv(["k", "eigenvalue"], several.rows_with_level(spectra))
    else:
        print(_levels_report(operators, spectra))
    warn(warnings)
    return solutions


def _draw_one(
    operators: _Operators, k: int, solution: _Solution, against_k: bool, path: str
) -> None:
    from toricspec import plots

    shape, symbol, options = operators.shape, operators.symbol, operators.options
    (ax,) = plots.canvas.blank()
    if operators.state is not None:
        _draw_eigenstate(operators, k, solution, ax)
    elif against_k:
        plots.levels(shape, symbol, k, ax=ax, **options)
    else:
        plots.histogram(shape, symbol, k, eigenvalues=solution.eigenvalues, ax=ax, **options)
    plots.save(ax, path)


def _draw_several(
    operators: _Operators, solutions: dict[int, _Solution], against_k: bool, path: str
) -> None:
    from toricspec import plots

    shape, levels = operators.shape, list(solutions)
    options: dict[str, Any] = {"symbol": operators.symbol, **operators.options}
    if against_k:
        (ax,) = plots.canvas.blank()
        with collected():  # the warnings of these levels have been shown
            plots.save(plots.levels(shape, k=levels, ax=ax, **options), path)
    elif operators.state is not None:

        def eigenstate(_: object, k: int, ax: Any) -> None:
            _draw_eigenstate(operators, k, solutions[k], ax)

        plots.save(plots.slider(eigenstate, shape, levels, progress=True), path)
    else:
        options["eigenvalues"] = {k: solution.eigenvalues for k, solution in solutions.items()}
        plots.save(plots.slider(plots.histogram, shape, levels, progress=True, **options), path)


def _draw_eigenstate(operators: _Operators, k: int, solution: _Solution, ax: Any) -> None:
    from toricspec import plots

    assert operators.state is not None and solution.vector is not None
    with collected():  # any warning about the symbol has been shown
        plots.husimi(
            operators.shape,
            k,
            solution.vector,
            symbol=operators.symbol,
            energy=solution.eigenvalues[operators.state],
            units=operators.units,
            params=operators.params,
            ax=ax,
        )
    plots.canvas.set_title(ax, f"{ax.get_title()}, eigenstate {operators.state + 1}")


def _check_figure(plot: str | None, against_k: bool, state: str | None) -> None:
    """Refuse a choice of figure that is not one, or has no file."""
    if against_k and state is not None:
        cause = "--against-k and --state choose different figures."
        raise ToricspecError(cause, "Give one of them.", reason=Reason.BAD_ARGUMENT)
    if plot is None and (against_k or state is not None):
        flag = "--against-k" if against_k else "--state"
        cause = f"{flag} chooses a figure, so it needs --plot FILE."
        raise ToricspecError(cause, reason=Reason.BAD_ARGUMENT)


def _state_number(state: str, shape: ts.DelzantPolytope, k: int) -> int:
    """The index, from 0, of an eigenstate that can be drawn. The listing counts from 1."""
    from toricspec.operators.charts import Chart
    from toricspec.plots.phase_space import require_drawable

    require_drawable(shape)
    number, size = whole_number(state, "--state", 0), Chart(shape).count_states(k)
    if not 1 <= number <= size:
        raise ToricspecError(
            f"there is no eigenstate {notation.count(number)}: level {k} has {size} states.",
            f"Give --state from 1, the ground state, to {size}.",
            reason=Reason.BAD_ARGUMENT,
        )
    return number - 1


def _eigenstate(matrix: Any, number: int) -> tuple[np.ndarray, np.ndarray]:
    """All eigenvalues, and one eigenvector. Warns if the eigenvalue does not determine it."""
    from toricspec.operators.eigenvalues import chosen_eigenstates

    values, vectors = chosen_eigenstates(matrix, slice(number, number + 1))
    equal = np.flatnonzero(abs(values - values[number]) <= _DEGENERATE * abs(values).max())
    if len(equal) > 1:
        caution(
            f"the eigenvalues {equal[0] + 1} to {equal[-1] + 1} agree to the accuracy of the "
            "matrix, so the figure shows one of many states with this eigenvalue."
        )
    return values, vectors[:, 0]


def _formula(shape: ts.DelzantPolytope, symbol: str, units: Units, params: Params) -> str:
    """The symbol as it was read, or as typed if it has a name such as X, which is long in full."""
    reader = symbol_reader(shape, params, units)
    own_names = reader.names.keys() - Reader(shape.dim, params, angles=True).names.keys()
    if own_names.isdisjoint(re.findall(r"[^\W\d]\w*", symbol)):
        return to_text(reader.function(symbol))
    return symbol.strip()


def _operator_report(operators: _Operators, k: int, solution: _Solution) -> str:
    size, entries = len(solution.eigenvalues), notation.plural(solution.entries, "entry", "entries")
    lines = [
        *operators.heading(),
        ("Level", f"k = {k}"),
        ("Matrix", f"{size} by {size}, with {entries}"),
    ]
    column = solution.eigenvalues[:, None].round(_EIGENVALUE_DECIMALS)
    listing = output.listing(["eigenvalue"], column, digits=_EIGENVALUE_DECIMALS + 1)
    return layout.as_text([Fields(lines), *listing])


def _levels_report(operators: _Operators, spectra: dict[int, np.ndarray]) -> str:
    """The size of each level, and the ends of its spectrum."""
    is_complex = any(map(np.iscomplexobj, spectra.values()))
    ends = ["least modulus", "greatest modulus"] if is_complex else ["lowest", "highest"]
    rows = []
    for k, values in spectra.items():
        sizes = (abs(values) if is_complex else values).round(_EIGENVALUE_DECIMALS) + 0.0  # not -0
        texts = [f"{size:.{_EIGENVALUE_DECIMALS + 1}g}" for size in (sizes.min(), sizes.max())]
        rows.append([str(k), str(len(values)), *texts])
    return several.report(operators.heading(), ["k", "dim H_k", *ends], rows)
