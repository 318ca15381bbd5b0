"""A problem read with its parameters left open, so that one reading serves all their values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from toricspec.arithmetic.rounding import Rounded
from toricspec.cautions import collected
from toricspec.errors import ToricspecError
from toricspec.expressions.graph import Expr
from toricspec.formats.source import polytope as read_polytope
from toricspec.geometry.base import Polytope
from toricspec.memory import ChangeableError, Memory, Same, frozen
from toricspec.reading.reader import plain_name
from toricspec.reading.scanned import as_double, open_parameter, settings
from toricspec.sums.direct.tables.short import OpenSum
from toricspec.traces.corrections import GivenCorrection
from toricspec.traces.problem import Problem
from toricspec.typing import CorrectionLike, FunctionLike, Ordering, Params, PolytopeLike

_readings: Memory[OpenSum | None] = Memory()


def read_problem(
    polytope: PolytopeLike,
    f: FunctionLike,
    g: CorrectionLike,
    units: str,
    half_form: bool,
    params: Params,
    symbol: FunctionLike | None = None,
    ordering: Ordering = "toeplitz",
) -> Problem:
    """`Problem.read`, for a problem whose direct sum may be taken."""
    shape = read_polytope(polytope)
    problem = Problem.read(shape, f, g, units, half_form, params, symbol, ordering)
    if not isinstance(problem.correction, GivenCorrection):
        return problem
    opened = open_sum(shape, f, g, units, half_form, params)
    return replace(problem, correction=replace(problem.correction, opened=opened))


def open_sum(
    shape: Polytope, f: FunctionLike, g: CorrectionLike, units: str, half_form: bool, params: Params
) -> OpenSum | None:
    """The direct sum of these arguments, or None unless they read without a word to the user."""
    if params is not None and not isinstance(params, Mapping):
        return None
    names = [plain_name(key) for key in params or {}]
    opened: dict[Any, Any] = {}
    parameters: dict[Expr, Rounded] = {}
    for name, (key, value) in zip(names, (params or {}).items(), strict=True):
        double = as_double(value, names)
        if double is None:
            opened[key] = value
        else:
            opened[key] = open_parameter(name, bool(double.imag))
            parameters |= settings(name, double)
    try:
        arguments = frozen([f, g, units, bool(half_form), *opened.items()], Expr)
    except ChangeableError:
        return None
    found = _readings.recall(
        (Same(shape), arguments), lambda: _read(shape, f, g, units, half_form, opened)
    )
    return None if found is None else found._replace(parameters=parameters)


def _read(
    shape: Polytope, f: FunctionLike, g: CorrectionLike, units: str, half_form: bool, params: Any
) -> OpenSum | None:
    try:
        with collected() as cautions:
            problem = Problem.read(shape, f, g, units, half_form, params)
    except ToricspecError:  # perhaps only because F needs a value, as polygamma(p, x) does
        return None
    if cautions or problem.is_symbolic or not isinstance(problem.correction, GivenCorrection):
        return None
    return OpenSum(problem.states, problem.summand.expression, {}, problem.is_complex)
