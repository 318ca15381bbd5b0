"""The command toeplitz."""

import re
from typing import Annotated, Any

import numpy as np
from typer import Option

import toricspec as ts
from toricspec.cautions import caution, collected
from toricspec.cli import options as o
from toricspec.cli import output
from toricspec.errors import Reason, ToricspecError
from toricspec.expressions.printing import to_text
from toricspec.geometry.kinds import require_delzant
from toricspec.geometry.states import StateLattice
from toricspec.operators.matrix_files import check_matrix_path, save_matrix
from toricspec.operators.symbol_names import symbol_reader
from toricspec.reading.arguments import check_level, whole_number
from toricspec.reading.reader import Reader
from toricspec.text import layout, notation
from toricspec.text.layout import Fields
from toricspec.traces.problem import describe
from toricspec.typing import Ordering, Params, Units

# Listings are rounded to this many decimals. Matrix entries are good to 1e-10, so smaller digits of
# an eigenvalue would be noise.
_EIGENVALUE_DECIMALS = 10
_DEGENERATE = 1e-11  # eigenvalues that differ by less than this share of the largest


def toeplitz(
    polytope: o.Polytope,
    k: o.Level,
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
    plot: o.Plot = None,
    against_k: Annotated[
        bool,
        Option(
            "--against-k",
            help="Plot the eigenvalues against the levels up to K, not as a histogram.",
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
    level, params = check_level(k), o.read_params(param)
    o.check_plot(plot)
    if save is not None:
        check_matrix_path(save)
    given = o.read_polytope(polytope, format, index, dual, rational)
    shape = require_delzant(given, "the Toeplitz operators")
    number = None if state is None else _state_number(state, shape, level)
    options: dict[str, Any] = {"units": units, "params": params, "ordering": ordering}
    with collected() as warnings:
        matrix = ts.toeplitz(shape, symbol, level, **options)
        if save is not None:
            save_matrix(matrix, save)
        if number is None:
            eigenvalues = ts.eigenvalues(matrix)
        else:
            eigenvalues, vector = _eigenstate(matrix, number)
    if json:
        output.print_json(k=level, dim=len(eigenvalues), eigenvalues=eigenvalues, warnings=warnings)
    elif csv:
        output.print_csv(["eigenvalue"], eigenvalues[:, None].tolist())
    else:
        formula = _formula(shape, symbol, units, params)
        print(_operator_report(shape, units, formula, ordering, level, matrix.nnz, eigenvalues))
    output.warn(warnings)
    if plot is not None:
        from toricspec import plots

        (ax,) = plots.canvas.blank()
        if number is not None:
            energy = eigenvalues[number]
            with collected():  # any warning about the symbol has been shown
                plots.husimi(
                    shape,
                    level,
                    vector,
                    symbol=symbol,
                    energy=energy,
                    units=units,
                    params=params,
                    ax=ax,
                )
            plots.canvas.set_title(ax, f"{ax.get_title()}, eigenstate {number + 1}")
        elif against_k:
            plots.levels(shape, symbol, level, ax=ax, **options)
        else:
            plots.histogram(shape, symbol, level, eigenvalues=eigenvalues, ax=ax, **options)
        plots.save(ax, plot)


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


def _operator_report(
    shape: ts.DelzantPolytope,
    units: Units,
    symbol: str,
    ordering: Ordering,
    k: int,
    entries: int,
    eigenvalues: np.ndarray,
) -> str:
    size = len(eigenvalues)
    variable = "x" if units == "lattice" else "2*pi*x"
    lines = [
        ("Manifold", describe(StateLattice(shape))),
        ("Units", f"{units}: the symbol sees {variable}, for x in P"),
        ("Symbol", symbol),
    ]
    if ordering == "normal":
        lines.append(("Ordering", "normal: the symbol is the mean in coherent states"))
    lines += [
        ("Level", f"k = {k}"),
        ("Matrix", f"{size} by {size}, with {notation.plural(entries, 'entry', 'entries')}"),
    ]
    column = eigenvalues[:, None].round(_EIGENVALUE_DECIMALS)
    listing = output.listing(["eigenvalue"], column, digits=_EIGENVALUE_DECIMALS + 1)
    return layout.as_text([Fields(lines), *listing])
